"""Codes that survive any `parity` erasures and no more: replication, RAID, Reed-Solomon."""

from collections.abc import Collection
from dataclasses import dataclass

from perdure.codes.base import Code, check_width
from perdure.errors import InputError


@dataclass(frozen=True)
class Mds(Code):
    """A maximum distance separable code of `data` + `parity` symbols."""

    data: int
    parity: int

    def __post_init__(self) -> None:
        if self.data < 1:
            raise InputError(
                f"no drive is left for data; a group with {max(self.parity, 0)} parity "
                f"needs a width of at least {max(self.parity, 0) + 1}"
            )
        if self.parity < 0:
            raise InputError("there must be at least one copy")
        check_width(self.width)

    @property
    def width(self) -> int:
        return self.data + self.parity

    @property
    def stripe_width(self) -> int:
        """Symbols in one stripe."""
        return self.data + self.parity

    @property
    def efficiency(self) -> float:
        return self.data / self.width

    def margin(self, erased: Collection[int] = ()) -> int:
        return self.parity - len(erased)
