"""Searching a matrix for its independent and its minimal dependent sets of columns.

Each independent set carries the columns after its last one, already reduced by its own. Adding a
column is then one step of elimination, done for all the sets that end alike at once.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.codes.field import Bytes, Field
from perdure.codes.shapes import MOST_SETS, Integers

_Columns = NDArray[Any]
_Flags = NDArray[np.bool_]
_MOST_BYTES = 250_000_000


class Census(NamedTuple):
    """The sets of one size. `minimal` is None if there are too many to keep."""

    independent: int
    minimal_count: int
    minimal: Integers | None


class _Bits:
    """A binary column is one word: its rows, then which members were added to it."""

    def __init__(self, matrix: Bytes, size: int) -> None:
        self._rows = len(matrix)
        word = np.min_scalar_type((1 << self._rows + size) - 1)
        self.start = (matrix.T.astype(word) << np.arange(self._rows, dtype=word)).sum(1, word)

    def vanish(self, columns: _Columns) -> _Flags:
        return np.asarray(columns & (1 << self._rows) - 1 == 0)

    def use_all(self, columns: _Columns, members: int) -> _Flags:
        return np.asarray(columns >> self._rows == (1 << members) - 1)

    def eliminate(self, pivots: _Columns, later: _Columns, member: int) -> _Columns:
        pivots = pivots[:, None]
        return np.asarray(
            later ^ (later & pivots & -pivots != 0) * (pivots | 1 << self._rows + member)
        )


class _Elements:
    """The same over GF(2^8), with a byte for each row and each member."""

    def __init__(self, field: Field, matrix: Bytes, size: int) -> None:
        self._field, self._rows = field, len(matrix)
        self.start = np.pad(matrix.T, ((0, 0), (0, size)))

    def vanish(self, columns: _Columns) -> _Flags:
        return np.asarray(~columns[..., : self._rows].any(axis=-1))

    def use_all(self, columns: _Columns, members: int) -> _Flags:
        return np.asarray(columns[..., self._rows : self._rows + members].all(axis=-1))

    def eliminate(self, pivots: _Columns, later: _Columns, member: int) -> _Columns:
        times, inverse = self._field
        sets, lead = np.arange(len(pivots)), (pivots != 0).argmax(axis=1)
        pivots[:, self._rows + member] = 1
        factors = times[later[sets, :, lead], inverse[pivots[sets, lead, None]]]
        return np.asarray(later ^ times[factors[:, :, None], pivots[:, None, :]])


def take_census(field: Field, matrix: Bytes, size: int) -> Census | None:
    """Count the independent sets of `size` columns and list the minimal dependent ones."""
    rows, width = matrix.shape
    is_binary = matrix.max(initial=0) <= 1 and rows + size <= 64
    algebra = _Bits(matrix, size) if is_binary else _Elements(field, matrix, size)
    column_bytes = max(4, algebra.start[0].nbytes * (1 if is_binary else 3))
    if math.comb(width, min(size, width // 2)) * column_bytes > _MOST_BYTES:
        return None
    blocks = {0: (np.zeros((1, 0), np.int16), algebra.start[None])}
    for member in range(size - 1):
        # A set must leave enough columns after it to reach the size.
        grown = defaultdict(list)
        for first, (members, columns) in blocks.items():
            free = ~algebra.vanish(columns)
            for offset in range(width - first - (size - 1 - member)):
                kept = np.flatnonzero(free[:, offset])
                added = np.full((len(kept), 1), first + offset, np.int16)
                later = algebra.eliminate(
                    columns[kept, offset], columns[kept, offset + 1 :], member
                )
                grown[first + offset + 1].append((np.hstack([members[kept], added]), later))
        blocks = {
            first: (np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]))
            for first, parts in grown.items()
        }
    independent, count, found = 0, 0, [np.zeros((0, size), np.int64)]
    for first, (members, columns) in blocks.items():
        vanish = algebra.vanish(columns)
        independent += int(np.count_nonzero(~vanish))
        sets, offsets = np.nonzero(vanish & algebra.use_all(columns, size - 1))
        count += len(sets)
        if count <= MOST_SETS:
            found.append(np.column_stack([members[sets], first + offsets]))
    return Census(independent, count, np.concatenate(found) if count <= MOST_SETS else None)
