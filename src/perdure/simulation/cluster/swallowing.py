"""Failures that do nothing, since the block that they would take is down already.

Young replacements waste more of them than a constant rate does, and so begin fewer outages.
"""

from functools import lru_cache

import numpy as np

from perdure.laws import Law
from perdure.model import Drive
from perdure.model.cluster import Cluster
from perdure.model.renewal import expected_failures
from perdure.simulation.cluster import failures

_QUANTILE_HAZARDS = -np.log1p(-(np.arange(32) + 0.5) / 32)


def life_factors(cluster: Cluster, level: int) -> list[float]:
    """For each kind, the mean of an exponential life with as many outages, over its own."""
    kinds = cluster.levels[level].kinds
    if (cluster.arrays and not level) or all(kind.life.memoryless for kind in kinds):
        return [1.0] * len(kinds)
    blocks = cluster.levels[level]
    rebuild = failures.repair_hours(cluster, failures.sources_of(cluster)[level])[1]
    alone = np.array([kind.rebuild.mean for kind in kinds])[blocks.kind_of].mean()
    slowing = float(np.mean(blocks.scale) * rebuild / alone) if alone else 1.0
    return [_life_factor(kind, slowing) for kind in kinds]


def _life_factor(kind: Drive, slowing: float) -> float:
    return 1 + (1 - kind.announced) * _excess(kind.life, kind.delay, kind.rebuild, slowing)


@lru_cache(maxsize=1024)
def _excess(life: Law, delay: Law, rebuild: Law, slowing: float) -> float:
    """By Wald's identity, a cycle lasts the mean life times the failures that it holds."""
    outages = delay.time_at(_QUANTILE_HAZARDS) + slowing * rebuild.time_at(_QUANTILE_HAZARDS)
    if life.memoryless or not outages[-1]:
        return 0.0
    return float(np.mean(expected_failures(life, 0.0, outages, 64) - outages / life.mean))
