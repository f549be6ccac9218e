"""Lazy repair in a cluster, as eager repair of the stripes that wait.

A stripe that lacks j symbols and waits is, until its next repair, a stripe with j fewer parities.
Which stripes wait changes over years, and a loss takes days. So the chance of loss is that of eager
clusters of those stripes, to first order in the chance that a failure meets a repair.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

import numpy as np
from scipy.special import gammainc

from perdure.codes import Code, Mds
from perdure.codes.averages import fatal_chances
from perdure.codes.table import Table
from perdure.errors import UnsupportedError
from perdure.laws import Fixed
from perdure.laws.families import Floats
from perdure.model import Cluster, Group, Model
from perdure.model.cluster import Pool
from perdure.model.damage import stripe_as_group
from perdure.model.findings import Effort, Findings
from perdure.model.margins import domain_margin
from perdure.model.renewal import mission_rate
from perdure.model.repair import RepairPolicy
from perdure.model.waiting import hours_to_threshold, waiting_shares
from perdure.notes import Note, NoteKind

# With fewer stripes waiting than this, one snapshot cannot stand for all.
_ENOUGH_STRIPES, _SNAPSHOTS = 300, 6
_FIRST_ORDER = Note(
    "Lazy repair in a cluster is solved to first order, for the mean share of stripes that wait. "
    "The interval leaves that out.",
    NoteKind.METHOD,
)
_BY_LEVEL = Note(
    "A failure that loses stripes which lacked different numbers of symbols is counted once for "
    "each number, which errs high.",
    NoteKind.METHOD,
)
_APART = Note(
    "Under this code, lazy stripes are taken to be lost one at a time. The amounts hold, but "
    "the chance of any loss errs high as far as stripes share several drives.",
    NoteKind.WEIGHTY,
)


def solve_lazily(
    solve: Callable[[Model, Effort], Findings], model: Model, effort: Effort
) -> Findings:
    (cluster,) = model.clusters
    if cluster.failed:
        raise UnsupportedError(
            "lazy repair in a cluster is simulated only from a healthy start; leave out the "
            "failed drives",
            key="repair.threshold",
        )
    if not (cluster.spread or all(isinstance(pool.code, Mds) for pool in cluster.pools)):
        found = solve(replace(model, groups=tuple(_stripes_apart(cluster)), clusters=()), effort)
        return replace(found, approximations=(*found.approximations, _APART))
    own = replace(effort, needs_mttdl=False).share(0.6 if effort.needs_mttdl else 1.0)
    found = solve(_equivalent(model, cluster, model.mission, effort.seed), own)
    notes = (*found.approximations, _FIRST_ORDER, *[_BY_LEVEL] * _takes_several(cluster))
    found = replace(found, approximations=notes)
    if not effort.needs_mttdl or found.stopped == "interrupt":
        return found
    settled = solve(_equivalent(model, cluster, None, effort.seed), replace(effort, progress=None))
    if settled.stopped != "precision":
        found = replace(found, stopped=settled.stopped)
    if not (settled.mttdl_hours and settled.mttdl_interval):
        return found
    lag = _build_up(cluster, settled.mttdl_hours)
    low, high = settled.mttdl_interval
    return replace(
        found, mttdl_hours=settled.mttdl_hours + lag, mttdl_interval=(low + lag, high + lag)
    )


def _build_up(cluster: Cluster, settled_mttdl: float) -> float:
    """How much later the first loss comes because no stripe waits at the start."""
    width, threshold, rate = (
        cluster.pools[0].code.width,
        cluster.threshold,
        _mean_rate(cluster, None),
    )
    share = waiting_shares(width, threshold, rate, None)[-1]
    longest = 4 * hours_to_threshold(width, threshold, rate)
    times = np.geomspace(min(settled_mttdl, longest) / 100, longest, 40)
    reached = [t * waiting_shares(width, threshold, rate, t)[-1] / share for t in times.tolist()]
    alive = np.exp(-np.array([0.0, *reached]) / settled_mttdl)
    mean = np.trapezoid(alive, np.append(0.0, times)) + alive[-1] * settled_mttdl
    return max(float(mean) - settled_mttdl, 0.0)


def _unit_rates(cluster: Cluster, hours: float | None) -> Floats:
    """How often each unit is lost, with or without a domain."""
    rates = np.zeros(cluster.units)
    for level in (level for level in cluster.levels if level.kinds):
        of_kind = [mission_rate(k, hours) if hours else k.long_run_rate for k in level.kinds]
        rates += np.array(of_kind)[level.kind_of][level.block_of]
    return rates + sum(b.rate * b.count / cluster.levels[b.level].blocks for b in cluster.bursts)


def _mean_rate(cluster: Cluster, hours: float | None) -> float:
    return float(_unit_rates(cluster, hours).mean())


def _takes_several(cluster: Cluster) -> bool:
    """Whether anything can take several symbols of a stripe at once."""
    tolerated = min(pool.code.distance for pool in cluster.pools) - 1
    crowded = (domain_margin(cluster, one).blocks < tolerated for one in cluster.failing_domains)
    return bool(cluster.bursts or cluster.shocks or any(crowded))


def _equivalent(model: Model, cluster: Cluster, hours: float | None, seed: int) -> Model:
    """Over so many hours from a whole start, or in the long run."""
    last = cluster.threshold - 1
    eager = _as_eager(cluster)
    parts = []
    for lacking in range(0 if _takes_several(cluster) else last, cluster.threshold):
        if cluster.spread:
            parts.append(_of_spread(model, cluster, eager, lacking, hours))
        else:
            parts += _of_map(model, cluster, eager, lacking, hours, np.random.default_rng(seed))
    # Amounts are counted in bytes, so it matters only that the parts' data adds up to the whole.
    each = cluster.user_data / len(parts)
    clusters = (
        replace(part, count=weight * cluster.count, user_data=each / weight)  # type: ignore[arg-type]
        for part, weight in parts
    )
    return replace(model, clusters=tuple(clusters))


def _without(code: Code, lacking: int) -> Code:
    if isinstance(code, Mds):
        return Mds(code.data, code.parity - lacking)
    shares = [Fraction(1)]
    for chance in fatal_chances(code)[lacking + 1 : code.parity + 1]:
        shares.append(shares[-1] * (1 - Fraction(chance)))
    shares += [Fraction(0)] * (code.parity - lacking + 1 - len(shares))
    return Table(code.data, code.parity - lacking, tuple(shares), ())


def _amount_scale(model: Model, code: Code, lacking: int) -> float:
    """A loss takes the symbols that waited too."""
    if model.loss_extent != "symbols":
        return 1.0
    return code.distance / code.width * (code.width - lacking) / (code.distance - lacking)


def _of_spread(
    model: Model, cluster: Cluster, eager: Cluster, lacking: int, hours: float | None
) -> tuple[Cluster, float]:
    """Once a group has had so many failures, some stripe that waits lies on every set of cells."""
    assert cluster.spread
    (pool,), rate = cluster.pools, _mean_rate(cluster, hours)
    share = waiting_shares(pool.code.width, cluster.threshold, rate, hours)[lacking]
    weight = 1.0
    if hours and lacking:
        failures = rate * hours * cluster.units / cluster.spread.groups
        # Those that go on to lose the stripe are none of the earlier ones.
        failures *= 1 - (pool.code.distance - lacking) / cluster.spread.cells
        weight = gammainc(lacking, failures) - lacking / failures * gammainc(lacking + 1, failures)
    code, share = _without(pool.code, lacking), min(share / weight, 1.0)
    thinned = Pool(code, pool.stripes[:, lacking:], pool.symbol_bytes * share, pool.speeds)
    scale = 1 / share if model.loss_extent == "group" else _amount_scale(model, pool.code, lacking)
    return replace(eager, pools=(thinned,), amount_scale=scale), float(weight)


def _of_map(
    model: Model,
    cluster: Cluster,
    eager: Cluster,
    lacking: int,
    hours: float | None,
    draw: np.random.Generator,
) -> Iterator[tuple[Cluster, float]]:
    """Snapshots in which a random stripe lacks so many, each weighted by the Palm formula."""
    rates, threshold = _unit_rates(cluster, hours), cluster.threshold
    expected = [
        len(pool.stripes)
        * waiting_shares(
            pool.code.width, threshold, float(rates[pool.stripes[:9999]].mean()), hours
        )[lacking]
        for pool in cluster.pools
    ]
    count = 1 if sum(expected) > _ENOUGH_STRIPES else _SNAPSHOTS
    settled = 8 * hours_to_threshold(cluster.pools[0].code.width, threshold, float(rates.mean()))
    for snapshot in range(count):
        # The share that lacks j symbols grows as the time to the power j.
        age = hours * ((snapshot + 0.5) / count) ** (1 / (lacking + 1)) if hours else settled
        failures = draw.poisson(rates * min(age, settled))
        latest = draw.random(len(rates)) ** (1 / np.maximum(failures, 1)) * (failures > 0)
        planted = cluster.pools[draw.choice(len(expected), p=np.divide(expected, sum(expected)))]
        units = draw.permutation(draw.choice(planted.stripes))
        failures[units], latest[units] = 0, 0.0
        failures[units[:lacking]], latest[units[:lacking]] = 1, 1.0
        pools = []
        for pool in cluster.pools:
            rows = pool.stripes[failures[pool.stripes].sum(axis=1) % threshold == lacking]
            kept = np.sort(np.argsort(-latest[rows], axis=1)[:, lacking:], axis=1)
            rows = np.ascontiguousarray(np.take_along_axis(rows, kept, axis=1))
            if len(rows):
                pools.append(replace(pool, code=_without(pool.code, lacking), stripes=rows))
        weight = sum(expected) / sum(len(pool.stripes) for pool in pools) / count
        scale = fmean(_amount_scale(model, pool.code, lacking) for pool in cluster.pools)
        yield replace(eager, pools=tuple(pools), amount_scale=scale), float(weight)


def _as_eager(cluster: Cluster) -> Cluster:
    """On their own clocks, the first of the symbols that waited is back sooner than one would be.

    With S the chance that a repair outlasts t, and A its integral, q more failures lose a stripe in
    proportion to the integral of S^r A^(q - 1) for a threshold of r. Rebuilds are scaled to match.
    """
    eager, units = replace(cluster, threshold=1), cluster.levels[0]
    drive = units.kinds[np.bincount(units.kind_of).argmax()]
    if cluster.spread or cluster.policy is not RepairPolicy.PARALLEL or not drive.rebuild.variance:
        return eager
    more = cluster.tolerated + 1 - cluster.threshold
    times = drive.delay.mean + np.append(0.0, drive.rebuild.time_at(np.geomspace(1e-6, 60, 2000)))
    times = np.append(0.0, times)
    outlasts = np.exp(-drive.rebuild.cumulative_hazard(times - drive.delay.mean))
    areas = np.append(0.0, np.cumsum(np.diff(times) * (outlasts[1:] + outlasts[:-1]) / 2))
    lazy, usual = (
        np.trapezoid(outlasts**r * areas ** (more - 1), times) for r in (cluster.threshold, 1)
    )
    repair = drive.mean_repair * (lazy / usual) ** (1 / more)
    scale = (repair - drive.delay.mean) / drive.rebuild.mean
    levels = (replace(one, scale=one.scale * scale) for one in cluster.levels)
    return replace(eager, levels=tuple(levels))


def _stripes_apart(cluster: Cluster) -> Iterator[Group]:
    if cluster.failing_domains or cluster.bursts or cluster.contagion or cluster.shocks:
        raise UnsupportedError(
            "lazy repair on a map takes shared causes of failure only under an MDS code; "
            "use the declustered placement",
            key="repair.threshold",
        )
    units = cluster.levels[0]
    for pool in cluster.pools:
        group, kind_of = stripe_as_group(cluster, pool), units.kind_of[pool.stripes]
        rows, counts = np.unique(np.sort(kind_of, axis=1), axis=0, return_counts=True)
        scale = float(units.scale[pool.stripes].mean())
        kinds = [
            replace(kind, rebuild=Fixed(kind.rebuild.mean * scale))
            if cluster.symbol_hours
            else kind
            for kind in units.kinds
        ]
        for row, count in zip(rows.tolist(), counts.tolist(), strict=True):
            yield replace(
                group,
                drives=tuple(kinds[kind] for kind in row),
                policy=cluster.policy.when_clustered(),
                capacity=pool.symbol_bytes if cluster.usable_bytes else None,
                fill=1.0 if cluster.usable_bytes else pool.symbol_bytes,
                count=count * cluster.count,
                threshold=cluster.threshold,
            )
