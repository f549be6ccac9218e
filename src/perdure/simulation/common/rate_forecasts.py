"""Rough forecasts that steer the sampling. A poor one costs time, never correctness."""

import math
from collections.abc import Mapping

import numpy as np

from perdure.laws import Floats, Law
from perdure.model import Drive, Group, RepairPolicy
from perdure.model.waiting import hours_to_threshold

# Edges over a horizon of 1: geometric near zero, where infant mortality acts, and then even.
GRID = np.concatenate([[0.0], np.geomspace(2.0**-32, 1 / 32, 97), np.arange(2, 33) / 32])


def failure_rates(kinds: Mapping[Drive, int], edges: Floats, window: float = 0.0) -> Floats:
    """The failures an hour of so many of each kind in each bin, each bin widened by `window`."""
    starts, ends = edges[:-1], edges[1:] + window
    rates, steps = np.zeros(len(starts)), ends - np.append(0.0, ends[:-1])
    for drive, count in kinds.items():
        life = drive.life
        if life.memoryless:
            rates += count / life.mean
            continue
        hazards = life.cumulative_hazard(np.array([drive.age + starts, drive.age + ends, ends]))
        hazards[:2] -= life.cumulative_hazard(drive.age) if drive.age else 0.0
        before, after, fresh = np.exp(-hazards)
        # Failures over time lived, for a new drive: this tends to one over the mean life.
        renewal = (1 - fresh) / (steps * (fresh + np.append(1.0, fresh[:-1])) / 2).cumsum()
        rates += count * ((before - after) / (ends - starts) + (1 - after) * renewal)
    return rates


def shares_down(group: Group, horizon: float) -> Floats:
    """The share of the time up to the horizon that each drive spends under repair."""
    edges, shares = horizon * np.linspace(0, 1, 9), {}
    for drive in group.kinds_of_drive:
        rate = failure_rates({drive: 1}, edges).mean()
        shares[drive] = min(max(rate, 1e-6 / drive.life.mean) * drive.mean_repair, 0.5)
    return np.array([shares[drive] for drive in group.drives])


def long_run_rate(group: Group) -> float:
    """The group's failures an hour once its drives' ages are mixed."""
    return sum(count / drive.life.mean for drive, count in group.kinds_of_drive.items())


def failures_within(group: Group, hours: float) -> float:
    return sum(
        count * hours / (drive.life.mean + drive.mean_repair)
        for drive, count in group.kinds_of_drive.items()
    )


def mean_repair(group: Group) -> float:
    total = sum(count * drive.mean_repair for drive, count in group.kinds_of_drive.items())
    return total / len(group.drives)


def ageing_factors(kinds: Mapping[Drive, int], tolerated: int, edges: Floats) -> Floats:
    """The rate of loss in each bin, relative to its long-run value."""
    long_run = sum(count / drive.life.mean for drive, count in kinds.items())
    repair = sum(count * drive.mean_repair for drive, count in kinds.items()) / sum(kinds.values())
    first = failure_rates(kinds, edges) / long_run
    others = failure_rates(kinds, edges, repair) / long_run
    return np.asarray(first * np.minimum(others, 1e200 ** (1 / (1 + tolerated))) ** tolerated)


def outlasted(law: Law, level: float = 14.0) -> float:
    """A time with at least that cumulative hazard, past which lies next to none of the mean."""
    while (hours := float(law.time_at(level))) * math.exp(-level) > 3e-5 * law.mean and level < 200:
        level *= 1.25
    return hours


def repair_memory(group: Group) -> float:
    """A time after which no repair remembers how the group started."""
    tolerated = group.code.margin()
    is_serial = group.policy is RepairPolicy.SERIAL
    # A queue is most often lost behind one very long repair.
    level = 14 + 3 * tolerated * is_serial
    longest = max(
        outlasted(drive.delay, level) + outlasted(drive.rebuild, level)
        for drive in group.kinds_of_drive
    )
    slowest = max(drive.mean_repair for drive in group.kinds_of_drive)
    memory = 2 * longest + slowest * (64 + 4 * tolerated**2 * is_serial)
    if group.threshold > 1:
        rate = long_run_rate(group) / len(group.drives)
        memory += 3 * hours_to_threshold(len(group.drives), group.threshold, rate)
    return memory / min(group.speeds, default=1.0) + 4 * max(
        (s.over for s in group.shocks), default=0.0
    )


def life_memory(life: Law) -> float:
    """A time after which a drive's age no longer depends on its first age."""
    if life.memoryless:
        return 0.0
    # Lives of nearly equal length keep failing in waves.
    waves = 0.5 * life.mean**3 / max(life.variance, 1e-4 * life.mean**2)
    return max(5 * life.mean, float(life.time_at(12.0)), waves)


def overlap_chance(group: Group, failures: int, down: int) -> float:
    """The log of the chance that so many more drives fail while `down` are under repair."""
    busy = min(long_run_rate(group) * mean_repair(group) / len(group.drives), 0.5)
    return sum(
        math.log(
            (len(group.drives) - down - index)
            * busy
            / (1 + (down + index - 1) * (group.policy is RepairPolicy.PARALLEL))
        )
        for index in range(failures)
    )
