"""Choosing a method, and the result that it leads to."""

from perdure.assessment.dispatch import METHODS, assess
from perdure.assessment.result import Assessment, Interrupted

__all__ = ["METHODS", "Assessment", "Interrupted", "assess"]
