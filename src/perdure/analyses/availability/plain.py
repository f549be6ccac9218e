"""Availability by plain simulation, as a check. It uses none of the formulas.

Each history draws when every drive and domain goes down and comes back, and then looks at the
stripes between each event and the next.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from perdure.analyses.availability.downtime_intervals import draw_intervals
from perdure.analyses.availability.sources import INSIDE_ARRAYS, Part, Reach, Source
from perdure.codes import Code
from perdure.errors import InputError
from perdure.intervals import Estimate, mean_interval
from perdure.laws import Floats
from perdure.model.findings import Effort, Stop
from perdure.simulation.common.stopping import sample_until_done

Marks = NDArray[np.bool_]
_MOST_SYMBOLS = 50_000
_STRIPES_OF_A_SPREAD = 24
_LOOKS_IN_A_HISTORY = 1_000_000
_MOST_EVENTS = 4000
_FEWEST_HISTORIES = 30
_FEWEST_HITS = 10


def simulate(
    part: Part,
    quorums: Sequence[int | None],
    mission: float,
    effort: Effort,
    stream: np.random.Generator,
) -> list[Reach]:
    """The answer for each quorum."""
    histories, seen = _Histories(part, mission, stream), list[Floats]()

    def run(count: int) -> None:
        seen.extend(histories.run(quorums) for _ in range(count))

    def estimates() -> list[list[Estimate]]:
        last, unseen = np.array(seen)[..., -2:].transpose(1, 2, 0), histories.unseen()
        return [[_estimate(each, unseen) for each in one] for one in last]

    def wanted() -> int | Stop:
        hits = np.count_nonzero(np.array(seen)[..., -2:], axis=0).min()
        is_precise = all(each.is_within(effort.precision) for one in estimates() for each in one)
        return "precision" if is_precise and hits >= _FEWEST_HISTORIES else 5

    run(_FEWEST_HISTORIES)
    sample_until_done(wanted, run, effort.deadline)
    shares, found = np.array(seen), estimates()
    names = [source.name for source in part.sources]
    added = np.diff(shares.mean(axis=0)[:, :-1], prepend=0).tolist()
    return [
        Reach(one, some, dict(zip(names, causes, strict=True)))
        for (one, some), causes in zip(found, added, strict=True)
    ]


def _estimate(shares: Floats, unseen: float) -> Estimate:
    hits = int(np.count_nonzero(shares))
    if hits < _FEWEST_HITS:
        # Too few for an interval. No history can be out for more than all of its time.
        return Estimate(min((hits + 2 * math.sqrt(hits) + 3) / len(shares), 1.0), is_bound=True)
    low, high = mean_interval(len(shares), *(float((shares**power).sum()) for power in (1, 2, 3)))
    return Estimate(float(shares.mean()), (low, min(high + unseen, 1.0)))


def _time_down(source: Source) -> float:
    """At most the share of the time for which it has some block down, in the long run."""
    if source.outage:
        return len(source.kind_of) * source.outage.lasts.mean / source.outage.every
    delays, rebuilds, lives = np.array(
        [(kind.delay.mean, kind.rebuild.mean, kind.life.mean) for kind in source.kinds]
    )[source.kind_of].T
    odds = (delays + rebuilds * source.scale) / lives
    return float(odds[0] if source.takes else odds.sum())


class _Histories:
    def __init__(self, part: Part, mission: float, stream: np.random.Generator) -> None:
        cluster, sources, self._queue = part
        self._cluster, self._sources, self._stream, self._mission = (
            cluster,
            sources,
            stream,
            mission,
        )
        rows = _STRIPES_OF_A_SPREAD if cluster.spread else 0
        size = cluster.drives + sum((len(p.stripes) + rows) * p.code.width for p in cluster.pools)
        if size > _MOST_SYMBOLS:
            raise InputError(
                f"plain simulates the availability of up to {_MOST_SYMBOLS:,} drives and symbols; "
                "use auto",
                key="method",
            )
        if cluster.contagion:
            raise InputError(
                "plain cannot simulate availability with contagion; use auto", key="method"
            )
        rate = sum(
            (s.takes or len(s.kind_of))
            / (s.outage.every if s.outage else min(k.life.mean for k in s.kinds))
            for s in sources
        )
        self._span = min(_LOOKS_IN_A_HISTORY / size, _MOST_EVENTS) / (2 * rate)
        if not cluster.memoryless:
            self._span = mission / math.ceil(mission / self._span)
        self._times_met = np.zeros(len(sources), np.int64)
        self._times_down = np.array(list(map(_time_down, sources)))
        self._is_fatal = cache(
            lambda code, marks: code.is_fatal(np.flatnonzero(list(marks)).tolist())
        )

    def unseen(self) -> float:
        """The most that could be added by the sources that too few histories have met."""
        return float(self._times_down[self._times_met < _FEWEST_HITS].sum())

    def run(self, quorums: Sequence[int | None]) -> Floats:
        """For each quorum: an object's share as each source is added, and then that of any data."""
        cluster, start = self._cluster, 0.0
        if not cluster.memoryless:
            start = self._span * int(self._stream.integers(round(self._mission / self._span)))
        intervals = [
            draw_intervals(s, self._queue, start, self._span, self._stream) for s in self._sources
        ]
        self._times_met += [(interval[1] < interval[2]).any() for interval in intervals]
        times = np.unique(np.concatenate([[0.0, self._span], *(s[1:].ravel() for s in intervals)]))
        lengths = np.diff(times) / self._span
        drives, units = (np.zeros((len(lengths), n), bool) for n in (cluster.drives, cluster.units))
        maps = [self._stripes_of_spread()] if cluster.spread else [p.stripes for p in cluster.pools]
        sizes = [p.symbol_bytes * p.code.width * p.code.efficiency for p in cluster.pools]
        data = np.repeat(sizes, list(map(len, maps)))
        shares = np.zeros((len(quorums), len(intervals) + 1))
        for count, (source, interval) in enumerate(zip(self._sources, intervals, strict=True)):
            changes = np.zeros((len(times), len(source.kind_of)), np.int8)
            for ends, step in ((interval[1], 1), (interval[2], -1)):
                np.add.at(changes, (np.searchsorted(times, ends), interval[0].astype(int)), step)
            is_down = np.cumsum(changes, axis=0, dtype=np.int8)[:-1] > 0
            if source.level == INSIDE_ARRAYS:
                drives |= is_down
                arrays = drives.reshape(len(lengths), cluster.units, -1)
                units |= self._is_out(cluster.arrays[0].code, arrays, None)
            else:
                units |= is_down[:, cluster.levels[source.level].block_of]
            for index, quorum in enumerate(quorums):
                pools = zip(cluster.pools, maps, strict=True)
                out = np.hstack([self._is_out(p.code, units[:, rows], quorum) for p, rows in pools])
                shares[index, count] = lengths @ out @ data / data.sum()
                if count == len(intervals) - 1:
                    some = self._any_of_spread(units, quorum) if cluster.spread else out.any(axis=1)
                    shares[index, -1] = lengths @ some
        return shares

    def _is_out(self, code: Code, is_down: Marks, quorum: int | None) -> Marks:
        """The last axis has a stripe's symbols."""
        down = is_down.sum(axis=-1, dtype=np.int16)
        out = code.width - down < (quorum or code.data)
        doubtful = ~out & (down >= code.distance)
        out[doubtful] = [self._is_fatal(code, marks.tobytes()) for marks in is_down[doubtful]]
        return np.asarray(out)

    def _stripes_of_spread(self) -> NDArray[np.int32]:
        spread, width, rows = self._cluster.spread, self._cluster.pools[0].code.width, []
        assert spread
        for group in self._stream.integers(spread.groups, size=_STRIPES_OF_A_SPREAD):
            cells = np.flatnonzero(spread.group_of == group)
            sizes = np.diff(spread.edges)[cells]
            chosen = self._stream.choice(cells, width, replace=False, p=sizes / sizes.sum())
            rows.append(self._stream.integers(spread.edges[chosen], spread.edges[chosen + 1]))
        return self._stream.permuted(np.array(rows, np.int32), axis=1)

    def _any_of_spread(self, units: Marks, quorum: int | None) -> Marks:
        spread, code = self._cluster.spread, self._cluster.pools[0].code
        assert spread
        cells = np.logical_or.reduceat(units, spread.edges[:-1], axis=1)
        by_group = cells[:, np.argsort(spread.group_of)].reshape(len(units), spread.groups, -1)
        worst = by_group.sum(axis=2).max(axis=1)
        return np.asarray((worst >= code.distance) | (code.width - worst < (quorum or code.data)))
