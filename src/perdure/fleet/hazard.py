"""Failure rates by age with no law assumed: in bands, and as the Kaplan-Meier curve."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from perdure.fleet.exposure import LifeTable
from perdure.intervals import Interval, Z, poisson_interval

DAYS_PER_YEAR = 365
FEWEST_FAILURES = 10

_EDGES = (0, 90, *range(DAYS_PER_YEAR, 42 * DAYS_PER_YEAR, DAYS_PER_YEAR))
_FEWEST_AT_RISK = 10


@dataclass(frozen=True)
class Rate:
    """Failures in a time of service, and the annual rate that they show."""

    drive_days: float
    failures: int

    @property
    def afr(self) -> float:
        """Failures per drive-year."""
        return self.failures * DAYS_PER_YEAR / self.drive_days

    @property
    def afr_interval(self) -> Interval:
        """Exact, at 95%, for failures that are independent."""
        low, high = poisson_interval(self.failures)
        return low * DAYS_PER_YEAR / self.drive_days, high * DAYS_PER_YEAR / self.drive_days


@dataclass(frozen=True)
class AgeBand(Rate):
    """The rate between two ages."""

    from_hours: float
    to_hours: float


def log_likelihood(*rates: Rate) -> float:
    """Of the failures' ages in days, if the rate is constant within each of these."""
    return sum(each.failures * (math.log(each.failures / each.drive_days) - 1) for each in rates)


def hazard_by_age(life: LifeTable) -> tuple[AgeBand, ...]:
    """The first 90 days, the rest of the first year, and each later year that was observed."""
    return tuple(
        AgeBand(days, int(life.failures[start:end].sum()), 24.0 * start, 24.0 * end)
        for start, end in pairwise(_EDGES)
        if (days := int(life.at_risk[start:end].sum()))
    )


def fit_bands(hazard: tuple[AgeBand, ...]) -> tuple[AgeBand, ...]:
    """Neighbours joined until each band has enough failures; none if that leaves just one."""
    bands: list[AgeBand] = []
    for index, band in enumerate(hazard):
        to_come = sum(later.failures for later in hazard[index:])
        if bands and min(bands[-1].failures, to_come) < FEWEST_FAILURES:
            last = bands.pop()
            days, failures = last.drive_days + band.drive_days, last.failures + band.failures
            bands.append(AgeBand(days, failures, last.from_hours, band.to_hours))
        else:
            bands.append(band)
    return tuple(bands) if len(bands) > 1 else ()


def observed_days(life: LifeTable) -> tuple[int, int]:
    """The ages between which enough drives were watched to tell anything."""
    days = np.flatnonzero(life.at_risk >= min(_FEWEST_AT_RISK, life.at_risk.max()))
    return int(days[0]), int(days[-1]) + 1


def kaplan_meier(life: LifeTable) -> NDArray[np.float64]:
    """Rows of ages in hours, the share failed by then, and the ends of its 95% interval.

    It is of drives that reach the first observed age, since a failure among the first few at risk
    would swamp the rest. The interval is Greenwood's, on the scale of log(-log(survival)).
    """
    start, end = observed_days(life)
    failures = np.append(0, life.failures[start:end])
    at_risk = np.maximum(np.append(1, life.at_risk[start:end]), 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        hazard = -np.cumsum(np.log1p(-failures / at_risk))
        deviation = np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures)))
        factor = np.nan_to_num(np.exp(Z * deviation / hazard), nan=1.0)
        shares = -np.expm1(-np.array([hazard, hazard / factor, hazard * factor]))
    return np.vstack([24.0 * np.arange(start, end + 1), shares])
