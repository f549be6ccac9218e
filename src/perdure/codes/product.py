"""Two-dimensional arrays with an MDS code along each row and column: RAID 51 and 61 too."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from perdure.codes import shapes
from perdure.codes.base import check_size
from perdure.codes.mds import Mds
from perdure.codes.peeled import Check, PeeledCode
from perdure.codes.shapes import Classes, Integers, as_array, binomials, multiply


@dataclass(frozen=True)
class Product(PeeledCode):
    """Symbols are numbered row by row. Rows and columns are decoded in turn until stuck.

    The smallest fatal sets are rectangles, one longer each way than the parities. Any other
    minimal erasure needs a further row or column of such a length, which gives the range in
    which Arslan's count of section 3.4.3 holds.
    """

    row: Mds
    column: Mds

    def __post_init__(self) -> None:
        check_size(self.data, self.parity)

    @property
    def data(self) -> int:
        return self.row.data * self.column.data

    @property
    def parity(self) -> int:
        return self.row.width * self.column.width - self.data

    @property
    def distance(self) -> int:
        return (self.row.parity + 1) * (self.column.parity + 1)

    @cached_property
    def _grid(self) -> Integers:
        return np.arange(self.width).reshape(self.column.width, self.row.width)

    @cached_property
    def checks(self) -> list[Check]:
        return [
            Check(tuple(line), code.parity)
            for grid, code in ((self._grid, self.row), (self._grid.T, self.column))
            for line in grid.tolist()
        ]

    @cached_property
    def data_symbols(self) -> Collection[int]:
        return set(self._grid[: self.column.data, : self.row.data].ravel().tolist())

    @property
    def _mirrored(self) -> Mds | None:
        """The code across the copies, if the other one only replicates."""
        return self.row if self.column.data == 1 else self.column if self.row.data == 1 else None

    @cached_property
    def classes(self) -> Classes:
        if self._mirrored is None:
            return super().classes
        return tuple(map(tuple, (self._grid.T if self.column.data == 1 else self._grid).tolist()))

    @property
    def largest_minimal(self) -> int:
        return self.distance if self._mirrored else self.parity + 1

    @property
    def _rectangles(self) -> int:
        return math.prod(math.comb(code.width, code.parity + 1) for code in (self.row, self.column))

    def _only_rectangles(self, size: int) -> bool:
        return size <= self.distance + min(self.row.parity, self.column.parity)

    def count_minimal(self, size: int) -> int | None:
        if self._mirrored or self._only_rectangles(size):
            return self._rectangles * (size == self.distance)
        return super().count_minimal(size)

    def minimal_shapes(self, size: int) -> Integers | None:
        if not (self._mirrored or self._only_rectangles(size)):
            return super().minimal_shapes(size)
        if size != self.distance:
            return as_array([], size)
        if self._rectangles > shapes.MOST_SETS:
            return None
        columns, rows = (
            as_array(combinations(range(code.width), code.parity + 1), code.parity + 1)
            for code in (self.row, self.column)
        )
        cells = self._grid[rows[:, None, :, None], columns[None, :, None, :]].reshape(-1, size)
        return np.sort(shapes.class_of(self.classes)[cells], axis=1)

    @cached_property
    def _mirrored_counts(self) -> list[int]:
        """Arslan's 3.33: some symbols lose every copy, and each of the others fewer."""
        assert self._mirrored is not None
        width, tolerated = self._mirrored.width, self._mirrored.parity
        copies = self.width // width
        partly = binomials(copies, copies - 1)
        rest = multiply([partly] * (width - tolerated), self.parity)
        counts = [0] * (self.parity + 1)
        for gone in range(tolerated, -1, -1):
            for size in range(copies * gone, self.parity + 1):
                counts[size] += math.comb(width, gone) * rest[size - copies * gone]
            rest = multiply([rest, partly], self.parity)
        return counts

    def survivable(self, size: int) -> int | None:
        if self._mirrored:
            return self._mirrored_counts[size] if size <= self.parity else 0
        if not self._only_rectangles(size):
            return super().survivable(size)
        extra = size - self.distance
        fatal = self._rectangles * math.comb(self.width - self.distance, extra) if extra >= 0 else 0
        return math.comb(self.width, size) - fatal
