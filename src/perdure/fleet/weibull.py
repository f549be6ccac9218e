"""The Weibull law of greatest likelihood, for drives that enter late or outlive the records."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perdure.fleet.exposure import Integers, LifeTable
from perdure.intervals import Interval, Z

_LEAST_SHAPE, _GREATEST_SHAPE = 0.1, 50.0
_WIDEST_RATIO = 4.0
# Dates give an age only to within a day, and in the first few that decides the hazard.
_POOLED_DAYS = 7
# Bartlett's correction: with n failures, the likelihood falls further by this over n.
_BARTLETT = 1.6


@dataclass(frozen=True)
class WeibullFit:
    """A drive outlives age t with the chance exp(-(t / scale) ** shape)."""

    shape: float
    scale_hours: float
    shape_interval: Interval


class _Spent:
    """The cumulative hazard that drives at risk run through, at a scale of `oldest` days."""

    def __init__(self, at_risk: Integers, oldest: int) -> None:
        leaving = -np.diff(at_risk, append=0)
        days = np.flatnonzero(leaving)
        self._leaving, self._log_ages = leaving[days], np.log((days + 1) / oldest)

    def at(self, shape: float) -> float:
        return float((self._leaving * np.exp(shape * self._log_ages)).sum())

    def log_slope(self, shape: float) -> float:
        terms = self._leaving * np.exp(shape * self._log_ages)
        return float((terms * self._log_ages).sum() / terms.sum())


def fit_weibull(life: LifeTable) -> tuple[WeibullFit, float] | None:
    """The fit and its log-likelihood, or None if the records do not pin the shape down.

    Each failure adds the log of its hazard in the middle of its day, or of the mean hazard of the
    first week if it falls in that. Each drive takes away the cumulative hazard between its entry
    and its exit. That gives the best scale for any shape in closed form, and leaves a function of
    the shape, whose fall from its peak gives the 95% interval.
    """
    oldest = int(np.flatnonzero(life.at_risk)[-1]) + 1
    young = life.at_risk[:_POOLED_DAYS]
    spent, spent_young = _Spent(life.at_risk[:oldest], oldest), _Spent(young, oldest)
    failures, early = int(life.failures.sum()), int(life.failures[:_POOLED_DAYS].sum())
    log_ages = np.log((np.arange(_POOLED_DAYS, oldest) + 0.5) / oldest)
    sum_of_logs, later = float(life.failures[_POOLED_DAYS:oldest] @ log_ages), failures - early

    def slope(shape: float) -> float:
        rise = later / shape + sum_of_logs - failures * spent.log_slope(shape)
        return rise + (early and early * spent_young.log_slope(shape))

    def likelihood(shape: float) -> float:
        level = failures * (math.log(failures / (spent.at(shape) * oldest)) - 1)
        first_week = early and early * math.log(spent_young.at(shape) * oldest / young.sum())
        return level + first_week + later * math.log(shape) + (shape - 1) * sum_of_logs

    shape = _root(slope, _LEAST_SHAPE, _GREATEST_SHAPE)
    if shape is None:
        return None
    floor = likelihood(shape) - Z**2 / 2 * (1 + _BARTLETT / failures)
    low = _root(lambda other: floor - likelihood(other), _LEAST_SHAPE, shape)
    high = _root(lambda other: likelihood(other) - floor, shape, _GREATEST_SHAPE)
    if low is None or high is None or high > _WIDEST_RATIO * low:
        return None
    scale_hours = 24 * oldest * (spent.at(shape) / failures) ** (1 / shape)
    return WeibullFit(shape, scale_hours, (low, high)), likelihood(shape)


def _root(falling: Callable[[float], float], low: float, high: float) -> float | None:
    """By bisection, which is quicker than importing a better method."""
    if not falling(low) > 0 > falling(high):
        return None
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low
