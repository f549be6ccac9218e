"""The constant failure rate that stands in for a lifetime."""

from functools import lru_cache

import numpy as np

from perdure.system.laws import Law

_STEPS = 512


@lru_cache(maxsize=4096)
def mission_rate(life: Law, age: float, mission: float) -> float:
    """The expected failures an hour of a drive and its replacements, over the mission."""
    if life.memoryless or mission > 50 * life.mean:
        return 1 / life.mean
    edges = np.linspace(0, mission, _STEPS + 1)
    first = -np.expm1(life.cumulative_hazard(age) - life.cumulative_hazard(age + edges))
    failures = np.diff(first)
    # The renewal equation, with each step's failures placed at its middle.
    lags = np.diff(-np.expm1(-life.cumulative_hazard(edges[:-1] + edges[1] / 2)), prepend=0.0)
    for step in range(_STEPS):
        failures[step] = (failures[step] + failures[:step] @ lags[step:0:-1]) / (1 - lags[0])
    return float(failures.sum()) / mission
