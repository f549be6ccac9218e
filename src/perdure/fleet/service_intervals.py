"""The intervals in which drives were watched, to time in service and failures by age."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.fleet.dates import format_day
from perdure.fleet.exposure import (
    OLDEST_DAYS,
    REPEATED_FAILURES,
    Exposure,
    LifeTable,
    exposure_from,
)
from perdure.fleet.tally import Tally

NO_AGE = -1


class _Interval(NamedTuple):
    """Zero stands for no serial number or no date; a drive with no `last` day still runs."""

    model: int
    serial: int
    first: int
    last: int
    is_gone: int
    failed_on: int
    installed: int
    final_age: int


# An array with the fields of `_Interval`.
Intervals = NDArray[np.void]
_FIELDS = np.dtype([(name, np.int64) for name in _Interval._fields])


def intervals_from(**columns: NDArray[Any]) -> Intervals:
    return np.asarray(np.rec.fromarrays([columns[name] for name in _Interval._fields], _FIELDS))


def exposures_of(
    intervals: Intervals, names: list[str], end: int, tally: Tally, *, is_given: bool
) -> Iterator[Exposure]:
    """Up to the day `end`, which the user gave or else the records imply."""
    is_late = intervals["first"] > end
    tally.skip("as later than --until", int(is_late.sum()))
    intervals = intervals[~is_late]
    _date_by_counters(intervals, end)
    intervals = _with_repeats_joined(intervals, tally)
    last, failed_on = intervals["last"], intervals["failed_on"]
    if not is_given:
        tally.note(
            f"Drives taken to run until {format_day(end)}, the latest date in the records "
            "(--until sets another)",
            int((last == 0).sum()),
        )
    tally.note("Failures not counted, as later than --until", int((failed_on > end).sum()))
    failed_on[failed_on > end] = 0
    last[(last == 0) | (last > end)] = end
    for model in np.unique(intervals["model"]):
        yield _exposure(names[model], intervals[intervals["model"] == model])


def _date_by_counters(intervals: Intervals, end: int) -> None:
    """Where no install date is given, take it from the power-on hours."""
    first, age = intervals["first"], intervals["final_age"]
    last = np.where(intervals["last"], intervals["last"], end)
    final_day = np.where(intervals["failed_on"], intervals["failed_on"], last)
    # A counter that is younger than the drive's own record has been reset.
    is_believed = (age != NO_AGE) & (age + 2 >= 0.9 * (final_day - first))
    rows = is_believed & (intervals["installed"] == 0)
    intervals["installed"][rows] = np.minimum(final_day + 1 - age, first)[rows]


def _with_repeats_joined(intervals: Intervals, tally: Tally) -> Intervals:
    drives = intervals["model"] << 32 | intervals["serial"]
    _, numbers, counts = np.unique(drives, return_inverse=True, return_counts=True)
    is_repeated = (counts[numbers] > 1) & (intervals["serial"] > 0)
    joined: list[_Interval] = []
    for interval in sorted(map(_Interval._make, intervals[is_repeated].tolist())):
        if joined and (joined[-1].model, joined[-1].serial) == (interval.model, interval.serial):
            joined += _join(joined.pop(), interval, tally)
        else:
            joined.append(interval)
    return np.concatenate([intervals[~is_repeated], np.array(joined, _FIELDS)])


def _join(earlier: _Interval, later: _Interval, tally: Tally) -> tuple[_Interval, ...]:
    """Two intervals of one serial number, so that no day or failure counts twice."""
    if 0 < earlier.failed_on <= later.installed and later.first > earlier.first:
        tally.note("Drives installed again after a failure, and counted as new")
        return earlier, later
    failures = {earlier.failed_on, later.failed_on} - {0}
    tally.note(REPEATED_FAILURES, int(len(failures) > 1))
    failed_on = min(failures, default=0)
    # Moving a drive does not make it new.
    installed = earlier.installed or later.installed * (later.installed <= earlier.first)
    if 0 < earlier.last < later.first:
        return earlier, later._replace(failed_on=failed_on, installed=installed)
    tally.note("Rows merged with another for the same drive and days")
    shorter, longer = sorted(
        (earlier, later), key=lambda interval: (not interval.last, interval.last)
    )
    # A row with no end is out of date if another says that the drive went after it began.
    is_stale = not longer.last and shorter.is_gone and longer.first < shorter.last
    ending = shorter if is_stale else longer
    return (
        earlier._replace(
            last=ending.last, is_gone=ending.is_gone, failed_on=failed_on, installed=installed
        ),
    )


def _exposure(model: str, intervals: Intervals) -> Exposure:
    first, last, failed_on, installed = (
        intervals[name] for name in ("first", "last", "failed_on", "installed")
    )
    # An interval that follows its drive's failure holds neither service nor a failure.
    has_failed = failed_on >= first
    stop = np.maximum(np.where(failed_on, failed_on, last) + 1, first)
    is_aged = stop - installed <= OLDEST_DAYS
    entries, exits = (first - installed)[is_aged], (stop - installed)[is_aged]
    size = int(exits.max(initial=0)) + 1
    life = LifeTable(
        np.cumsum(np.bincount(entries, minlength=size) - np.bincount(exits, minlength=size)),
        np.bincount(exits[has_failed[is_aged]] - 1, minlength=size),
    )
    days, after = int((stop - first).sum()), int((last + 1 - stop).sum())
    exposure = exposure_from(model, days, after, int(has_failed.sum()), life)
    if failed_on.all():
        warning = "Every drive failed. If the records list only failures, the AFR is far too high."
        return replace(exposure, notes=(*exposure.notes, warning))
    return exposure
