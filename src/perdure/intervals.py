"""95% intervals."""

import math

Interval = tuple[float, float]

Z = 1.96


def binomial_interval(hits: float, trials: float) -> Interval:
    """Wilson's interval, whose upper end is a bound even when nothing was seen."""
    spread = Z * math.sqrt(hits * (1 - hits / trials) + Z**2 / 4)
    middle, scale = hits + Z**2 / 2, trials + Z**2
    low = (middle - spread) / scale if hits else 0.0
    return low, 1.0 if hits == trials else (middle + spread) / scale


def poisson_interval(events: float) -> Interval:
    """Garwood's exact interval for the mean of a count."""
    from scipy.special import gammaincinv

    low = float(gammaincinv(events, 0.025)) if events else 0.0
    return low, float(gammaincinv(events + 1, 0.975))
