"""The literature's closed forms, in a module for each paper, and its tables, recomputed."""

from perdure.published import arslan, backblaze, paris, rao
from perdure.published.validity import ValidityWarning

__all__ = ["ValidityWarning", "arslan", "backblaze", "paris", "rao"]
