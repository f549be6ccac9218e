"""A mission cut into periods of like failure rates, since downtime goes as a power of the rate."""

from typing import NamedTuple

import numpy as np

from perdure.laws import Floats
from perdure.model import Cluster, Drive
from perdure.model.renewal import rates_between

_STEPS, _MOST_PERIODS = 200, 12


class Periods(NamedTuple):
    """`parts[i, j]` is the share of the mission that is in period i, and after `times[j]`."""

    times: tuple[float, ...]
    parts: Floats

    @property
    def shares(self) -> Floats:
        return np.asarray(self.parts.sum(axis=1))

    def rates(self, kind: Drive) -> Floats:
        """The mean failure rate in each."""
        return self.parts @ rates_between(kind, self.times) / self.shares


def periods_of(cluster: Cluster, mission: float) -> Periods:
    if cluster.memoryless:
        return Periods((0.0, mission), np.ones((1, 1)))
    # Steps are shortest at first, where infant mortality changes fastest.
    edges = np.linspace(0, 1, _STEPS + 1) ** 2
    times, lengths = tuple(mission * edges), np.diff(edges)
    ageing = [(kind, n) for kind, n in cluster.kinds_of_drive.items() if not kind.life.memoryless]
    rates = np.sum([count * rates_between(kind, times) for kind, count in ageing], axis=0)
    logs = np.log(np.maximum(rates, max(lengths @ rates / 4, 1e-300)))
    period_of = np.digitize(logs, np.linspace(logs.min(), logs.max(), _MOST_PERIODS + 1)[1:-1])
    return Periods(times, (period_of == np.unique(period_of)[:, None]) * lengths)
