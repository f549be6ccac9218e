"""Groups whose repairs queue or restart, so that their drives are not down independently."""

import numpy as np

from perdure.analyses.availability.sources import Reach, Rule, Source
from perdure.analyses.availability.stripes import Stripes
from perdure.intervals import Estimate
from perdure.laws import Floats, Law
from perdure.model import Drive, Group, RepairPolicy

# Cumulative hazards, even in their logarithm, at which the trapezoid rule takes a law's mean.
_HAZARDS = np.exp(np.arange(-18, 5, 0.25))
_SHARES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def queued_reach(group: Group, sources: list[Source], quorum: int | None) -> Reach:
    """Exact for drives that are alike and do not age. `sources` are the group's own."""
    from scipy.special import bdtrc

    rule, stripes, width = Rule.of(group.code, quorum), Stripes(is_shuffled=False), group.code.width
    dead, numbers = under_repair(group), np.arange(width + 1)
    # How much likelier a stripe is to be out of reach for each further symbol down.
    steps = np.diff(stripes.in_any_order(np.eye(rule.too_many + 1), rule))
    shares = []
    for source in sources:
        every, lasts = source.outage or (1.0, None)
        offline = lasts.mean / (every + lasts.mean) if lasts else 0.0
        spared = np.minimum(np.arange(rule.too_many)[:, None] - numbers, width - numbers)
        more = np.where(spared < 0, 1.0, bdtrc(np.maximum(spared, 0), width - numbers, offline))
        shares.append(float(steps @ more @ dead))
    found = Estimate(shares[-1], is_bound=stripes.is_bound)
    added = np.maximum(np.diff(shares, prepend=0.0), 0.0).tolist()
    return Reach(found, found, dict(zip((source.name for source in sources), added, strict=True)))


def under_repair(group: Group) -> Floats:
    """The share of the time with each number of drives down for repair."""
    times = _serial(group) if group.policy is RepairPolicy.SERIAL else _batch(group)
    return np.asarray(times / times.sum())


def _batch(group: Group) -> Floats:
    """The time with each number down, from one restoration to the next."""
    drive, width = group.drives[0], group.code.width
    (hours, weights), times, reached = _repairs(drive), [1 / (width * drive.long_run_rate)], 1.0
    for down in range(1, width):
        rate = (width - down) * drive.long_run_rate
        reached *= float(weights @ -np.expm1(-rate * hours / group.speed(down)))
        times.append(reached / rate)
    return np.array([*times, reached * drive.mean_repair / group.speed(width)])


def _serial(group: Group) -> Floats:
    """The machine-repair queue, solved by counting crossings so that nothing is subtracted."""
    from scipy.special import bdtrc

    drive, width = group.drives[0], group.code.width
    (hours, weights), rate = _repairs(drive), drive.long_run_rate
    fails = -np.expm1(-rate * hours)
    # How often a repair leaves each number down. The next begins with that number, or with one.
    leaves, begins = np.eye(1, width)[0], np.maximum(np.arange(width), 1)
    for down in range(1, width):
        before = begins[:down, None]
        rises = leaves[:down] @ bdtrc(down - before, width - before, fails) @ weights
        leaves[down] = rises / max(weights @ np.exp(-rate * hours * (width - down)), 1e-300)
        leaves /= leaves.sum()
    within = -np.expm1(-rate * np.outer(hours, _SHARES + 1) / 2)
    all_down = [(weights * hours / 2) @ within ** (width - down) @ _WEIGHTS for down in begins]
    return np.append(leaves / (rate * (width - np.arange(width))), leaves @ all_down)


def _repairs(drive: Drive) -> tuple[Floats, Floats]:
    """Lengths of a repair, and their weights."""
    (delays, first), (rebuilds, second) = map(_nodes, (drive.delay, drive.rebuild))
    return np.add.outer(delays, rebuilds).ravel(), np.outer(first, second).ravel()


def _nodes(law: Law) -> tuple[Floats, Floats]:
    if not law.variance:
        return np.array([law.mean]), np.ones(1)
    weights = _HAZARDS * np.exp(-_HAZARDS)
    return law.time_at(_HAZARDS), weights / weights.sum()
