"""What daily rows say of each drive, in any order: its days, its failure and its age."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from perdure.errors import InputError
from perdure.fleet.exposure import (
    OLDEST_DAYS,
    REPEATED_FAILURES,
    Exposure,
    Integers,
    LifeTable,
    exposure_from,
)
from perdure.fleet.tally import Tally

_NEVER = 10**7
_MOST_HOURS = 20 * 8760
_SLACK_HOURS = 72
_MOST_FAILING_IN_A_DAY = 0.005
_COUNTER_WRAPS_AT = 1 << 16


class Ledger:
    """It holds a few numbers for each drive, and one bit for each drive on each day."""

    def __init__(self) -> None:
        self._rows = 0
        self._size = 0
        self._present: dict[int, NDArray[np.uint8]] = {}
        self._failures: set[tuple[int, int]] = set()
        # The first and last readings of the hours, as day * 2**32 + hours so that they sort by day.
        self._first = np.zeros(0, np.int64)
        self._last = np.zeros(0, np.int64)
        self._hours_at_failure: dict[tuple[int, int], int] = {}

    def add(self, day: int, drives: Integers, failed: NDArray[np.bool_], hours: Integers) -> None:
        """The rows of one day. Hours that are unknown are negative."""
        self._rows += len(drives)
        self._make_room(int(drives.max()) + 1)
        present = self._present_on(day)
        present[drives] = True
        self._present[day] = np.packbits(present)
        is_read = (hours >= 0) & (hours <= _MOST_HOURS)
        for row in np.flatnonzero(failed):
            self._failures.add((int(drives[row]), day))
            if is_read[row]:
                self._hours_at_failure[int(drives[row]), day] = int(hours[row])
        # A dying drive's counter is the least trustworthy, so it serves only if there is no other.
        stamps, unread = hours + (day << 32), np.flatnonzero(failed | ~is_read)
        stamps[unread] = 0
        np.maximum.at(self._last, drives, stamps)
        stamps[unread] = _NEVER << 32
        np.minimum.at(self._first, drives, stamps)

    def _make_room(self, size: int) -> None:
        self._size = max(size, self._size)
        if size > len(self._first):
            more = size * 5 // 4 - len(self._first)
            self._first = np.pad(self._first, (0, more), constant_values=_NEVER << 32)
            self._last = np.pad(self._last, (0, more))

    def _present_on(self, day: int) -> NDArray[np.bool_]:
        if day not in self._present:
            return np.zeros(self._size, bool)
        return np.unpackbits(self._present[day], count=self._size).view(bool)

    def _births(self, days_seen: Integers, first_days: Integers) -> Integers:
        """The day on which each drive was new, or _NEVER if its counter cannot be believed."""
        first, last = self._first[: self._size].copy(), self._last[: self._size].copy()
        for (drive, day), hours in sorted(self._hours_at_failure.items()):
            if not last[drive]:
                first[drive] = last[drive] = (day << 32) + hours
        (first_day, first_hours), (last_day, last_hours) = (
            divmod(first, 1 << 32),
            divmod(last, 1 << 32),
        )
        advance = last_hours - first_hours
        advance[advance < -_SLACK_HOURS] += _COUNTER_WRAPS_AT
        elapsed = 24 * (last_day - first_day)
        running = np.minimum(elapsed, 24 * days_seen)
        keeps_time = (advance <= 1.1 * elapsed + _SLACK_HOURS) & (
            advance >= running / 2 - _SLACK_HOURS
        )
        births = np.minimum(first_day - (first_hours + 12) // 24, first_days)
        is_known = (last > 0) & keeps_time & (max(self._present) - births < OLDEST_DAYS)
        return np.where(is_known, births, _NEVER)

    def exposures(self, names: list[str], model_of: Integers, tally: Tally) -> Iterator[Exposure]:
        model_of = model_of[: self._size]
        failed_on = np.full(self._size, _NEVER)
        for drive, day in self._failures:
            failed_on[drive] = min(failed_on[drive], day)
        seen, first_days = np.zeros(self._size, np.int64), np.full(self._size, _NEVER)
        for day, changed, signs in self._changes(np.full(self._size, _NEVER)):
            seen[changed] -= signs * day
            first_days[changed] = np.minimum(first_days[changed], day)
        self._report(seen, failed_on, tally)
        births = self._births(seen, first_days)
        is_aged, has_failed = births != _NEVER, failed_on != _NEVER
        ages = max(self._present) + 2 - min(int(births.min()), max(self._present))
        steps, deaths = np.zeros((2, len(names), ages), np.int64)
        served = np.zeros(self._size, np.int64)
        for day, changed, signs in self._changes(failed_on):
            served[changed] -= signs * day
            aged = changed[is_aged[changed]]
            np.add.at(steps, (model_of[aged], day - births[aged]), signs[is_aged[changed]])
        dead = np.flatnonzero(is_aged & has_failed)
        np.add.at(deaths, (model_of[dead], failed_on[dead] - births[dead]), 1)
        days, after, failures = (
            np.bincount(model_of, each, len(names)).astype(int).tolist()
            for each in (served, seen - served, has_failed)
        )
        for model, name in enumerate(names):
            if days[model]:
                life = LifeTable(steps[model].cumsum(), deaths[model])
                yield exposure_from(name, days[model], after[model], failures[model], life)

    def _changes(self, last_days: Integers) -> Iterator[tuple[int, Integers, Integers]]:
        """Each day, the drives that come (+1) and those gone or past their last day (-1)."""
        before = np.zeros(self._size, bool)
        for day in sorted({*self._present, *(day + 1 for day in self._present)}):
            now = self._present_on(day) & (day <= last_days)
            changed = np.flatnonzero(now != before)
            yield day, changed, np.where(now[changed], 1, -1)
            before = now

    def _report(self, seen: Integers, failed_on: Integers, tally: Tally) -> None:
        failures = int((failed_on != _NEVER).sum())
        # A list of drives with the date of its export looks like one day on which many failed.
        is_one_day = len(self._present) == 1 and failures <= 1 + _MOST_FAILING_IN_A_DAY * len(seen)
        if seen.max() == 1 and not is_one_day:
            raise InputError(
                "no drive is listed on two days, so these are not daily rows; for one row a drive, "
                "head the dates installed, last_seen or failed"
            )
        tally.skip("as a second row for one drive and day", self._rows - int(seen.sum()))
        tally.note(REPEATED_FAILURES, len(self._failures) - failures)
        span = max(self._present) - min(self._present) + 1
        tally.note(
            "Days with no rows, whose drive days and failures are both left out",
            span - len(self._present),
        )
        if span > 1 and not any(day + 1 in self._present for day in self._present):
            tally.note(
                "Days with rows, no two of them together (if each stands for a week or a month, "
                "the AFR is far too high)",
                len(self._present),
            )
