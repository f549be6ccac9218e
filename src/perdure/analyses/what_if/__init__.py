"""What is lost if some drives or domains fail at once, before anything can be rebuilt."""

from perdure.analyses.what_if.answers import answer_scenarios

__all__ = ["answer_scenarios"]
