"""How long transient outages last, as Arslan fitted it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from perdure.laws.families import Floats, Law


@dataclass(frozen=True)
class LogBinomial(Law):
    """10 ** (K / `steps_a_decade`) seconds, where K is the heads in `tosses` of a fair coin."""

    tosses: int
    steps_a_decade: float
    offset: float = 0.0

    @cached_property
    def hours(self) -> Floats:
        return np.asarray(
            self.offset + 10 ** (np.arange(self.tosses + 1) / self.steps_a_decade) / 3600
        )

    @cached_property
    def chances(self) -> Floats:
        ways = [math.comb(self.tosses, heads) for heads in range(self.tosses + 1)]
        return np.asarray(np.array(ways) / 2.0**self.tosses)

    @property
    def mean(self) -> float:
        return float(self.chances @ self.hours)

    @property
    def median(self) -> float:
        """Taken in log-seconds, where it may fall between two steps."""
        return float(self.offset + 10 ** (self.tosses / 2 / self.steps_a_decade) / 3600)

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.hours - self.mean) ** 2)

    @cached_property
    def _hazards(self) -> Floats:
        """Before the first step, and after each."""
        return np.append(-np.log(np.cumsum(self.chances[::-1])[::-1]), np.inf)

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        return np.asarray(self._hazards[np.searchsorted(self.hours, np.asarray(hours), "right")])

    def time_at(self, hazard: ArrayLike) -> Floats:
        return np.asarray(self.hours[np.searchsorted(self._hazards[1:], np.asarray(hazard))])


# Arslan's fit, in his section 5.2, to the outages of Google's storage nodes.
GOOGLE_DOWNTIME = LogBinomial(tosses=15, steps_a_decade=3.7)
