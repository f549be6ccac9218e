"""How many drives, or blocks of a domain, can be lost, at worst, without losing data."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from perdure.codes import Code, Mds
from perdure.codes.shapes import Integers
from perdure.model.cluster import Cluster, Level, Pool, Stripes
from perdure.model.overlaps import crowding, distinct_rows, fewest_blocks, live_blocks, pieces_of

# Small enough that a chunk's columns stay in the processor's cache.
_CHUNK = 20_000
_MOST_SETS_TRIED = 60_000
_MOST_COSTS_SUMMED = 20_000_000


class Margin(NamedTuple):
    """So many blocks are sure to be survived. If `is_exact`, one more can lose data."""

    blocks: int
    is_exact: bool = True


def drive_margin(cluster: Cluster) -> Margin:
    """From the start that the cluster has; negative if data is lost already."""
    units = _unit_margin(cluster)
    if units.blocks < 0 or not cluster.arrays:
        return units
    needed = np.array([array.code.margin(array.failed) + 1 for array in cluster.arrays])
    # An array that is lost already costs nothing more.
    costs = np.maximum(needed, 0)[cluster.levels[0].kind_of]
    margins = (_margin_over_arrays(cluster, pool, costs) for pool in cluster.pools)
    blocks, is_exact = least(margins)
    return Margin(
        blocks, is_exact and all(a.code.is_margin_exact(a.failed) for a in cluster.arrays)
    )


def code_margin(code: Code, erased: Collection[int]) -> Margin:
    return Margin(code.margin(erased), code.is_margin_exact(erased))


def least(margins: Iterable[Margin]) -> Margin:
    return min(margins, key=lambda margin: (margin.blocks, not margin.is_exact))


def _unit_margin(cluster: Cluster) -> Margin:
    healthy = min(pool.code.margin() for pool in cluster.pools)
    if not cluster.failed:
        return Margin(healthy)
    if spread := cluster.spread:
        cells = np.unique(np.searchsorted(spread.edges, cluster.failed, side="right") - 1)
        return Margin(healthy - int(np.bincount(spread.group_of[cells]).max()))
    margins = [Margin(healthy)]
    for pool in cluster.pools:
        erased = cluster.is_failed[pool.stripes]
        if isinstance(pool.code, Mds):
            margins.append(Margin(pool.code.margin() - int(erased.sum(axis=1).max())))
        else:
            patterns = np.unique(erased[erased.any(axis=1)], axis=0)
            margins += [code_margin(pool.code, np.flatnonzero(row).tolist()) for row in patterns]
    return least(margins)


def _margin_over_arrays(cluster: Cluster, pool: Pool, costs: Integers) -> Margin:
    """In drives, where it takes `costs` of them to lose each array."""
    code, spread, least = pool.code, cluster.spread, int(costs[costs > 0].min())
    if spread:
        by_cell = np.minimum.reduceat(costs, spread.edges[:-1])
        rows = by_cell[np.argsort(spread.group_of)].reshape(spread.groups, -1)
    else:
        rows = costs[pool.stripes if np.ptp(costs) else pool.stripes[:1]]
        rows = rows[distinct_rows(rows)[0]]
    # Column i is the cost of a row's i + 1 cheapest arrays.
    floors = np.maximum(np.sort(rows, axis=1).cumsum(axis=1), least)
    # A spread has stripes in every order, so its cheapest arrays do make a fatal set.
    if spread or isinstance(code, Mds) or not code.knows_sets or not np.ptp(costs):
        return Margin(int(floors[:, code.distance - 1].min()) - 1)
    fewest = int(floors[:, -1].min())
    for size in range(code.distance, code.largest_minimal + 1):
        hopeful = rows[floors[:, size - 1] < fewest]
        if not len(hopeful):
            break
        erasures = code.minimal_erasures(size)
        if erasures is None or len(hopeful) * erasures.size > _MOST_COSTS_SUMMED:
            return Margin(int(floors[:, size - 1].min()) - 1, False)
        fewest = int(hopeful[:, erasures].sum(axis=2).min(initial=fewest))
    return Margin(fewest - 1)


def domain_margin(cluster: Cluster, level: Level) -> Margin:
    """The same for a domain; -1 if data is lost already."""
    if _unit_margin(cluster).blocks < 0:
        return Margin(-1)
    if cluster.spread:
        return Margin(_fewest_in_spread(cluster, level) - 1)
    search = _MapSearch(cluster, level)
    for pool in cluster.pools:
        search.visit(pool)
    return Margin(min(search.fewest, search.untried) - 1, search.fewest <= search.untried)


def _fewest_in_spread(cluster: Cluster, level: Level) -> int:
    """Neighbouring blocks may share a cell, so the fullest ones need not be the worst together."""
    spread = cluster.spread
    assert spread
    group, cell, block = pieces_of(spread, level.edges)
    is_whole = ~np.logical_or.reduceat(cluster.is_failed, spread.edges[:-1])
    needed = cluster.pools[0].code.distance - np.bincount(spread.group_of, ~is_whole).astype(int)
    # A run is one block's part of one group.
    runs = np.flatnonzero(np.diff(block, prepend=-1) | np.diff(group, prepend=-1))
    cells = np.add.reduceat(is_whole[cell].astype(int), runs)
    first, last = cell[runs], cell[np.append(runs[1:], len(cell)) - 1]
    # The offsets keep a running maximum from carrying over from one group to the next.
    offset = group[runs] * len(is_whole)
    apart = np.searchsorted(offset + last, offset + first)
    reach = cells
    for taken in range(1, level.blocks):
        if (reach >= needed[group[runs]]).any():
            return taken
        best = np.append(0, np.maximum.accumulate(reach + offset))
        before, touching = (np.maximum(b - offset, 0) for b in (best[apart], best[:-1]))
        reach = cells + np.maximum(before, touching - is_whole[first])
    return level.blocks


class _MapSearch:
    """`fewest` blocks are known to lose data, and stripes passed over need at least `untried`."""

    def __init__(self, cluster: Cluster, level: Level) -> None:
        self._cluster, self._level = cluster, level
        self.fewest = self.untried = level.blocks
        self._tries = _MOST_SETS_TRIED

    def visit(self, pool: Pool) -> None:
        code = pool.code
        goes_by_count = isinstance(code, Mds) or not code.knows_sets
        lethal = np.array(
            [
                code.margin(range(erased)) + 1 if goes_by_count else max(code.distance - erased, 1)
                for erased in range(code.width + 1)
            ]
        )
        fewest_for = cache(lambda labels, least: self._search(code, labels, least))
        for start in range(0, len(pool.stripes), _CHUNK):
            stripes = pool.stripes[start : start + _CHUNK]
            blocks = live_blocks(stripes, self._level.block_of, self._cluster.is_failed)
            crowds = crowding(blocks)
            least = fewest_blocks(crowds, lethal[code.width - crowds.sum(axis=1)])
            if goes_by_count:
                self.fewest = min(self.fewest, int(least.min()))
                continue
            for bound in range(int(least.min()), self.fewest):
                if bound < self.fewest and self._tries <= 0:
                    self.untried = min(self.untried, bound)
                for labels in _patterns(blocks[least == bound]) if self._is_open(bound) else ():
                    self.fewest = min(self.fewest, fewest_for(labels, bound))
                    if not self._is_open(bound):
                        self.untried = min(self.untried, bound if self._tries <= 0 else self.fewest)
                        break

    def _is_open(self, bound: int) -> bool:
        return bound < min(self.fewest, self.untried) and self._tries > 0

    def _search(self, code: Code, labels: tuple[int, ...], least: int) -> int:
        """The fewest blocks that lose a stripe, if that beats the fewest so far."""
        erased = [symbol for symbol, label in enumerate(labels) if label < 0]
        held = [[s for s, own in enumerate(labels) if own == label] for label in {*labels} - {-1}]
        if len(held) + len(erased) == code.width:
            return code.margin(erased) + 1
        held.sort(key=len, reverse=True)
        for size in range(least, self.fewest):
            for chosen in combinations(held, size):
                lost = erased + [symbol for symbols in chosen for symbol in symbols]
                if len(lost) >= code.distance and code.is_fatal(lost):
                    return size
                self._tries -= 1
                if self._tries <= 0:
                    return self.fewest
        return self.fewest


def _patterns(blocks: Stripes) -> Iterator[tuple[int, ...]]:
    """The different ways in which stripes share blocks: each symbol's first in its own, or -1."""
    if len(blocks):
        labels = np.empty(blocks.shape, np.int16)
        for symbol in reversed(range(blocks.shape[1])):
            labels[:, symbol:][blocks[:, symbol:] == blocks[:, [symbol]]] = symbol
        labels[blocks < 0] = -1
        yield from map(tuple, labels[distinct_rows(labels)[0]].tolist())
