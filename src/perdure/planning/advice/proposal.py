"""A change to a description, before it is assessed."""

from typing import Any, NamedTuple

Keys = dict[str, Any]


class Proposal(NamedTuple):
    """`overrides` is as `System.replace` takes it."""

    action: str
    cost: str
    overrides: Keys


class NotApplicableError(Exception):
    """The message says why this system cannot be changed so."""


def each(value: Any) -> tuple[Any, ...]:
    """The entries of a key that has one value, or one for each drive or group."""
    return value if isinstance(value, tuple) else (value,)
