"""How often a drive and its replacements fail."""

from functools import lru_cache

import numpy as np

from perdure.laws import Floats, Law
from perdure.model import Drive

_STEPS = 512
# A step longer than this share of a life blurs the first few, which then get shorter steps.
_COARSE, _CLOSER = 1 / 16, 16
_IN_A_STEP = (np.arange(8) + 0.5) / 8


def expected_failures(life: Law, age: float, times: Floats, steps: int = _STEPS) -> Floats:
    """By each of some rising times, for a drive that has lived to `age`."""
    if life.memoryless:
        return times / life.mean

    def first_by(hours: Floats) -> Floats:
        return np.asarray(
            -np.expm1(life.cumulative_hazard(age) - life.cumulative_hazard(age + hours))
        )

    edges = np.linspace(0, times[-1], steps + 1)
    failures, (outlasts, lags) = np.diff(first_by(edges)), _lags(life, edges)
    for step in range(steps):
        failures[step] = (failures[step] + failures[:step] @ lags[:step][::-1]) / outlasts
    later = np.append(0.0, np.cumsum(failures)) - first_by(edges)
    if edges[1] > _COARSE * life.mean:
        seam = steps // _CLOSER
        early = np.append(times[times < edges[seam]], edges[seam])
        closer = expected_failures(life, age, early, steps) - first_by(early)
        later = np.append(closer, later[seam + 1 :] + closer[-1] - later[seam])
        edges = np.append(early, edges[seam + 1 :])
    return np.asarray(first_by(times) + np.interp(times, edges, later))


def _lags(life: Law, edges: Floats) -> tuple[float, Floats]:
    """The chance that a replacement outlasts its step, and that it fails in each later one.

    It is put in at a random time in the step. That keeps the mean life right with any step.
    """
    step = float(edges[1])
    # The first step may hold many lives.
    first = np.append(0.0, np.geomspace(1e-6 * min(step, life.mean), step, 2048))
    hazards, weights = life.cumulative_hazard((first[1:] + first[:-1]) / 2), np.diff(first) / step
    beyond = life.cumulative_hazard(edges[1:-1, None] + step * _IN_A_STEP)
    outlasts = float(np.exp(-hazards) @ weights)
    # Differences are taken of whichever chance is the smaller.
    if outlasts < 0.5:
        return outlasts, -np.diff(np.exp(-beyond).mean(axis=1), prepend=outlasts)
    return outlasts, np.diff(-np.expm1(-beyond).mean(axis=1), prepend=-np.expm1(-hazards) @ weights)


def mission_rate(drive: Drive, mission: float) -> float:
    """The constant rate with as many unannounced failures over the mission."""
    return float(rates_between(drive, (0.0, mission))[0])


@lru_cache(maxsize=4096)
def rates_between(drive: Drive, times: tuple[float, ...]) -> Floats:
    """The mean rate of unannounced failures between each time and the next."""
    if drive.life.memoryless or times[-1] > 50 * drive.life.mean:
        return np.full(len(times) - 1, drive.long_run_rate)
    failures = np.diff(expected_failures(drive.life, drive.age, np.array(times)))
    return np.asarray((1 - drive.announced) * np.maximum(failures, 0.0) / np.diff(times))
