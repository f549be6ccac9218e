"""The model behind Backblaze's eleven nines, from its `erasure-coding-durability` repository."""

import math

from perdure.published.validity import check_positive, check_whole
from perdure.units import HOURS_PER_YEAR

__all__ = ["windowed_loss_probability"]


def windowed_loss_probability(data: int, parity: int, afr: float, rebuild_hours: float) -> float:
    """The chance that, in some window of a year, more than `parity` drives of a group fail.

    The year is cut into fixed windows of one rebuild, and each starts healthy. `afr` is a fraction.
    This is exact for that model only. Rebuilds that start at each failure lose data about
    `parity` + 1 times as often, because overlaps also straddle two windows.
    """
    check_whole("data", data, 1)
    check_whole("parity", parity, 0)
    check_positive(afr=afr, rebuild_hours=rebuild_hours)
    width, windows = data + parity, HOURS_PER_YEAR / rebuild_hours
    fails, lasts = -math.expm1(-afr / windows), math.exp(-afr / windows)
    each = sum(
        math.comb(width, down) * fails**down * lasts ** (width - down)
        for down in range(parity + 1, width + 1)
    )
    return -math.expm1(windows * math.log1p(-each)) if each < 1 else 1.0
