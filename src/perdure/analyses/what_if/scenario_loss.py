"""What the failure of given drives or domains costs a cluster."""

from collections import Counter
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from perdure.analyses.what_if.gates import binomial, hypergeometric
from perdure.codes import Code, Draid, Mds
from perdure.codes.shapes import Integers
from perdure.laws import Floats
from perdure.model.cluster import DRIVE, Cluster, Spread, Stripes
from perdure.model.overlaps import crowding, fewest_blocks, live_blocks
from perdure.spec.description import LossExtent

# Each kind of cell of a spread, as its units and how many of them are erased, with its number.
Cells = frozenset[tuple[tuple[int, int], int]]


class Loss(NamedTuple):
    """`share` is of the user data, and NaN if it cannot be counted.

    On a map, `threatened` stripes have had as many blocks fail as could be fatal. `work` is the
    number of entries that were looked at.
    """

    is_lost: bool
    share: float
    threatened: int = 0
    work: int = 0


class Rows(NamedTuple):
    """The stripes of one pool, as a level sees them. See `perdure.model.overlaps`.

    It takes at least `fewest` blocks to lose each stripe, and `least` to lose any.
    """

    code: Code
    blocks: Stripes
    crowds: np.ndarray
    fewest: Integers
    least: int
    share_each: float


class ScenarioLoss:
    """A cluster seen from one level. The things that fail are its blocks, or drives in arrays."""

    def __init__(self, cluster: Cluster, of: str, extent: LossExtent) -> None:
        self.cluster, self.extent = cluster, extent
        by_name = {level.name: level for level in cluster.levels}
        self.level = cluster.levels[0] if of == DRIVE else by_name[of]
        self.is_of_drives = of == DRIVE
        self.is_inside_arrays = self.is_of_drives and bool(cluster.arrays)
        self._is_fatal = cache(ScenarioLoss._decode)

    @cached_property
    def things(self) -> Integers:
        """Those that can still fail."""
        if self.is_inside_arrays:
            return np.flatnonzero(~self._failed_in_arrays)
        if self.is_of_drives:
            return np.flatnonzero(~self.cluster.is_failed)
        return np.arange(self.level.blocks)

    @cached_property
    def rows(self) -> list[Rows]:
        pools, found = self.cluster.pools, []
        sizes = [pool.symbol_bytes * pool.code.width * pool.code.efficiency for pool in pools]
        total = sum(size * len(pool.stripes) for size, pool in zip(sizes, pools, strict=True))
        for size, pool in zip(sizes, pools, strict=True):
            blocks = live_blocks(pool.stripes, self.level.block_of, self.cluster.is_failed)
            crowds = crowding(blocks)
            erased = pool.code.width - crowds.sum(axis=1)
            fewest = fewest_blocks(crowds, np.maximum(pool.code.distance - erased, 1))
            found.append(Rows(pool.code, blocks, crowds, fewest, int(fewest.min()), size / total))
        return found

    def loss(self, things: Integers) -> Loss:
        blocks = self._arrays_lost(things) if self.is_inside_arrays else things
        spread = self.cluster.spread
        loss = self._spread_loss(spread, blocks) if spread else self._map_loss(blocks)
        loss = loss._replace(work=loss.work + self.is_inside_arrays * self.cluster.drives)
        return loss._replace(share=float(loss.is_lost)) if self.extent == "pool" else loss

    @cached_property
    def _failed_in_arrays(self) -> np.ndarray:
        arrays = self.cluster.arrays
        marks = np.array([np.isin(range(array.code.width), array.failed) for array in arrays])
        return np.asarray(marks[self.level.kind_of])

    def _arrays_lost(self, drives: Integers) -> Integers:
        code, erased = self.cluster.arrays[0].code, self._failed_in_arrays.copy()
        erased.ravel()[drives] = True
        found = np.flatnonzero((erased.sum(axis=1) >= code.distance) & ~self.cluster.is_failed)
        return np.asarray(found[self._fatal(code, erased[found])])

    def _fatal(self, code: Code, erased: np.ndarray) -> np.ndarray:
        """Which of these rows of marks lose data."""
        fatal = erased.sum(axis=1) > code.parity
        has_domains = isinstance(code, Draid) and code.domain_size > 1
        doubtful = fatal if has_domains else ~fatal & (not isinstance(code, Mds))
        for row in np.flatnonzero(doubtful).tolist():
            fatal[row] = self._is_fatal(code, erased[row].tobytes())
        return np.asarray(fatal)

    @staticmethod
    def _decode(code: Code, marks: bytes) -> bool:
        return code.is_fatal([symbol for symbol, mark in enumerate(marks) if mark])

    @cached_property
    def _stripes_on(self) -> list[tuple[Integers, Stripes]]:
        """For each pool, where each block's stripes start in a list of them, and the list."""
        from scipy.sparse import csr_array

        indexes = []
        for rows in self.rows:
            ordered = np.sort(rows.blocks, axis=1)
            is_first = (np.diff(ordered, axis=1, prepend=np.int32(-1)) != 0) & (ordered >= 0)
            blocks, starts = ordered[is_first], np.append(0, np.cumsum(rows.crowds[:, 0]))
            shape = (len(ordered), self.level.blocks)
            index = csr_array((np.ones(len(blocks), bool), blocks, starts), shape).tocsc()
            indexes.append((index.indptr.astype(np.int64), index.indices.astype(np.int32)))
        return indexes

    def _map_loss(self, blocks: Integers) -> Loss:
        is_lost, share, threatened, work = False, 0.0, 0, 0
        is_down = np.zeros(self.level.blocks, bool)
        is_down[blocks] = True
        for rows, (starts, stripes) in zip(self.rows, self._stripes_on, strict=True):
            counts = starts[blocks + 1] - starts[blocks]
            places = np.repeat(starts[blocks] - np.cumsum(counts) + counts, counts)
            hits = np.sort(stripes[places + np.arange(len(places))])
            # A stripe stands in `hits` once for each of its blocks that fails.
            repeated = hits[1:][hits[1:] == hits[:-1]]
            is_frail = rows.least == 1
            touched, times = np.unique(hits if is_frail else repeated, return_counts=True)
            found = rows.blocks[touched[times + (not is_frail) >= rows.fewest[touched]]]
            threatened, work = threatened + len(found), work + len(hits) + found.size
            erased = (found < 0) | is_down[np.maximum(found, 0)]
            lost = erased[self._fatal(rows.code, erased)]
            is_lost |= bool(len(lost))
            if self.extent == "drives":
                share += float((lost @ self.cluster.pools[0].shares).sum())
            else:
                share += rows.share_each * float(self._extents(rows.code)[lost.sum(axis=1)].sum())
        return Loss(is_lost, share, threatened, work)

    def _extents(self, code: Code) -> Floats:
        return _extents(code, self.extent in ("symbols", "drives"))

    def _spread_loss(self, spread: Spread, blocks: Integers) -> Loss:
        code, is_down = self.cluster.pools[0].code, np.zeros(self.level.blocks, bool)
        is_down[blocks] = True
        is_erased = is_down[self.level.block_of] | self.cluster.is_failed
        erased = np.add.reduceat(is_erased, spread.edges[:-1], dtype=np.int64)
        lost = np.flatnonzero(np.bincount(spread.group_of, erased > 0) >= code.distance)
        share, work = float(len(lost)), len(is_erased)
        if self.extent == "symbols":
            share = sum(
                self.expected_share(code, erasures_in(cells, code.width))
                for cells in cells_of(spread, erased, lost)
            )
        return Loss(
            bool(len(lost)), share / spread.groups, work=work + 100 * len(lost) * spread.cells
        )

    def expected_share(self, code: Code, chances: Floats) -> float:
        """The share lost of a stripe with so many random symbols erased by these chances."""
        extents, share = self._extents(code), 0.0
        for erased in range(code.distance, len(chances)):
            if chances[erased]:
                survives = code.recoverability(erased)
                fatal = np.nan if survives is None else float(1 - survives)
                share += float(chances[erased] * fatal * extents[erased])
        return share


