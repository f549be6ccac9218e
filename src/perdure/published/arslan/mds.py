"""Equations 3.10 to 3.23: one MDS group of m `data` and c `parity` drives, n in all.

Each drive fails at `failure_rate` (lambda). With i down, all are restored at i times `repair_rate`
(mu), which is the `batch-progressive` policy.
"""

import math

from perdure.published.validity import (
    LARGEST_QUIET_ERROR,
    check_chance,
    check_positive,
    check_whole,
    warn_if,
)
from perdure.units import HOURS_PER_YEAR

_SLOW_REPAIR = "needs repairs to be far faster than the group's failures; use perdure.assess"
_FEWEST_REPAIR_TIMES = 10


def mttdl(data: int, parity: int, failure_rate: float, repair_rate: float) -> float:
    """3.10 and the forms after 3.14. Exact at any rates; refuses more than 3 parities."""
    _check(data, parity, failure_rate, repair_rate)
    check_whole("parity", parity, 0, 3)
    m = data
    powers_of_speed = (
        (1,),
        (2 * m + 1, 1),
        (3 * m**2 + 6 * m + 2, 5 * m + 6, 2),
        (2 * (2 * m**3 + 9 * m**2 + 11 * m + 3), 14 * m**2 + 47 * m + 33, 17 * m + 33, 6),
    )[parity]
    speed = repair_rate / failure_rate
    total = sum(factor * speed**power for power, factor in enumerate(powers_of_speed))
    return total / (failure_rate * math.perm(data + parity, parity + 1))


def approximate_mttdl(data: int, parity: int, failure_rate: float, repair_rate: float) -> float:
    """3.15: (mu / lambda)^c / (lambda m C(n, c)).

    It is low by about (2 + 1/2 + ... + 1/c) n lambda / mu, and warns once that passes 5%.
    """
    _check(data, parity, failure_rate, repair_rate)
    neglected = _neglected(data, parity, failure_rate / repair_rate)
    warn_if(neglected > LARGEST_QUIET_ERROR, f"3.15 {_SLOW_REPAIR}")
    return _leading_term(data, parity, failure_rate, repair_rate)


def loss_probability(
    data: int,
    parity: int,
    failure_rate: float,
    repair_rate: float,
    *,
    hours: float = HOURS_PER_YEAR,
) -> float:
    """1 - R(t) of 3.16 to 3.20, with t in `hours`. Refuses more than 3 parities.

    With P = m (m + 1) ... n (lambda / mu)^(c + 1), the term that decays at about j mu has the
    coefficient (-1)^j P / (j j! (c - j)!), and the coefficients sum to one. It warns where 3.15
    does, and for fewer than ten mean repair times. Otherwise it is within 2%.
    """
    mean = mttdl(data, parity, failure_rate, repair_rate)
    check_positive(hours=hours)
    width, slowness = data + parity, failure_rate / repair_rate
    warn_if(_neglected(data, parity, slowness) > LARGEST_QUIET_ERROR, f"3.17 {_SLOW_REPAIR}")
    is_brief = parity > 0 and hours * repair_rate < _FEWEST_REPAIR_TIMES
    warn_if(is_brief, "3.17 needs a time of ten repairs or more; use perdure.assess")
    scale = math.perm(width, parity + 1) * slowness ** (parity + 1)
    slow_part = -math.expm1(-hours / mean)
    lost = slow_part
    for down in range(1, parity + 1):
        weight = (-1) ** down * scale / down / math.factorial(down) / math.factorial(parity - down)
        decay = down * repair_rate + (width - down + width * (down == 1)) * failure_rate
        lost += weight * (-math.expm1(-hours * decay) - slow_part)
    return lost


def nines(mttdl_hours: float, *, hours: float = HOURS_PER_YEAR) -> int:
    """3.21: whole nines of durability. Valid if the time to loss is near exponential.

    That holds for drives of constant failure rate over many repair times, which an MTTDL alone
    cannot show, so nothing is warned of.
    """
    check_positive(mttdl_hours=mttdl_hours, hours=hours)
    return math.floor(-math.log10(-math.expm1(-hours / mttdl_hours)))


def read_error_chance(drives: int, read_error: float) -> float:
    """3.22: 1 - (1 - eta)^m. Exact if each drive read fails by itself, with chance `read_error`."""
    check_whole("drives", drives, 0)
    check_chance(read_error=read_error)
    return -math.expm1(drives * math.log1p(-read_error)) if read_error < 1 else float(drives > 0)


def mttdl_with_read_errors(
    data: int, parity: int, failure_rate: float, repair_rate: float, read_error: float
) -> float:
    """3.23, corrected: c! (mu / lambda)^c / (n (n - 1) ... m (lambda + c eta mu)).

    The paper omits the c before eta, the chance that a whole drive cannot be read. It warns once
    m eta and the error of 3.15 together pass 5%.
    """
    _check(data, parity, failure_rate, repair_rate)
    check_chance(read_error=read_error)
    neglected = _neglected(data, parity, failure_rate / repair_rate) + data * read_error
    warn_if(neglected > LARGEST_QUIET_ERROR, f"3.23 needs rare read errors, and {_SLOW_REPAIR}")
    shortening = 1 + parity * read_error * repair_rate / failure_rate
    return _leading_term(data, parity, failure_rate, repair_rate) / shortening


def _check(data: int, parity: int, failure_rate: float, repair_rate: float) -> None:
    check_whole("data", data, 1)
    check_whole("parity", parity, 0)
    check_positive(failure_rate=failure_rate, repair_rate=repair_rate)


def _leading_term(data: int, parity: int, failure_rate: float, repair_rate: float) -> float:
    gains = (down * repair_rate / ((data + down) * failure_rate) for down in range(1, parity + 1))
    return math.prod(gains) / (data * failure_rate)


def _neglected(data: int, parity: int, slowness: float) -> float:
    harmonic = sum(1 / down for down in range(1, parity + 1))
    return (1 + harmonic) * (data + parity) * slowness if parity else 0.0
