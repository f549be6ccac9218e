"""The Weibull law of greatest likelihood, for drives that enter late or outlive the records."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perdure.fleet.exposure import LifeTable
from perdure.intervals import Interval, Z

_LEAST_SHAPE, _GREATEST_SHAPE = 0.1, 50.0
_WIDEST_RATIO = 4.0


@dataclass(frozen=True)
class WeibullFit:
    """A drive outlives age t with the chance exp(-(t / scale) ** shape)."""

    shape: float
    scale_hours: float
    shape_interval: Interval


def fit_weibull(life: LifeTable) -> tuple[WeibullFit, float] | None:
    """The fit and its log-likelihood, or None if the records do not pin the shape down.

    Each failure adds the log of its hazard, at the end of its day, and each drive takes away the
    cumulative hazard between its entry and its exit. That gives the best scale for any shape in
    closed form, and leaves a concave function of the shape, whose fall gives the 95% interval.
    """
    oldest = int(np.flatnonzero(life.at_risk)[-1]) + 1
    leaving = -np.diff(life.at_risk[:oldest], append=0)
    log_ages = np.log(np.arange(1, oldest + 1) / oldest)
    failures = int(life.failures.sum())
    sum_of_logs = float(life.failures[:oldest] @ log_ages)
    log_ages, leaving = log_ages[leaving != 0], leaving[leaving != 0]

    def hazard_spent(shape: float) -> float:
        return float((leaving * np.exp(shape * log_ages)).sum())

    def slope(shape: float) -> float:
        growth = float((leaving * log_ages * np.exp(shape * log_ages)).sum())
        return failures * (1 / shape - growth / hazard_spent(shape)) + sum_of_logs

    def likelihood(shape: float) -> float:
        level = shape * failures / (hazard_spent(shape) * oldest)
        return failures * (math.log(level) - 1) + (shape - 1) * sum_of_logs

    shape = _root(slope, _LEAST_SHAPE, _GREATEST_SHAPE)
    if shape is None:
        return None
    floor = likelihood(shape) - Z**2 / 2
    low = _root(lambda other: floor - likelihood(other), _LEAST_SHAPE, shape)
    high = _root(lambda other: likelihood(other) - floor, shape, _GREATEST_SHAPE)
    if low is None or high is None or high > _WIDEST_RATIO * low:
        return None
    scale_hours = 24 * oldest * (hazard_spent(shape) / failures) ** (1 / shape)
    return WeibullFit(shape, scale_hours, (low, high)), likelihood(shape)


def _root(falling: Callable[[float], float], low: float, high: float) -> float | None:
    """By bisection, which is quicker than importing a better method."""
    if not falling(low) > 0 > falling(high):
        return None
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low