@lru_cache(maxsize=64)
def _extents(code: Code, only_symbols: bool) -> Floats:
    """The share of a row's data that goes with each number of erasures, if they are fatal."""
    erased = np.arange(code.width + 1)
    if not only_symbols:
        return np.ones(len(erased))
    if not isinstance(code, Mds) or code.stripe_width == code.width:
        return erased / code.width
    # A dRAID's stripes are narrower than its row.
    inside = np.arange(code.stripe_width + 1)
    lost = (inside > code.parity) * inside / code.stripe_width
    return np.array(
        [hypergeometric(code.width, n, code.stripe_width) @ lost for n in erased.tolist()]
    )


def cells_of(spread: Spread, erased: Integers, groups: Integers) -> list[Cells]:
    """The cells of each of these groups, given how many units each cell has erased."""
    cells = np.argsort(spread.group_of, kind="stable").reshape(spread.groups, -1)[groups]
    sizes, erasures = np.diff(spread.edges)[cells].tolist(), erased[cells].tolist()
    return [
        frozenset(Counter(zip(*pair, strict=True)).items())
        for pair in zip(sizes, erasures, strict=True)
    ]


@lru_cache(maxsize=4096)
def erasures_in(cells: Cells, width: int) -> Floats:
    """The chance of each number of erased symbols, for a stripe on any `width` of these cells.

    Each cell is drawn with odds in proportion to its size, given that `width` are.
    """
    odds_a_unit = width / sum(size * count for (size, _), count in cells)
    joint = np.zeros((width + 1, width + 1))
    joint[0, 0] = 1.0
    for (size, erased), count in sorted(cells):
        odds, before, joint = size * odds_a_unit, joint, np.zeros_like(joint)
        for drawn, chance in enumerate(binomial(count, odds / (1 + odds), width)):
            hits = chance * binomial(drawn, erased / size, drawn)
            for hit in np.flatnonzero(hits).tolist():
                joint[drawn:, hit:] += hits[hit] * before[: width + 1 - drawn, : width + 1 - hit]
    return np.asarray(joint[width] / joint[width].sum())
