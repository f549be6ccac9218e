"""Telling an offline device from a dead one by waiting.

This is section 5 of Arslan, "Durability and Availability of Erasure-Coded Storage Systems with
Concurrent Maintenance". A device is online (state 1), offline (2) or dead (3). Times are in hours:
`uptime` (t_up) is the mean stay online, however it ends, and `downtime` (t_down) the mean stay
offline. `failure_rate` (lambda) is one over the mean life, and the timeout is alpha * t_down.

A downtime given as a number is exponential, as in the paper. Where a `Law` is allowed, the same
renewal argument is carried through for that law.
"""

import math

import numpy as np

from perdure.errors import InputError
from perdure.laws import Law, exponential
from perdure.laws.downtime import GOOGLE_DOWNTIME, LogBinomial

__all__ = [
    "GOOGLE_DOWNTIME",
    "balanced_failure_rate",
    "balanced_timeout",
    "balanced_uptime",
    "chain_rates",
    "death_chance",
    "device_availability",
    "mean_time_to_leave",
    "needless_repair_rate",
    "outlasting_chance",
    "uptime_between",
]

_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(48)


def device_availability(uptime: float, downtime: float) -> float:
    """5.1: p_A = t_up / (t_up + t_down)."""
    return uptime / (uptime + downtime)


def death_chance(failure_rate: float, uptime: float, downtime: float) -> float:
    """5.3: p_13 = lambda (t_up + t_down), the chance that a stay online ends in death."""
    chance = failure_rate * (uptime + downtime)
    if not 0 < chance <= 1 + 1e-12:
        raise InputError("the mean life must be finite, and at least one uptime and one downtime")
    return min(chance, 1.0)


def chain_rates(failure_rate: float, uptime: float, downtime: float) -> tuple[float, float, float]:
    """5.2: lambda_12, lambda_13 and lambda_21, per hour.

    They are (p_A - lambda t_up) / (t_up p_A), lambda / p_A and 1 / t_down.
    """
    dies = death_chance(failure_rate, uptime, downtime)
    return (1 - dies) / uptime, dies / uptime, 1 / downtime


def uptime_between(failure_rate: float, outage_rate: float, downtime: float) -> float:
    """The t_up at which lambda_12 is `outage_rate`."""
    return (1 - failure_rate * downtime) / (outage_rate + failure_rate)


def outlasting_chance(downtime: float | Law, timeout: float) -> float:
    """The chance that an outage is taken for a death: e^-alpha, if it is exponential."""
    return math.exp(-float(_law(downtime).cumulative_hazard(timeout)))


def mean_time_to_leave(
    failure_rate: float, uptime: float, downtime: float | Law, timeout: float
) -> float:
    """5.4: EY, from a replica's creation until it dies or begins an outage that times out."""
    law = _law(downtime)
    dies = death_chance(failure_rate, uptime, law.mean)
    outlasts = outlasting_chance(law, timeout)
    short_outage = law.mean - _overrun(law, timeout) - outlasts * timeout
    return (uptime + (1 - dies) * short_outage) / (dies + (1 - dies) * outlasts)


def needless_repair_rate(
    failure_rate: float, uptime: float, downtime: float | Law, timeout: float
) -> float:
    """Repairs an hour of a replica that was only offline, if each makes a new replica at once."""
    dies = death_chance(failure_rate, uptime, _law(downtime).mean)
    mistaken = (1 - dies) * outlasting_chance(downtime, timeout)
    cycle = mean_time_to_leave(failure_rate, uptime, downtime, timeout) + timeout
    return mistaken / (dies + mistaken) / cycle


def balanced_uptime(failure_rate: float, downtime: float | Law, timeout: float) -> float:
    """5.5 solved for t_up: EY + timeout = 1 / lambda, so that there is one repair in a life.

    The equation comes to p_13 (timeout - t_down) = (1 - p_13) (S / lambda + E), where S is the
    chance that an outage outlasts the timeout and E the mean time by which it does.

    >>> round(balanced_uptime(0.04 / 8760, 0.03, 0.25))
    218089
    """
    law = _law(downtime)
    cost = _cost_of_mistakes(failure_rate, law, timeout)
    if timeout > law.mean:
        uptime = cost / (cost + timeout - law.mean) / failure_rate - law.mean
        if uptime > 0:
            return uptime
    raise InputError("no uptime balances a timeout so short, or so long")


def balanced_failure_rate(uptime: float, downtime: float | Law, timeout: float) -> float:
    """5.5 solved for lambda: the rate of failures, per hour, that this timeout suits.

    The equation of `balanced_uptime` is a quadratic in lambda.

    >>> round(8760 * balanced_failure_rate(218089, 0.03, 0.25), 4)
    0.04
    """
    law = _law(downtime)
    cycle, outlasts = uptime + law.mean, outlasting_chance(law, timeout)
    overrun = _overrun(law, timeout)
    square, linear = cycle * (timeout - law.mean + overrun), cycle * outlasts - overrun
    if timeout <= law.mean or not outlasts or uptime <= 0:
        raise InputError("no failure rate balances a timeout so short, or so long")
    root = math.sqrt(linear**2 + 4 * square * outlasts)
    return 2 * outlasts / (linear + root) if linear > 0 else (root - linear) / (2 * square)


def balanced_timeout(failure_rate: float, uptime: float, downtime: float | Law) -> float:
    """5.5 solved for the timeout: the shortest that makes at most one repair in a life."""
    law = _law(downtime)
    dies = death_chance(failure_rate, uptime, law.mean)

    def is_short(timeout: float) -> bool:
        cost = _cost_of_mistakes(failure_rate, law, timeout)
        return dies * (timeout - law.mean) < (1 - dies) * cost

    low = high = law.mean
    while is_short(high):
        low, high = high, 2 * high
    # Bisection, because a law with steps has no root, only a crossing.
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if is_short(middle) else (low, middle)
    return high


def _law(downtime: float | Law) -> Law:
    return downtime if isinstance(downtime, Law) else exponential(downtime)


def _cost_of_mistakes(failure_rate: float, law: Law, timeout: float) -> float:
    return outlasting_chance(law, timeout) / failure_rate + _overrun(law, timeout)


def _overrun(law: Law, timeout: float) -> float:
    """The mean of the time by which an outage outlasts the timeout, or zero if it does not."""
    if isinstance(law, LogBinomial):
        return float(law.chances @ np.maximum(law.hours - timeout, 0))
    hazard = float(law.cumulative_hazard(timeout))
    if hazard > 500:
        return 0.0
    return math.exp(-hazard) * float(_WEIGHTS @ (law.time_at(hazard + _NODES) - timeout))
