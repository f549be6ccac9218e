"""The description of a system as users write it: its keys, rules and defaults."""

from perdure.spec.description import System

__all__ = ["System"]
