"""Small forms that every reader's keys and notes share."""

from collections.abc import Iterable, Sequence

_NAMES_SHOWN = 3
# A fill of zero would make a rebuild take no time at all.
_LEAST_FILL = 1e-4


def one_or_each(values: Sequence[str]) -> str | list[str]:
    """A key's value: one for all if they are alike, or else a list."""
    return values[0] if len(set(values)) == 1 else list(values)


def some(names: Iterable[str]) -> str:
    """The first few names, and a count of the rest."""
    listed = list(dict.fromkeys(names))
    rest = len(listed) - _NAMES_SHOWN
    return ", ".join(listed[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")


def as_fill(share: float) -> str:
    return f"{100 * min(max(share, _LEAST_FILL), 1.0):.3g}%"
