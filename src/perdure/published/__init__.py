"""The literature's closed forms, in a module for each paper, and its tables, recomputed."""

from perdure.published.items.item import Item
from perdure.published.reproduction import reproduce
from perdure.published.validity import ValidityWarning

__all__ = ["Item", "ValidityWarning", "reproduce"]
