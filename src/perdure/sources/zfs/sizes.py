"""Sizes as zpool prints them: exact bytes, or about three digits and a binary prefix."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_PREFIXES = "KMGTPE"
_SIZE = re.compile(rf"([0-9]{{1,20}})(?:[.,]([0-9]{{1,3}}))?([{_PREFIXES}]?)B?")
_PERCENT = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,3})?)%?")
_WORST_ROUNDING = 0.005


class Size(NamedTuple):
    """A size, and how far zpool's rounding may have moved it."""

    bytes: float
    rounding: float = 0.0

    def times(self, factor: float) -> "Size":
        return Size(self.bytes * factor, self.rounding * factor)

    def surely_exceeds(self, other: "Size") -> bool:
        return self.bytes - self.rounding > other.bytes + other.rounding

    def __str__(self) -> str:
        power = min((int(self.bytes).bit_length() - 1) // 10, len(_PREFIXES))
        if not self.rounding or power < 1:
            return f"{self.bytes:.0f}B"
        return f"{self.bytes / 1024**power:.4g}{_PREFIXES[power - 1]}iB"


def parse_size(value: object) -> Size | None:
    """The size in a cell, or None for "-" and the like. Some locales write `10,9T`."""
    match = _SIZE.fullmatch(str(value))
    if not match:
        return None
    whole, decimals, prefix = match.groups("")
    if not prefix:
        return None if decimals else Size(float(whole))
    unit = 1024.0 ** (_PREFIXES.index(prefix) + 1)
    size = float(f"{whole}.{decimals}") * unit
    return Size(size, min(unit / 10 ** len(decimals) / 2, size * _WORST_ROUNDING))


def parse_percent(value: object) -> float | None:
    """The share in a CAP cell, which has no percent sign under `-p`."""
    match = _PERCENT.fullmatch(str(value))
    return float(match[1].replace(",", ".")) / 100 if match else None


def total(sizes: Iterable[Size]) -> Size:
    listed = list(sizes)
    return Size(sum(size.bytes for size in listed), sum(size.rounding for size in listed))
