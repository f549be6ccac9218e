"""A map's stripes sorted by how they crowd into domains, so that a few stand for them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.analyses.availability.tallies import Numbers
from perdure.laws import Floats
from perdure.symmetric_sums import symmetric_sums

# More stripes than hold this many symbols are sampled.
MOST_SYMBOLS = 24_000
_FEWEST_IN_A_STRATUM = 8
_LOWEST_GRADE = 24


class Sample(NamedTuple):
    """Rows that each stand for `weights` stripes of their stratum."""

    rows: Numbers
    weights: Floats
    stratum: Numbers

    def total(self, values: Floats) -> tuple[float, float]:
        """The sum over all the stripes, and its variance."""
        taken = np.bincount(self.stratum)[self.stratum]
        means = np.bincount(self.stratum, values)[self.stratum] / taken
        spread = self.weights * (self.weights - 1) * taken / np.maximum(taken - 1, 1)
        return float(self.weights @ values), float(spread @ (values - means) ** 2)


class Census:
    """The rows of a map, seen from each level: `blocks[i]` has the block of each leaf.

    `risks` is roughly how often each leaf is down, so that rows on poor leaves are sampled apart.
    """

    def __init__(self, rows: Numbers, blocks: Sequence[Numbers], risks: Floats, seed: int) -> None:
        self.rows, self._blocks, self._seed = rows, blocks, seed
        self._columns = np.ascontiguousarray(np.sort(rows, axis=1).T)
        self._samples: dict[tuple[int, int | None, bool], Sample] = {}
        self._crowding = np.zeros(len(rows), np.uint64)
        self.most, self.is_whole = [1], [rows.shape[1] == 1]
        for block_of in blocks[1:]:
            self._add_level(block_of[self._columns])
        self._risks = risks / risks.max() if risks.max() > 2 * risks.min() else None
        self.is_used = np.zeros(len(blocks[0]), bool)
        self.is_used[self._columns] = True

    def _add_level(self, columns: Numbers) -> None:
        self.is_whole.append(bool((columns[0] == columns[-1]).all()))
        most = len(columns) if self.is_whole[-1] else 1
        while most < len(columns) and (pairs := columns[most:] == columns[:-most]).any():
            # The pairs at each distance give the sizes of a row's crowds, whatever their order.
            self._crowding *= np.uint64(1_000_003)
            self._crowding += pairs.sum(axis=0, dtype=np.uint16)
            most += 1
        self.most.append(most)

    def blocks_met(self, level: int) -> Numbers:
        """Each block, once for each row that has a leaf in it."""
        columns = self._blocks[level][self._columns]
        return np.asarray(columns[np.diff(columns, axis=0, prepend=-1) != 0])

    def sample(
        self, fewest: int, distinct_at: int | None = None, *, in_order: bool = False
    ) -> Sample:
        """Of all rows, or of one of each set that lies on the same blocks of a level.

        It takes at least the `fewest` leaves of a row to put it out of reach.
        """
        key = (0 if self._risks is None else fewest, distinct_at, in_order)
        if key not in self._samples:
            if distinct_at is None:
                self._samples[key] = self._draw(np.arange(len(self.rows)), fewest)
            else:
                kept = self._distinct(distinct_at, self.rows.T if in_order else self._columns)
                self._samples[key] = (
                    self.sample(fewest) if kept is None else self._draw(kept, fewest)
                )
        return self._samples[key]

    def _distinct(self, level: int, columns: Numbers) -> Numbers | None:
        """None if a large map has too few repeats to be worth sorting out."""
        stream, block_of = np.random.default_rng(0), self._blocks[level]
        marks = stream.integers(2**64, size=int(block_of[-1]) + 1, dtype=np.uint64)[block_of]
        hashes = np.zeros(len(self.rows), np.uint64)
        for column in columns:
            hashes *= np.uint64(0x9E3779B97F4A7C15)
            hashes += marks[column]
        # A 64th of the values shows how many different ones there are.
        if 64 * len(np.unique(hashes[hashes < 2**58])) > max(0.95 * len(hashes), 100_000):
            return None
        order = np.argsort(hashes)
        return np.sort(order[np.append(True, np.diff(hashes[order]) != 0)])

    def _draw(self, kept: Numbers, fewest: int) -> Sample:
        wanted = MOST_SYMBOLS // self.rows.shape[1]
        if len(kept) <= wanted:
            return Sample(self.rows[kept], np.ones(len(kept)), np.zeros(len(kept), np.int64))
        stream, crowding = np.random.default_rng(self._seed), self._crowding[kept]
        if self._risks is not None:
            crowding *= np.uint64(1_000_003)
            crowding += _grades(self._risks[self._columns[:, kept]], fewest)
        keys, sizes = np.unique(crowding, return_counts=True)
        # Half is shared evenly, since the rare and crowded stripes may be most of the answer.
        takes = wanted / 2 * (sizes / len(kept) + 1 / len(keys))
        takes = np.minimum(np.maximum(takes.astype(int), _FEWEST_IN_A_STRATUM), sizes)
        ranks = np.searchsorted(keys, crowding).astype(np.min_scalar_type(len(keys)))
        strata = np.split(kept[np.argsort(ranks, kind="stable")], np.cumsum(sizes)[:-1])
        drawn = [
            stream.choice(rows, n, replace=False) for rows, n in zip(strata, takes, strict=True)
        ]
        stratum = np.repeat(np.arange(len(keys)), takes)
        return Sample(self.rows[np.concatenate(drawn)], (sizes / takes)[stratum], stratum)


def _grades(risks: Floats, fewest: int) -> NDArray[np.uint64]:
    """How many halvings each column's odds of having so many leaves down are below the worst's."""
    halvings = -np.log2(symmetric_sums(risks.T, fewest)[-1] + 1e-300)
    return np.asarray(np.minimum(halvings - halvings.min(), _LOWEST_GRADE), np.uint64)
