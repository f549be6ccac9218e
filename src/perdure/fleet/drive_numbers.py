"""A number for each drive, looked up for a whole frame of rows at once."""

import numpy as np
import polars as pl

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
        self._table = np.full((1024, 2), _EMPTY)  # a hash and its number share a line of cache
        self._used = 0

    def of(self, models: pl.Series, serials: pl.Series) -> Integers:
        """Each row's drive, or NO_DRIVE if it lacks a model or a serial number."""
        hashes = (models.hash(1) ^ serials.hash(2)).to_numpy().view(np.int64)
        numbers = self._find(hashes)[1]
        rows = np.flatnonzero(numbers == _EMPTY)
        if len(rows):
            firsts = rows[np.sort(np.unique(hashes[rows], return_index=True)[1])]
            self._add(hashes[firsts], self._number(models.gather(firsts), serials.gather(firsts)))
            numbers[rows] = self._find(hashes[rows])[1]
        return numbers

    def _number(self, models: pl.Series, serials: pl.Series) -> Integers:
        spellings = models.filter(serials.is_not_null()).unique(maintain_order=True)
        known = {text: self.models.number(name) for text in spellings if (name := tidy(text or ""))}
        numbers = []
        for spelling, text in zip(models.to_list(), serials.fill_null("").to_list(), strict=True):
            number, model, serial = NO_DRIVE, known.get(spelling), tidy(text)
            if model is not None and serial:
                number = self._by_name.setdefault(f"{model} {serial.lower()}", len(self.model_of))
                if number == len(self.model_of):
                    self.model_of.append(model)
            numbers.append(number)
        return np.array(numbers)

    def _find(self, hashes: Integers) -> tuple[Integers, Integers]:
        """The slot and the number of each hash, or else the empty slot where it would go."""
        mask = len(self._table) - 1
        slots = hashes & mask
        found = self._table.take(slots, axis=0)
        numbers = found[:, 1].copy()
        rows = np.flatnonzero((found[:, 0] != hashes) & (numbers != _EMPTY))
        while len(rows):
            slots[rows] = following = (slots[rows] + 1) & mask
            found = self._table.take(following, axis=0)
            numbers[rows] = found[:, 1]
            rows = rows[(found[:, 0] != hashes[rows]) & (found[:, 1] != _EMPTY)]
        return slots, numbers

    def _add(self, hashes: Integers, numbers: Integers) -> None:
        entries = np.column_stack([hashes, numbers])
        self._used += len(entries)
        if 3 * self._used > len(self._table):
            entries = np.concatenate([self._table[self._table[:, 1] != _EMPTY], entries])
            self._table = np.full((1 << (3 * self._used).bit_length(), 2), _EMPTY)
        while len(entries):
            slots = self._find(entries[:, 0])[0]
            self._table[slots, 0] = entries[:, 0]
            won = self._table[slots, 0] == entries[:, 0]
            self._table[slots[won], 1] = entries[won, 1]
            entries = entries[~won]
