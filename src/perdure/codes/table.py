"""A code known only by how often it survives each number of erasures."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from perdure.codes.base import Code, check_size
from perdure.errors import InputError


@dataclass(frozen=True)
class Table(Code):
    """`shares[j]` of the sets of j erasures survive, and a read then costs `overheads[j]`."""

    data: int
    parity: int
    shares: tuple[Fraction, ...]
    overheads: tuple[float, ...]
    knows_sets = False

    def __post_init__(self) -> None:
        check_size(self.data, self.parity)
        for name, row in (("recoverability", self.shares), ("read overhead", self.overheads)):
            if row and len(row) != self.parity + 1:
                raise InputError(
                    f"the {name} has {len(row)} entries; give {self.parity + 1}, "
                    f"for 0 to {self.parity} failures"
                )
        if self.shares[0] != 1 or any(a < b for a, b in pairwise(self.shares)):
            raise InputError("the recoverability must start at 100% and never rise")
        if any(overhead < 1 for overhead in self.overheads):
            raise InputError("a read overhead counts the read itself, so it is at least 1")

    def is_fatal(self, erased: Collection[int]) -> bool:
        share = self.recoverability(len(erased))
        if 0 < share < 1:
            raise InputError(f"a table does not say which sets of {len(erased)} are fatal")
        return not share

    def margin(self, erased: Collection[int] = ()) -> int:
        """Drives that have failed already are taken to have been survived, if they can be."""
        if not self.recoverability(len(erased)):
            return -1
        return self.shares[len(erased) :].count(self.shares[len(erased)]) - 1

    def recoverability(self, size: int) -> Fraction:
        return self.shares[size] if size <= self.parity else Fraction(0)

    def survivable(self, size: int) -> int:
        return round(self.recoverability(size) * math.comb(self.width, size))

    def minimal_shapes(self, size: int) -> None:
        return None

    def read_overhead(self, size: int) -> float | None:
        return self.overheads[size] if self.overheads else None
