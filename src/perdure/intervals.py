"""95% intervals."""

import math
from typing import NamedTuple

Interval = tuple[float, float]

Z = 1.96
# What a sample never met may still be expected so many times in it: Garwood's bound for none.
UNSEEN = 3.69


def binomial_interval(hits: float, trials: float) -> Interval:
    """Wilson's interval, whose upper end is a bound even when nothing was seen."""
    spread = Z * math.sqrt(hits * (1 - hits / trials) + Z**2 / 4)
    middle, scale = hits + Z**2 / 2, trials + Z**2
    low = (middle - spread) / scale if hits else 0.0
    return low, 1.0 if hits == trials else (middle + spread) / scale


def mean_interval(count: float, total: float, squares: float, cubes: float) -> Interval:
    """For the mean of samples that are never negative, from the sums of their powers.

    The quantile is Student's, to first order. Skewness lengthens the upper side by Cornish and
    Fisher's first term, since a sample that lacks the large values also looks too certain.
    """
    mean = total / count
    variance, freedom = squares / count - mean**2, max(count - 1, 1)
    if variance <= 1e-12 * mean**2:
        return mean, mean
    quantile, error = Z + (Z**3 + Z) / (4 * freedom), math.sqrt(variance / freedom)
    third_moment = cubes / count - 3 * mean * variance - mean**3
    shift = (2 * quantile**2 + 1) / 6 * max(third_moment, 0.0) / variance / count
    return max(mean - quantile * error, 0.0), mean + quantile * error + shift


def poisson_interval(events: float) -> Interval:
    """Garwood's exact interval for the mean of a count."""
    from scipy.special import gammaincinv

    low = float(gammaincinv(events, 0.025)) if events else 0.0
    return low, float(gammaincinv(events + 1, 0.975))


class Estimate(NamedTuple):
    """A figure, with its 95% interval if it is sampled. Where nothing was seen, it is a bound."""

    value: float
    interval: Interval | None = None
    is_bound: bool = False

    @property
    def ends(self) -> Interval:
        return self.interval or (self.value, self.value)

    def is_within(self, precision: float) -> bool:
        """NaN, for what cannot be counted, needs no more work."""
        return not any(abs(end - self.value) > precision * self.value for end in self.ends)
