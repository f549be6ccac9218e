"""Codes that survive any `parity` erasures and no more: replication, RAID, Reed-Solomon."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from perdure.codes.base import Code, check_size
from perdure.codes.shapes import Classes, Integers


@dataclass(frozen=True)
class Mds(Code):
    """A maximum distance separable code of `data` + `parity` symbols."""

    data: int
    parity: int

    def __post_init__(self) -> None:
        check_size(self.data, self.width - self.data)

    @property
    def stripe_width(self) -> int:
        """Symbols in one stripe."""
        return self.data + self.parity

    @property
    def classes(self) -> Classes:
        return (tuple(range(self.width)),)

    def is_fatal(self, erased: Collection[int]) -> bool:
        return len(erased) > self.parity

    def margin(self, erased: Collection[int] = ()) -> int:
        return self.parity - len(erased)

    def minimal_shapes(self, size: int) -> Integers:
        return np.zeros((int(size == self.parity + 1), size), np.int64)

    def survivable(self, size: int) -> int:
        return math.comb(self.width, size) * (size <= self.parity)

    def read_overhead(self, size: int) -> float:
        """Arslan's 4.7, summed: a symbol is erased with chance size / n, and then costs k."""
        return 1 + size * (self.data - 1) / self.width
