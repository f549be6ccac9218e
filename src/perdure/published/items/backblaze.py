"""Backblaze's public figure for 17+3, and why continuous time gives four times as much."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from perdure.assessment import assess
from perdure.published.backblaze import windowed_loss_probability
from perdure.published.items.groups import assess_chain, sampling_error
from perdure.published.items.item import Item, rounded, within
from perdure.spec import System
from perdure.units import HOURS_PER_YEAR

_item, _rounded = partial(Item, "backblaze"), partial(rounded, "backblaze")

_PRINTED, _AFR, _WINDOW, _FATAL = "7.354e-12", 0.00405, 6.5 * 24, 4
_DRAWS = 1_000_000


def items() -> Iterator[Item]:
    name = "17+3, a year"
    windows = windowed_loss_probability(17, 3, _AFR, _WINDOW)
    # A window is a short mission in which no repair ends.
    each = assess_chain("17+3", HOURS_PER_YEAR / _AFR, 1e15, "parallel", {"mission": f"{_WINDOW}h"})
    fixed = each.loss_probability * HOURS_PER_YEAR / _WINDOW
    why = "The year is cut into fixed windows of 6.5 days, and each starts healthy."
    yield _rounded(name, "fixed windows", _PRINTED, fixed, independent=windows, convention=why)

    system = System(code="17+3", drives={"afr": f"{_AFR:%}"}, repair={"rebuild": f"{_WINDOW}h"})
    result = assess(system, "simulation", precision="0.25%")
    continuous = result.loss_probability
    error = sampling_error(continuous, result.interval)
    # An overlap lasts 3/4 of a window on average, and must begin after the year does.
    within_year = 1 - (_FATAL - 1) / _FATAL * _WINDOW / HOURS_PER_YEAR
    yield _rounded(
        name,
        "continuous time",
        _PRINTED,
        continuous,
        independent=_FATAL * within_year * windows,
        independent_tolerance=0.002,
        uncertainty=error,
        dispute=f"A rebuild starts when its drive fails, which gives {continuous / windows:.2f} "
        "times the figure. Fixed windows miss the overlaps that straddle two of them.",
    )
    share, share_error = _share_within_one_window()
    yield _item(
        "Overlaps",
        "share in one window",
        None,
        share,
        independent=1 / (_FATAL * within_year),
        independent_tolerance=1e-4,
        uncertainty=share_error,
        note="Four failures within 6.5 days span 3/4 of a window on average, so a boundary falls "
        "among them three times in four.",
    )
    yield _item(
        "Overlaps",
        "continuous x share",
        float(_PRINTED),
        continuous * share,
        within(0.002),
        uncertainty=math.hypot(error, share_error),
        convention="Counting only the overlaps that lie in one window gives the figure back.",
    )


def _share_within_one_window() -> tuple[float, float]:
    """Of the year's fatal overlaps, sampled; and four standard errors of that, relative."""
    stream = np.random.default_rng(1)
    # Whole windows only: the figure counts the year's last, short one pro rata.
    last = stream.uniform(0, HOURS_PER_YEAR // _WINDOW * _WINDOW, _DRAWS)
    first = last - stream.uniform(0, _WINDOW, (_FATAL - 1, _DRAWS)).max(axis=0)
    is_seen = (first // _WINDOW == last // _WINDOW)[first >= 0]
    share = float(is_seen.mean())
    return share, 4 * math.sqrt((1 - share) / (share * len(is_seen)))
