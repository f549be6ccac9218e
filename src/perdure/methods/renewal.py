"""How often a drive and its replacements fail."""

from functools import lru_cache

import numpy as np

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


@lru_cache(maxsize=4096)
def mission_rate(life: Law, age: float, mission: float) -> float:
    """The constant rate with as many failures over the mission."""
    if life.memoryless or mission > 50 * life.mean:
        return 1 / life.mean
    return float(expected_failures(life, age, np.array([mission]))[0]) / mission
