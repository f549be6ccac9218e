"""A number for each drive, looked up for a whole frame of rows at once."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure.fleet.cells import tidy
from perdure.fleet.exposure import Integers, ModelNames

NO_DRIVE = -1
_EMPTY = -2


class DriveNumbers:
    """A drive is a model and a serial number.

    Rows are matched by a 64-bit hash, in a table with linear probing; the chance that any two of a
    million drives collide is 3e-8. Only a spelling not seen before is tidied in Python.
    """

    def __init__(self) -> None:
        self.models = ModelNames()
        self.model_of: list[int] = []
        self._by_name: dict[str, int] = {}
        self._model_by_spelling: dict[str | None, int] = {}
        self._hashes = np.zeros(1024, np.uint64)
        self._numbers = np.full(1024, _EMPTY, np.int32)
        self._used = 0

    def of(self, models: pl.Series, serials: pl.Series) -> NDArray[np.int32]:
        """Each row's drive, or NO_DRIVE if it lacks a model or a serial number."""
        hashes = (
            models.hash(1).to_numpy() * np.uint64(0x9E3779B97F4A7C15) + serials.hash(2).to_numpy()
        )
        numbers = self._numbers[self._slots(hashes)]
        rows = np.flatnonzero(numbers == _EMPTY)
        if len(rows):
            firsts = rows[np.sort(np.unique(hashes[rows], return_index=True)[1])]
            names = zip(
                models.gather(firsts).to_list(), serials.gather(firsts).to_list(), strict=True
            )
            self._add(hashes[firsts], np.array([self._number(*name) for name in names], np.int32))
            numbers[rows] = self._numbers[self._slots(hashes[rows])]
        return numbers

    def _number(self, model: str | None, serial: str | None) -> int:
        if not (serial := tidy(serial or "").casefold()):
            return NO_DRIVE
        if model not in self._model_by_spelling:
            name = tidy(model or "")
            self._model_by_spelling[model] = self.models.number(name) if name else NO_DRIVE
        if (model_number := self._model_by_spelling[model]) == NO_DRIVE:
            return NO_DRIVE
        number = self._by_name.setdefault(f"{model_number} {serial}", len(self.model_of))
        if number == len(self.model_of):
            self.model_of.append(model_number)
        return number

    def _slots(self, hashes: NDArray[np.uint64]) -> Integers:
        """Where each hash is, or else the empty slot where it would go."""
        mask = len(self._hashes) - 1
        slots = (hashes >> np.uint64(32)).view(np.int64) & mask
        rows = np.flatnonzero(self._hashes[slots] != hashes)
        while len(rows):
            rows = rows[self._numbers[slots[rows]] != _EMPTY]
            slots[rows] = (slots[rows] + 1) & mask
            rows = rows[self._hashes[slots[rows]] != hashes[rows]]
        return slots

    def _add(self, hashes: NDArray[np.uint64], numbers: NDArray[np.int32]) -> None:
        self._used += len(hashes)
        if 2 * self._used > len(self._hashes):
            is_used = self._numbers != _EMPTY
            hashes = np.concatenate([self._hashes[is_used], hashes])
            numbers = np.concatenate([self._numbers[is_used], numbers])
            size = 1 << (4 * self._used).bit_length()
            self._hashes, self._numbers = np.zeros(size, np.uint64), np.full(size, _EMPTY, np.int32)
        while len(hashes):
            slots = self._slots(hashes)
            self._hashes[slots] = hashes
            won = self._hashes[slots] == hashes
            self._numbers[slots[won]] = numbers[won]
            hashes, numbers = hashes[~won], numbers[~won]
