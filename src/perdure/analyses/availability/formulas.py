"""Availability by formula.

Drives and domains go down and come back independently, so at a random time each is down with the
chance mean down / (mean up + mean down), whatever the laws.
"""

from collections.abc import Callable, Sequence

import numpy as np

from perdure.analyses.availability.any_data import AnyData, estimate, hazard
from perdure.analyses.availability.census import Census
from perdure.analyses.availability.periods import Periods, periods_of
from perdure.analyses.availability.sources import INSIDE_ARRAYS, Reach, Rule, Source
from perdure.analyses.availability.stripes import Stripes
from perdure.analyses.availability.tallies import Layer, count_down
from perdure.codes import Mds
from perdure.errors import InputError
from perdure.intervals import Estimate
from perdure.laws import Floats
from perdure.model import Cluster
from perdure.model.losses import SMALLEST_PROBABILITY

# A level, and the chance that one source has each of its blocks down in each period.
_Down = tuple[int, Floats]
_Figure = Callable[[list[Floats], list[Rule], Stripes], Estimate]


class Formulas:
    """One cluster, laid out once for every quorum."""

    def __init__(
        self,
        cluster: Cluster,
        sources: list[Source],
        mission: float,
        seed: int,
    ) -> None:
        self._cluster, self._sources = cluster, sources
        self.notes: set[str] = set()
        periods = periods_of(cluster, mission)
        self._shares, self._bursts = periods.shares, [source for source in sources if source.takes]
        self._down = [(source.level, _chances_down(cluster, source, periods)) for source in sources]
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
        risks = self._by_level(
            0, self._down[: len(sources) - len(self._bursts)], Stripes(is_shuffled=False)
        )
        risk = np.ones(len(self._blocks[0])) if spread else risks[0] + SMALLEST_PROBABILITY
        self._pools = [Census(each, self._blocks, risk, seed) for each in rows]
        self._any_data = AnyData(self._pools)

    def reach(self, quorum: int | None) -> Reach:
        stripes = Stripes(is_shuffled=self._cluster.is_drawn)
        rules = [Rule.of(pool.code, quorum) for pool in self._cluster.pools]
        periods, steady = (
            range(len(self._shares)),
            self._down[: len(self._down) - len(self._bursts)],
        )

        def mean(figure: _Figure, active: list[_Down]) -> Estimate:
            chances = (self._by_level(period, active, stripes) for period in periods)
            return self._mean([figure(each, rules, stripes) for each in chances])

        # Each source is charged with what it adds to those before it.
        shares = [Estimate(0.0), *(mean(self._object, steady[: n + 1]) for n in range(len(steady)))]
        added = np.maximum(np.diff([share.value for share in shares]), 0.0).tolist()
        one, some = shares[-1], mean(self._any, steady)
        for burst, down in zip(self._bursts, self._down[len(steady) :], strict=True):
            # If blocks were taken independently, at least as many would go half of the time.
            weight = 2 * _under_way(burst)
            extra, extra_any = (
                weight * mean(f, [*steady, down]).ends[1] for f in (self._object, self._any)
            )
            one = Estimate(min(one.ends[1] + extra, 1.0), is_bound=True)
            some = Estimate(min(some.ends[1] + extra_any, 1.0), is_bound=True)
            added.append(extra)
        if self._cluster.contagion:
            one, some = (Estimate(each.ends[1], is_bound=True) for each in (one, some))
        self.notes |= stripes.notes
        return Reach(one, some, dict(zip((s.name for s in self._sources), added, strict=True)))

    def _mean(self, each: Sequence[Estimate]) -> Estimate:
        value, low, high = (self._shares @ np.array([(x.value, *x.ends) for x in each])).tolist()
        if any(x.is_bound for x in each):
            return Estimate(high, is_bound=True)
        return Estimate(value, (low, high) if any(x.interval for x in each) else None)

    def _object(self, chances: list[Floats], rules: list[Rule], stripes: Stripes) -> Estimate:
        cluster = self._cluster
        sizes = [
            pool.symbol_bytes * pool.code.width * pool.code.efficiency for pool in cluster.pools
        ]
        data = sum(size * len(pool.rows) for size, pool in zip(sizes, self._pools, strict=True))
        total = variance = 0.0
        for size, pool, rule in zip(sizes, self._pools, rules, strict=True):
            sample = pool.sample(rule.fewest)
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

    def _any(self, chances: list[Floats], rules: list[Rule], stripes: Stripes) -> Estimate:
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

    def _by_level(self, period: int, active: list[_Down], stripes: Stripes) -> list[Floats]:
        """The chance that each block is down, by these sources."""
        cluster = self._cluster
        hazards = {level: np.zeros(cluster.levels[level].blocks) for level in self._levels}
        hazards[INSIDE_ARRAYS] = np.zeros(cluster.drives if cluster.arrays else 0)
        for level, down in active:
            hazards[level] += hazard(down[period])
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


def _chances_down(cluster: Cluster, source: Source, periods: Periods) -> Floats:
    """For each period of the mission and each block; for a burst, while it is under way."""
    shape = (len(periods.parts), len(source.kind_of))
    if source.takes:
        return np.full(shape, source.takes / len(source.kind_of))
    if source.outage:
        every, lasts = source.outage
        return np.full(shape, lasts.mean / (every + lasts.mean))
    rates = np.array([periods.rates(kind) for kind in source.kinds])[source.kind_of].T
    if cluster.contagion and not source.level:
        rates = rates * cluster.contagion.factor
    delays, rebuilds = np.array([(k.delay.mean, k.rebuild.mean) for k in source.kinds]).T
    odds = rates * (delays[source.kind_of] + rebuilds[source.kind_of] * source.scale)
    return np.asarray(odds / (1 + odds))


def _under_way(burst: Source) -> float:
    (kind,) = burst.kinds
    return float(kind.delay.mean + kind.rebuild.mean * burst.scale[0]) / kind.life.mean
