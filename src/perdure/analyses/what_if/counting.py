"""Exact answers for failures at random. Each raises `UncountableError` where it has none."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

import numpy as np

from perdure.analyses.what_if.gates import (
    GONE,
    ONE_THING,
    Draw,
    Gate,
    Leaf,
    Member,
    UncountableError,
    hypergeometric,
)
from perdure.analyses.what_if.scenario_loss import Rows, ScenarioLoss, cells_of, erasures_in
from perdure.codes import Mds
from perdure.laws import Floats
from perdure.model import Group
from perdure.model.cluster import Spread
from perdure.model.overlaps import distinct_rows, pieces_of

_MOST_PATTERNS = 500


class Count:
    """The failure of `failing` of the things at stake."""

    def __init__(self, scenario_loss: ScenarioLoss, failing: int) -> None:
        self._scenario_loss, self._cluster = scenario_loss, scenario_loss.cluster
        self._draw = Draw(len(scenario_loss.things), failing)

    def loss_probability(self) -> float:
        """For groups of stripes that lie on the same blocks as each other, or share none."""
        spread = self._cluster.spread
        gates = self._spread_gates(spread) if spread else self._map_gates()
        any_one = Gate.of(1, Counter({(1, gate): count for gate, count in gates.items()}))
        return float(self._draw.weight_gone(any_one)[-1])

    def share_lost(self) -> float:
        """The mean over the stripes of what each can expect to lose."""
        scenario_loss, spread = self._scenario_loss, self._cluster.spread
        if scenario_loss.extent == "pool":
            return self.loss_probability()
        if spread:
            share = self._spread_share(spread)
        else:
            share = sum(
                count * rows.share_each * scenario_loss.expected_share(rows.code, erasures)
                for rows in scenario_loss.rows
                for count, erasures in self._erasures(rows)
            )
        if math.isnan(share):
            raise UncountableError
        return share

    def stripes_lost(self) -> float:
        """At most how many stripes of a map are expected to go, which bounds the chance of any."""
        if self._cluster.spread:
            raise UncountableError
        return sum(
            count * float(erasures[rows.code.distance :].sum())
            for rows in self._scenario_loss.rows
            for count, erasures in self._erasures(rows)
        )

    @cached_property
    def _leaves(self) -> tuple[list[Leaf], np.ndarray]:
        """The different ways in which a block goes, and the way of each block."""
        level = self._scenario_loss.level
        if not self._scenario_loss.is_inside_arrays:
            return [ONE_THING], np.zeros(level.blocks, np.int64)
        of_kind = list(map(_array_leaf, self._cluster.arrays))
        leaves = list(dict.fromkeys(of_kind))
        return leaves, np.array(list(map(leaves.index, of_kind)))[level.kind_of]

    def _patterns(self, rows: Rows, chosen: np.ndarray | slice) -> Iterator[tuple[int, Gate]]:
        """Each different stripe among those chosen, with their number, up to its every symbol."""
        (leaves, leaf_of), width = self._leaves, rows.code.width
        blocks, marks = rows.blocks[chosen], rows.crowds[chosen]
        if len(leaves) > 1:
            marks = np.sort(np.where(blocks < 0, -1, leaf_of[np.maximum(blocks, 0)]), axis=1)
        firsts, counts = distinct_rows(marks)
        if len(firsts) > _MOST_PATTERNS:
            raise UncountableError
        for stripe, count in zip(blocks[firsts].tolist(), counts.tolist(), strict=True):
            weights = Counter(stripe).items()
            yield (
                count,
                Gate.of(width, ((n, leaves[leaf_of[b]] if b >= 0 else GONE) for b, n in weights)),
            )

    def _erasures(self, rows: Rows) -> Iterator[tuple[int, Floats]]:
        for count, gate in self._patterns(rows, slice(None)):
            # Other codes tell their symbols apart, so every set of a size must be as likely.
            if not isinstance(rows.code, Mds) and [n for _, n in gate.members] != [rows.code.width]:
                raise UncountableError
            yield count, self._draw.weight_gone(gate)

    def _map_gates(self) -> Counter[Gate]:
        gates: Counter[Gate] = Counter()
        owners = np.zeros(self._scenario_loss.level.blocks, np.int64)
        for rows in self._scenario_loss.rows:
            if rows.code.distance <= rows.code.parity:
                raise UncountableError
            threatened = np.flatnonzero(rows.fewest <= self._draw.failing)
            # A large scattered map shows its overlaps within its first few stripes.
            for some in (threatened[:10_000], threatened) if len(threatened) else ():
                ordered = np.sort(np.maximum(rows.blocks[some], -1), axis=1)
                firsts = distinct_rows(ordered)[0]
                ordered = ordered[firsts]
                used = ordered[np.diff(ordered, axis=1, prepend=-1) != 0]
                now_owned = owners + np.bincount(used, minlength=len(owners))
                if now_owned.max() > 1:
                    raise UncountableError
            if len(threatened):
                owners = now_owned
                for count, gate in self._patterns(rows, threatened[firsts]):
                    gates[Gate(rows.code.distance, gate.members)] += count
        return gates

    def _spread_gates(self, spread: Spread) -> Counter[Gate]:
        distinct = set(self._groups(spread))
        blocks = [block for key, _ in distinct for block, _ in key]
        if len(set(blocks)) < len(blocks):
            raise UncountableError
        return Counter(gate for _, gate in distinct)

    def _groups(self, spread: Spread) -> Iterator[tuple[frozenset[tuple[int, int]], Gate]]:
        """Each group's blocks with their cells counted, and the gate at which it loses data."""
        (leaves, leaf_of), distance = self._leaves, self._cluster.pools[0].code.distance
        is_hit = np.logical_or.reduceat(self._cluster.is_failed, spread.edges[:-1])
        group, cell, block = pieces_of(spread, self._scenario_loss.level.edges)
        needed = distance - np.bincount(spread.group_of, is_hit).astype(int)
        columns = (group, cell, block, leaf_of[block])
        pieces = zip(*(column[~is_hit[cell]].tolist() for column in columns), strict=True)
        for index, found in groupby(pieces, key=lambda piece: piece[0]):
            own = list(found)
            cells_in = Counter(piece[2] for piece in own)
            members: Counter[Member] = Counter()
            if len({piece[1] for piece in own}) == len(own):
                members.update((n, leaves[leaf_of[block]]) for block, n in cells_in.items())
            elif len(cells_in) == len(own):
                for _, inside in groupby(own, key=lambda piece: piece[1]):
                    members[1, Gate.of(1, ((1, leaves[piece[3]]) for piece in inside))] += 1
            else:
                raise UncountableError
            yield frozenset(cells_in.items()), Gate.of(int(needed[index]), members)

    def _spread_share(self, spread: Spread) -> float:
        scenario_loss, code, draw = self._scenario_loss, self._cluster.pools[0].code, self._draw
        (leaves, _), width = self._leaves, code.width
        if scenario_loss.extent == "group":
            gates = Counter(gate for _, gate in self._groups(spread)).items()
            return sum(n * float(draw.weight_gone(gate)[-1]) for gate, n in gates) / spread.groups
        group, _, block = pieces_of(spread, scenario_loss.level.edges)
        erased = np.add.reduceat(self._cluster.is_failed, spread.edges[:-1], dtype=np.int64)
        kinds = Counter(cells_of(spread, erased, np.arange(spread.groups)))
        cells_in = np.unique(group * scenario_loss.level.blocks + block, return_counts=True)[1]
        erasures = np.zeros(width + 1)
        if cells_in.max() == 1 and len(leaves) == 1:
            # Each live symbol of a stripe is in a block of its own.
            before = sum(n * erasures_in(cells, width) for cells, n in kinds.items())
            for gone, chance in enumerate(np.asarray(before) / spread.groups):
                if chance:
                    members = Counter[Member]({(1, GONE): gone, (1, leaves[0]): width - gone})
                    erasures += chance * draw.weight_gone(Gate.of(width, members))
            return scenario_loss.expected_share(code, erasures)
        is_even = not (np.ptp(cells_in) or np.ptp(np.diff(spread.edges)) or erased.any())
        if not is_even or len(block) > len(spread.group_of) or len(leaves) > 1:
            raise UncountableError
        # Each block is so many whole cells, and a stripe is on any of the cells alike.
        each = int(cells_in[0])
        for blocks, chance in enumerate(
            hypergeometric(draw.total, draw.failing, spread.cells // each)
        ):
            if chance:
                erasures += chance * hypergeometric(spread.cells, blocks * each, width)
        return scenario_loss.expected_share(code, erasures)


def _array_leaf(array: Group) -> Leaf:
    code, down = array.code, len(array.failed)
    shares = [code.recoverability(size) for size in range(down, code.width + 1)]
    if None in shares or (down and code.distance <= code.parity):
        raise UncountableError
    return Leaf(tuple(float(1 - (share or 0)) for share in shares))
