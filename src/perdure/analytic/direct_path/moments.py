"""The moments of repair times, in logarithms so that a wide code cannot overflow them.

Each function gives log(E[T^k] / k!) for k from 0 up. Times the k-th power of a failure rate,
that is the chance of k failures within T, while failures are rare.
"""

import math

import numpy as np

from perdure.laws import Fixed, Floats, Gamma, Law, Lognormal, Weibull


def log_factorials(count: int) -> Floats:
    return np.array([math.lgamma(power + 1) for power in range(count)])


def fixed_terms(hours: float, count: int) -> Floats:
    """For a time that is always `hours`, which may be zero."""
    if not hours:
        return np.append(0.0, np.full(count - 1, -np.inf))
    return np.arange(count) * math.log(hours) - log_factorials(count)


def law_terms(law: Law, count: int) -> Floats:
    offset = fixed_terms(law.offset, count)
    if isinstance(law, Fixed):
        return offset
    moments = np.array([_log_moment_past_offset(law, power) for power in range(count)])
    return terms_of_sum(offset, moments - log_factorials(count))


def terms_of_sum(first: Floats, second: Floats) -> Floats:
    """For the sum of two independent times."""
    return np.array(
        [np.logaddexp.reduce(first[k::-1] + second[: k + 1]) for k in range(len(first))]
    )


def _log_moment_past_offset(law: Law, power: int) -> float:
    match law:
        case Weibull():
            unscaled = math.lgamma(1 + power / law.shape)
        case Gamma():
            unscaled = math.lgamma(law.shape + power) - math.lgamma(law.shape)
        case Lognormal():
            unscaled = (power * law.shape) ** 2 / 2
        case _:
            raise NotImplementedError(f"the moments of {law}")
    return unscaled + power * math.log(law.scale)
