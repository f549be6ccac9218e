"""How often a drive and its replacements fail."""

from functools import lru_cache

import numpy as np

from perdure.system import Drive
from perdure.system.laws import Floats, Law

_STEPS = 512


def expected_failures(life: Law, age: float, times: Floats, steps: int = _STEPS) -> Floats:
    """By each of some rising times, for a drive that has lived to `age`."""
    if life.memoryless:
        return times / life.mean

    def first_by(hours: Floats) -> Floats:
        return np.asarray(
            -np.expm1(life.cumulative_hazard(age) - life.cumulative_hazard(age + hours))
        )

    edges = np.linspace(0, times[-1], steps + 1)
    failures = np.diff(first_by(edges))
    # The renewal equation, with each step's failures placed at its middle.
    lags = np.diff(-np.expm1(-life.cumulative_hazard(edges[:-1] + edges[1] / 2)), prepend=0.0)
    for step in range(steps):
        failures[step] = (failures[step] + failures[:step] @ lags[step:0:-1]) / (1 - lags[0])
    later = np.append(0.0, np.cumsum(failures)) - first_by(edges)
    return np.asarray(first_by(times) + np.interp(times, edges, later))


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
