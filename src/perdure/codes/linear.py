"""Any linear code over GF(2) or GF(2^8), decoded as well as it can be."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from perdure.codes.base import Code, check_size, unprotected_warning
from perdure.codes.dependence import Census, take_census
from perdure.codes.field import USUAL_POLYNOMIAL, Bytes, Field, field_of, row_reduce
from perdure.codes.peeled import mask_of, symbols_in
from perdure.codes.shapes import Integers, as_array
from perdure.errors import InputError

_MOST_EQUATION_BYTES = 20_000_000


@dataclass(frozen=True)
class Linear(Code):
    """Erasures are fatal when their columns of the parity-check matrix are dependent."""

    check_rows: tuple[bytes, ...]
    information: tuple[int, ...]
    polynomial: int
    is_systematic: bool

    @classmethod
    def from_bitmaps(cls, data: int, bitmaps: Sequence[int]) -> "Linear":
        """A flat XOR code: bit i of a parity's bitmap says whether it covers data symbol i."""
        parities = [[bitmap >> symbol & 1 for bitmap in bitmaps] for symbol in range(data)]
        return cls.from_generator(np.hstack([np.eye(data), parities]).astype(np.uint8))

    @classmethod
    def from_generator(cls, generator: Bytes, polynomial: int = USUAL_POLYNOMIAL) -> "Linear":
        """The matrix has a row for each data symbol, and a column for each symbol stored."""
        data, width = generator.shape
        if data > width:
            raise InputError(
                f"the matrix has {data} rows and {width} columns; transpose it, to have "
                "a row for each data symbol and a column for each drive"
            )
        check_size(data, width - data)
        entries = np.count_nonzero(generator, axis=0)
        if not entries.all():
            raise InputError(f"column {entries.argmin()} is all zeros, so it stores nothing")
        order = np.argsort(entries > 1, kind="stable").tolist()
        reduced, pivots = row_reduce(field_of(polynomial), generator, order)
        if len(pivots) < data:
            raise InputError(
                f"the matrix has rank {len(pivots)}, so its {data} rows cannot all be recovered "
                "even with no failure; remove the rows that repeat or combine others"
            )
        parities = sorted(set(range(width)) - set(pivots))
        checks = np.zeros((width - data, width), np.uint8)
        checks[:, pivots], checks[:, parities] = reduced[:, parities].T, np.eye(width - data)
        is_systematic = bool((entries[pivots] == 1).all())
        return cls(tuple(map(bytes, checks)), tuple(sorted(pivots)), polynomial, is_systematic)

    @property
    def data(self) -> int:
        return len(self.information)

    @property
    def parity(self) -> int:
        return len(self.check_rows)

    @property
    def data_symbols(self) -> Collection[int]:
        return self.information

    @property
    def field(self) -> Field:
        return field_of(self.polynomial)

    @cached_property
    def matrix(self) -> Bytes:
        """The parity-check matrix."""
        return np.frombuffer(b"".join(self.check_rows), np.uint8).reshape(self.parity, self.width)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = unprotected_warning(np.flatnonzero(~self.matrix.any(axis=0)).tolist())
        if self.is_systematic:
            return found
        note = "The matrix is not systematic; read overheads are those of its systematic form."
        return (*found, note)

    @cached_property
    def _columns(self) -> list[int]:
        return [int.from_bytes(bytes(column), "little") for column in self.matrix.T]

    @cached_property
    def _multiples(self) -> list[bytes]:
        return [bytes(row) for row in self.field.times]

    def _scaled(self, column: int, factor: int) -> int:
        if factor == 1:
            return column
        entries = column.to_bytes(self.parity, "little")
        return int.from_bytes(entries.translate(self._multiples[factor]), "little")

    def is_fatal(self, erased: Collection[int]) -> bool:
        basis: list[tuple[int, int]] = []
        for symbol in erased:
            column = self._columns[symbol]
            for shift, unit in basis:
                if factor := column >> shift & 0xFF:
                    column ^= self._scaled(unit, factor)
            if not column:
                return True
            shift = (column.bit_length() - 1) & ~7
            basis.append((shift, self._scaled(column, int(self.field.inverse[column >> shift]))))
        return False

    @cached_property
    def _censuses(self) -> dict[int, Census | None]:
        return {0: Census(1, 0, as_array([], 0))}

    def _census(self, size: int) -> Census | None:
        if size not in self._censuses:
            self._censuses[size] = take_census(self.field, self.matrix, size)
        return self._censuses[size]

    def survivable(self, size: int) -> int | None:
        census = self._census(size)
        return None if census is None else census.independent

    def count_minimal(self, size: int) -> int | None:
        census = self._census(size)
        return None if census is None else census.minimal_count

    def minimal_shapes(self, size: int) -> Integers | None:
        census = self._census(size)
        return None if census is None else census.minimal

    @cached_property
    def _equations(self) -> list[int]:
        """The symbols of every shortest equation, shortest first; none if there are too many."""
        rows, width = self.matrix.shape
        if self.matrix.max() == 1 and width << rows <= _MOST_EQUATION_BYTES:
            found = [0]
            for row in self.matrix:
                mask = mask_of(np.flatnonzero(row))
                found += [other ^ mask for other in found]
        elif math.comb(width, rows - 1) * self.matrix.size <= _MOST_EQUATION_BYTES:
            packed = np.packbits(self._cancelling(), axis=1, bitorder="little")
            found = [int.from_bytes(bytes(row), "little") for row in np.unique(packed, axis=0)]
        else:
            found = []
        return sorted(found, key=int.bit_count)

    def _cancelling(self) -> Bytes:
        """For each choice of one symbol fewer than the parities, an equation without them."""
        times, inverse = self.field
        choices = np.array([*combinations(range(self.width), self.parity - 1)], np.int64)
        matrices, each = np.repeat(self.matrix[None], len(choices), axis=0), np.arange(len(choices))
        for symbols in choices.T:
            entries = matrices[each, :, symbols]
            lead = entries.argmax(axis=1)
            factors = times[entries, inverse[entries[each, lead, None]]]
            matrices ^= times[factors[:, :, None], matrices[each, None, lead]]
        return np.asarray(matrices[each, matrices.any(axis=2).argmax(axis=1)])

    def reads(self, symbol: int, erased: Collection[int]) -> frozenset[int]:
        lost = mask_of(erased)
        for equation in self._equations:
            if equation & lost == 1 << symbol:
                return frozenset(symbols_in(equation ^ 1 << symbol))
        reduced, pivots = row_reduce(self.field, self.matrix, sorted(erased))
        return frozenset(np.flatnonzero(reduced[pivots.index(symbol)]).tolist()) - {symbol}
