"""Several MDS arrays seen as one code: RAID 10, 50 and 60."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perdure.codes.base import check_size
from perdure.codes.mds import Mds
from perdure.codes.peeled import Check, PeeledCode
from perdure.codes.shapes import Classes, Integers, binomials, multiply
from perdure.errors import InputError


@dataclass(frozen=True)
class Arrays(PeeledCode):
    """`count` arrays, one after another, each under the code `each`."""

    count: int
    each: Mds

    def __post_init__(self) -> None:
        if self.count < 1:
            raise InputError("there must be at least one array")
        check_size(self.data, self.parity)

    @property
    def data(self) -> int:
        return self.count * self.each.data

    @property
    def parity(self) -> int:
        return self.count * self.each.parity

    @cached_property
    def classes(self) -> Classes:
        width = self.each.width
        return tuple(tuple(range(first, first + width)) for first in range(0, self.width, width))

    @cached_property
    def checks(self) -> list[Check]:
        return [Check(members, self.each.parity) for members in self.classes]

    @cached_property
    def data_symbols(self) -> Collection[int]:
        return {symbol for members in self.classes for symbol in members[: self.each.data]}

    @property
    def largest_minimal(self) -> int:
        return self.each.parity + 1

    def minimal_shapes(self, size: int) -> Integers:
        arrays = np.arange(self.count if size == self.each.parity + 1 else 0)
        return np.repeat(arrays[:, None], size, axis=1)

    @cached_property
    def _survivable(self) -> list[int]:
        """Arslan's 3.30."""
        return multiply([binomials(self.each.width, self.each.parity)] * self.count, self.parity)

    def survivable(self, size: int) -> int:
        return self._survivable[size] if size <= self.parity else 0

    def read_overhead(self, size: int) -> float:
        return 1 + size * (self.each.data - 1) / self.width
