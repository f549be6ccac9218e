"""Loss probabilities and MTTDLs by two routes that share no code with perdure."""

import math
from typing import NamedTuple

import mpmath
import numpy as np
from scipy import stats

_ROUNDS = 12


class Truth(NamedTuple):
    loss_probability: float
    mttdl_hours: float


def by_chain(start, moves, mission):
    """Exact, in 120 digits. `moves(state)` gives pairs of a rate and a state, or None for loss."""
    states = [start]
    for state in states:
        states += dict.fromkeys(
            to for rate, to in moves(state) if rate and to not in [*states, None]
        )
    count = len(states)
    with mpmath.workdps(120):
        rates = mpmath.zeros(count + 1)
        for row, state in enumerate(states):
            for rate, to in moves(state):
                if rate:
                    rates[row, count if to is None else states.index(to)] += rate
                    rates[row, row] -= rate
        hours = mpmath.lu_solve(-rates[:count, :count], mpmath.ones(count, 1))
        return Truth(float(mpmath.expm(rates * mission)[0, count]), float(hours[0]))


class Drives(NamedTuple):
    """So many like drives. The laws are SciPy's, but a fixed repair is a number."""

    count: int
    life: object
    repair: object
    age: float = 0.0
    failed: bool = False


def by_renewal(kinds, tolerated, mission):
    """Drives that are each repaired on their own clock are independent, whatever their laws.

    This counts how often one fails while exactly `tolerated` others are down. That overstates the
    first losses by the chance that one episode does so twice, which is about that of one more
    failure within a repair. It suits systems where that chance is a thousandth or less.
    """
    early = np.geomspace(1e-14, 1.0, 1500) * mission
    repairs = [_repair_times(kind.repair) for kind in kinds]
    kinks = [times[0] + early for times, _ in repairs if len(times) == 1]
    edges = np.unique(np.concatenate([[0.0], early, np.linspace(0, mission, 200), *kinks]))
    edges = edges[edges <= mission]
    solved = [_renewal(kind, *repair, edges) for kind, repair in zip(kinds, repairs, strict=True)]
    losses = _crossings(kinds, *zip(*solved, strict=True), tolerated)

    means = [times @ chances for times, chances in repairs]
    rates = [1 / (kind.life.mean() + mean) for kind, mean in zip(kinds, means, strict=True)]
    settled = _crossings(kinds, np.c_[rates], np.c_[np.multiply(rates, means)], tolerated)
    head_start = losses - settled * mission
    return Truth(-math.expm1(-losses), math.exp(-head_start) / settled)


def _repair_times(repair):
    if isinstance(repair, int | float):
        return np.array([float(repair)]), np.ones(1)
    deviations = np.linspace(-6, 7, 1301)
    chances = stats.norm.pdf(deviations)
    return repair.isf(stats.norm.sf(deviations)), chances / chances.sum()


def _renewal(kind, times, chances, edges):
    """One drive's expected failures in each step, and its chance of being down in mid-step."""
    middles = (edges[:-1] + edges[1:]) / 2
    lags = np.maximum(middles[:, None] - times, 0.0)
    first, lagged, at_middles = (
        -np.expm1(kind.life.logsf(kind.age + hours) - kind.life.logsf(kind.age)) * (not kind.failed)
        for hours in (edges, lags, middles)
    )
    still_failed = 0.0
    if kind.failed:
        still_failed = middles < times[0] if len(times) == 1 else kind.repair.sf(middles)
    new_fails = kind.life.cdf(edges[:, None] - middles)
    later = np.zeros(len(edges))
    for _ in range(_ROUNDS):
        failed = at_middles + np.interp(middles, edges, later)
        down = (failed[:, None] - lagged - np.interp(lags, edges, later)) @ chances + still_failed
        repaired = np.interp(edges, middles, failed + kind.failed - down)
        later = new_fails @ np.diff(repaired)
    return np.diff(first + later), down


def _crossings(kinds, failures, downs, tolerated):
    total, counts = 0.0, np.arange(tolerated + 1)[:, None]
    for last, (kind, failing) in enumerate(zip(kinds, failures, strict=True)):
        exactly = 1.0 * (counts == 0)
        for index, (other, down) in enumerate(zip(kinds, downs, strict=True)):
            own = stats.binom.pmf(counts, other.count - (index == last), np.clip(down, 0, 1))
            exactly = np.array([(exactly[: n + 1] * own[n::-1]).sum(axis=0) for n in counts.flat])
        total += kind.count * failing @ exactly[tolerated]
    return float(total)
