"""The closed forms of Pâris, Schwarz and Long, "Evaluating the Reliability of Storage Systems".

Each drive fails at `failure_rate` (lambda) and is repaired at `repair_rate` (mu) on its own clock,
which is the `parallel` policy. Rates are per hour. Lives and repairs are exponential.
"""

import math

from perdure.published.validity import (
    LARGEST_QUIET_ERROR,
    check_chance,
    check_positive,
    check_whole,
    warn_if,
)

__all__ = [
    "raid5_mttdl",
    "raid6_mttdl",
    "replicated_lower_bound",
    "replicated_mttdl",
    "two_pairs_mttdl",
]

_POWERS_OF_SPEED = {2: ((3, 1), 2), 3: ((11, 7, 2), 6), 4: ((25, 23, 13, 3), 12)}


def replicated_mttdl(copies: int, failure_rate: float, repair_rate: float) -> float:
    """Exact at any rates, for 2, 3 or 4 copies; it refuses others."""
    check_whole("copies", copies, 2, 4)
    speed, (factors, divisor) = _speed(failure_rate, repair_rate), _POWERS_OF_SPEED[copies]
    total = sum(factor * speed**power for power, factor in enumerate(factors))
    return total / (divisor * failure_rate)


def replicated_lower_bound(copies: int, failure_rate: float, repair_rate: float) -> float:
    """mu^(n - 1) / (n lambda^n), below the MTTDL of n copies at any rates.

    It is low by about (n + 1) lambda / mu, and warns once that passes 5%.
    """
    check_whole("copies", copies, 2)
    speed = _speed(failure_rate, repair_rate)
    is_loose = (copies + 1) / speed > LARGEST_QUIET_ERROR
    warn_if(is_loose, "the bound holds, but is loose with repairs this slow; use perdure.assess")
    return math.prod([speed] * (copies - 1)) / (copies * failure_rate)


def raid5_mttdl(drives: int, failure_rate: float, repair_rate: float) -> float:
    """(mu + (2n - 1) lambda) / (n (n - 1) lambda^2). Exact at any rates, from 2 drives up."""
    check_whole("drives", drives, 2)
    total = _speed(failure_rate, repair_rate) + 2 * drives - 1
    return total / (math.perm(drives, 2) * failure_rate)


def raid6_mttdl(drives: int, failure_rate: float, repair_rate: float) -> float:
    """The same for two parities. Exact at any rates, from 3 drives up."""
    check_whole("drives", drives, 3)
    speed = _speed(failure_rate, repair_rate)
    total = 2 * speed**2 + (3 * drives - 2) * speed + 3 * drives**2 - 6 * drives + 2
    return total / (math.perm(drives, 3) * failure_rate)


def two_pairs_mttdl(failure_rate: float, repair_rate: float, *, predicted: float = 0.0) -> float:
    """Two mirrors, in which a `predicted` share (alpha) of fatal failures is copied to the other.

    Exact at any rates and any share from 0 to 1. The paper's 11 - 2 alpha is corrected to a sum.
    """
    check_chance(predicted=predicted)
    speed = _speed(failure_rate, repair_rate)
    total = speed**2 + (6 - predicted) * speed + 11 + 2 * predicted
    return total / (4 * failure_rate * ((1 - predicted) * speed + 3))


def _speed(failure_rate: float, repair_rate: float) -> float:
    check_positive(failure_rate=failure_rate, repair_rate=repair_rate)
    return repair_rate / failure_rate
