"""Availability by formula.

Drives and domains go down and come back independently, so at a random time each is down with the
chance mean down / (mean up + mean down), whatever the laws.
"""

from collections.abc import Sequence

import numpy as np

from perdure.codes import Mds
from perdure.errors import InputError
from perdure.methods.availability.any_data import AnyData, estimate, hazard
from perdure.methods.availability.census import Census
from perdure.methods.availability.sources import INSIDE_ARRAYS, Estimate, Reach, Rule, Source
from perdure.methods.availability.stripes import Stripes
from perdure.methods.availability.tallies import Layer, count_down
from perdure.methods.findings import SMALLEST_PROBABILITY
from perdure.methods.renewal import rates_between
from perdure.system import Cluster
from perdure.system.laws import Floats

AGEING_STEPS = 12


class Formulas:
    """One cluster, laid out once for every quorum."""

    def __init__(
        self,
        cluster: Cluster,
        sources: list[Source],
        mission: float,
        seed: int,
        *,
        is_shuffled: bool,
    ) -> None:
        self._cluster, self._sources, self._is_shuffled = cluster, sources, is_shuffled
        self.notes: set[str] = set()
        # Steps are shortest at first, where infant mortality changes fastest.
        edges = np.linspace(0, 1, 2 if cluster.memoryless else AGEING_STEPS + 1) ** 2
        self._steps = np.diff(edges)
        self._down = [_chances_down(source, tuple(mission * edges)) for source in sources]
        self._levels = sorted({0, *(max(source.level, 0) for source in sources)})
        self._blocks = [cluster.levels[level].block_of for level in self._levels]
        if spread := cluster.spread:
            self._in_cells = sum(self._lies_in_cells(level) for level in self._levels)
            outer = [blocks[spread.edges[:-1]] for blocks in self._blocks[self._in_cells :]]
            self._blocks = [np.arange(len(spread.group_of), dtype=np.int32), *outer]
            cells = np.argsort(spread.group_of, kind="stable").astype(np.int32)
            rows = [cells.reshape(spread.groups, -1)]
        else:
            rows = [pool.stripes for pool in cluster.pools]
        risks = self._by_level(0, len(sources), Stripes(is_shuffled=False))
        risk = np.ones(len(self._blocks[0])) if spread else risks[0] + SMALLEST_PROBABILITY
        self._pools = [Census(each, self._blocks, risk, seed) for each in rows]
        self._any_data = AnyData(self._pools)

    def reach(self, quorum: int | None) -> Reach:
        stripes = Stripes(is_shuffled=self._is_shuffled)
        rules = [Rule.of(pool.code, quorum) for pool in self._cluster.pools]
        steps = range(len(self._steps))
        # Each source is charged with what it adds to those before it.
        shares = [
            self._mean([self._object(step, count + 1, rules, stripes) for step in steps])
            for count in range(len(self._sources))
        ]
        added = np.maximum(np.diff([0.0, *(share.value for share in shares)]), 0.0)
        any_data = self._mean([self._any(step, rules, stripes) for step in steps])
        self.notes |= stripes.notes
        names = (source.name for source in self._sources)
        return Reach(shares[-1], any_data, dict(zip(names, added.tolist(), strict=True)))

    def _mean(self, each: Sequence[Estimate]) -> Estimate:
        value, low, high = (self._steps @ np.array([(x.value, *x.ends) for x in each])).tolist()
        if any(x.is_bound for x in each):
            return Estimate(high, is_bound=True)
        return Estimate(value, (low, high) if any(x.interval for x in each) else None)

    def _object(self, step: int, sources: int, rules: list[Rule], stripes: Stripes) -> Estimate:
        cluster, chances = self._cluster, self._by_level(step, sources, stripes)
        sizes = [
            pool.symbol_bytes * pool.code.width * pool.code.efficiency for pool in cluster.pools
        ]
        data = sum(size * len(pool.rows) for size, pool in zip(sizes, self._pools, strict=True))
        total = variance = 0.0
        for size, pool, rule in zip(sizes, self._pools, rules, strict=True):
            sample = pool.sample()
            if spread := cluster.spread:
                units = np.diff(spread.edges)
                odds = units * rule.code.width * spread.groups / cluster.units
                layers = self._layers(self._for_a_symbol(chances))
                counts = count_down(sample.rows, layers, rule.too_many, (rule.code.width, odds))
                values = stripes.in_any_order(counts, rule)
            else:
                values = stripes.out_of_reach(sample.rows, self._layers(chances), rule)
            share, doubt = sample.total(values * size / data)
            total, variance = total + share, variance + doubt
        return estimate(total, variance, is_bound=stripes.is_bound)

    def _any(self, step: int, rules: list[Rule], stripes: Stripes) -> Estimate:
        chances = self._by_level(step, len(self._sources), stripes)
        if not (spread := self._cluster.spread):
            return self._any_data.chance(self._layers(chances), rules, stripes)
        # Some stripe lies on any choice of cells, in any order: a group acts as one wide stripe.
        touched = np.zeros(len(spread.group_of))
        for level, down in zip(self._levels[: self._in_cells], chances, strict=False):
            firsts = self._cluster.levels[level].block_of[spread.edges[:-1]]
            touched += np.add.reduceat(hazard(down), firsts)
        fewest = rules[0].fewest
        wide = Rule(Mds(1, fewest - 1), fewest)
        layers = self._layers([-np.expm1(-touched), *chances[self._in_cells :]])
        return self._any_data.chance(layers, [wide], stripes)

    def _layers(self, chances: list[Floats]) -> list[Layer]:
        return [Layer(*pair) for pair in zip(self._blocks, chances, strict=True)]

    def _for_a_symbol(self, chances: list[Floats]) -> list[Floats]:
        """The levels inside a spread's cells, merged into the chance for a unit drawn from each."""
        spread, hidden = self._cluster.spread, np.zeros(self._cluster.units)
        assert spread
        for level, down in zip(self._levels[: self._in_cells], chances, strict=False):
            hidden += hazard(down)[self._cluster.levels[level].block_of]
        cells = np.add.reduceat(-np.expm1(-hidden), spread.edges[:-1]) / np.diff(spread.edges)
        return [cells, *chances[self._in_cells :]]

    def _lies_in_cells(self, index: int) -> bool:
        spread, level = self._cluster.spread, self._cluster.levels[index]
        assert spread
        if np.isin(spread.edges, level.edges).all():
            return True
        if np.isin(level.edges, spread.edges).all():
            return False
        raise InputError(
            f"availability needs the parts that spread and per_domain cut from a domain to keep "
            f"each {level.name} whole; change one of them, or use the random placement",
            key="placement",
        )

    def _by_level(self, step: int, sources: int, stripes: Stripes) -> list[Floats]:
        """The chance that each block is down, by the first so many sources."""
        cluster = self._cluster
        hazards = {level: np.zeros(cluster.levels[level].blocks) for level in self._levels}
        hazards[INSIDE_ARRAYS] = np.zeros(cluster.drives if cluster.arrays else 0)
        for source, down in zip(self._sources[:sources], self._down, strict=False):
            hazards[source.level] += hazard(down[step])
        if cluster.arrays:
            code, drives = cluster.arrays[0].code, np.arange(cluster.drives)
            _, firsts, kind_of = np.unique(
                cluster.levels[0].kind_of, return_index=True, return_inverse=True
            )
            inside, local = (
                Layer(drives, -np.expm1(-hazards[INSIDE_ARRAYS])),
                Stripes(is_shuffled=False),
            )
            rows = drives.reshape(-1, code.width)[firsts]
            hazards[0] += hazard(local.out_of_reach(rows, [inside], Rule.of(code, None)))[kind_of]
            stripes.is_bound |= local.is_bound
        return [-np.expm1(-hazards[level]) for level in self._levels]


def _chances_down(source: Source, times: tuple[float, ...]) -> Floats:
    """For each step of the mission, and each block."""
    if source.outage:
        every, lasts = source.outage
        return np.full((len(times) - 1, len(source.kind_of)), lasts.mean / (every + lasts.mean))
    rates = np.array([rates_between(kind, times) for kind in source.kinds])[source.kind_of].T
    delays, rebuilds = np.array([(k.delay.mean, k.rebuild.mean) for k in source.kinds]).T
    odds = rates * (delays[source.kind_of] + rebuilds[source.kind_of] * source.scale)
    return np.asarray(odds / (1 + odds))
