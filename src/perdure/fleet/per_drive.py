"""One row a drive: when it came, when it went, and whether it failed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from perdure.errors import InputError, quote
from perdure.fleet import dates
from perdure.fleet.cells import RETIRED, decimal_mark, flag_of, number_of
from perdure.fleet.exposure import Exposure, Integers, ModelNames
from perdure.fleet.service_intervals import NO_AGE, Intervals, exposures_of, intervals_from
from perdure.fleet.tables import Table
from perdure.fleet.tally import Tally, check_mostly_read

_DATED = ("installed", "first_seen", "last_seen", "removed", "failed_on", "failed")
_MOST_NAMED = 8
_LACKING = "a model or a first date"

_Mask = NDArray[np.bool_]


class _Columns:
    """A table's records by role: each column's spellings, and which of them each row has."""

    def __init__(self, table: Table, tally: Tally) -> None:
        numbers, rows = table.records(tally)
        self._table, self._numbers = table, np.array(numbers)
        self._spellings: dict[str, list[str]] = {}
        self._choices: dict[str, Integers] = {}
        for role, at in table.header.positions.items():
            known: dict[str, int] = defaultdict(count().__next__)
            cells = map(itemgetter(at), rows)
            self._choices[role] = np.fromiter(map(known.__getitem__, cells), np.int64, len(rows))
            self._spellings[role] = list(known)

    def __contains__(self, role: str) -> bool:
        return role in self._spellings

    def spellings(self, role: str) -> list[str]:
        return self._spellings.get(role, [])

    def read(self, role: str, meaning: Callable[[str], int], blank: int = 0) -> Integers:
        """What each cell means, worked out once for each spelling that is in use."""
        if role not in self:
            return np.full(len(self._numbers), blank)
        spellings, choices = self._spellings[role], self._choices[role]
        meanings = [blank] * len(spellings)
        for at in np.flatnonzero(np.bincount(choices)).tolist():
            try:
                meanings[at] = meaning(spellings[at]) if spellings[at] else blank
            except InputError as error:
                raise InputError(error.problem, key=self.count(choices == at)[1]) from None
        return np.array(meanings, np.int64)[choices]

    def where(self, role: str, test: Callable[[str], bool]) -> _Mask:
        return self.read(role, test).astype(bool)

    def keep(self, rows: _Mask) -> None:
        self._numbers = self._numbers[rows]
        self._choices = {role: choices[rows] for role, choices in self._choices.items()}

    def count(self, rows: _Mask) -> tuple[int, str]:
        """How many these rows are, and the place of the first."""
        place = self._table.place(self._numbers[rows.argmax()]) if rows.any() else ""
        return int(rows.sum()), place

    def refuse(self, rows: _Mask, problem: str, days: Integers | None = None) -> None:
        """The row's day fills any braces in the problem."""
        if rows.any():
            day = "" if days is None else dates.format_day(int(days[rows.argmax()]))
            raise InputError(problem.format(day), key=self.count(rows)[1])


class DriveRows:
    def __init__(self, tally: Tally, order: str | None, until: int | None) -> None:
        self._tally, self._order, self._until = tally, order, until
        self._models = ModelNames()
        self._serials: dict[str, int] = defaultdict(count(1).__next__)
        self._intervals: list[Intervals] = []
        self._latest = 0

    def read(self, table: Table) -> None:
        columns = _Columns(table, self._tally)
        texts = (text for role in _DATED for text in columns.spellings(role))
        days = _days(columns, self._order or dates.order_shown_by(texts))
        gone = _earlier(days["last_seen"], days["removed"])
        failed_on = self._failures(columns, days, gone)
        first = np.maximum(days["installed"], days["first_seen"])
        is_read = (first > 0) & columns.where("model", bool)
        _check_days(columns, is_read, first, failed_on, gone)
        unread, place = columns.count(~is_read)
        self._tally.skip(f"for lack of {_LACKING}", unread, place)
        check_mostly_read(unread, len(is_read) - unread, _LACKING)
        # A failed drive that waits to be removed is not in service. One that is still seen may be.
        is_waiting = (failed_on > 0) & (days["last_seen"] == 0)
        last = np.where(is_waiting, failed_on, np.maximum(failed_on, gone))
        self._latest = max(self._latest, int(np.max([first, failed_on, gone], 0)[is_read].max()))
        mark = decimal_mark(columns.spellings("hours"))
        columns.keep(is_read)
        intervals = intervals_from(
            model=columns.read("model", self._models.number),
            serial=columns.read("serial", lambda text: self._serials[text.casefold()]),
            first=first[is_read],
            last=last[is_read],
            is_gone=(failed_on + days["removed"] > 0)[is_read],
            failed_on=failed_on[is_read],
            installed=days["installed"][is_read],
            final_age=columns.read(
                "hours", lambda text: round(number_of(text, mark, counts=True) / 24), NO_AGE
            ),
        )
        self._intervals.append(intervals)
        if unused := table.header.unused:
            names = ", ".join(map(quote, unused[:_MOST_NAMED]))
            self._tally.note(f"Columns not used ({names})", len(unused))

    def exposures(self) -> Iterator[Exposure]:
        end = self._until or self._latest
        if dates.is_future(end):
            raise InputError(
                f"{dates.format_day(end)} is in the future; correct it, or give the last day "
                "that the records cover with --until"
            )
        intervals = np.concatenate(self._intervals)
        return exposures_of(
            intervals, self._models.names, end, self._tally, is_given=bool(self._until)
        )

    def _failures(self, columns: _Columns, days: dict[str, Integers], gone: Integers) -> Integers:
        """The day of each row's failure, or zero, once its dates, flag and status agree."""
        dated = np.where(days["failed_on"], days["failed_on"], days["failed"])
        if "failed" not in columns and "failed_on" not in columns:
            columns.read("status", _known_status)
            columns.refuse(~columns.where("status", bool), _unknown_status(""))
        is_marked, is_retired = (
            columns.where("failed", test) | columns.where("status", test)
            for test in (lambda text: flag_of(text) is True, lambda text: text.lower() in RETIRED)
        )
        is_denied = columns.where("failed", lambda text: flag_of(text) is False)
        failed_on = np.where(is_marked & (dated == 0), gone, dated)
        for rows, problem in (
            (
                is_denied & (dated > 0),
                "has a failure date but is marked as not failed; correct one",
            ),
            (is_denied & is_marked, "is marked both as failed and as not failed; correct one"),
            (
                is_marked & (failed_on == 0),
                "is marked as failed but has no date of failure; add it",
            ),
            (is_retired & (failed_on + gone == 0), "is marked as retired but has no date; add it"),
        ):
            columns.refuse(rows, problem)
        is_unknown = columns.where("status", lambda text: flag_of(text) is None)
        self._tally.note(
            "Drives with an unknown status and no failure, taken as survivors",
            *columns.count(is_unknown & ~is_denied & (failed_on == 0)),
        )
        return failed_on


def _days(columns: _Columns, order: str | None) -> dict[str, Integers]:
    """Each column of dates, with zero for none. `failed` may hold flags too."""

    def day_of(text: str) -> int:
        return dates.day_of(text, order)

    def day_unless_flag(text: str) -> int:
        return day_of(text) if flag_of(text) is None else 0

    return {r: columns.read(r, day_unless_flag if r == "failed" else day_of) for r in _DATED}


def _check_days(
    columns: _Columns, is_read: _Mask, first: Integers, failed_on: Integers, gone: Integers
) -> None:
    end = _earlier(failed_on, gone)
    is_backwards, is_late = (end > 0) & (end < first), (gone > 0) & (failed_on > gone + 1)
    columns.refuse(
        ~is_read & (failed_on > 0), f"records a failure but lacks {_LACKING}; correct it"
    )
    columns.refuse(is_read & is_backwards, "ends before it starts, on {}; correct its dates", first)
    columns.refuse(is_read & is_late, "fails after it is gone, on {}; correct its dates", gone)


def _earlier(days: Integers, others: Integers) -> Integers:
    """Of the two, where both are given; else whichever is."""
    return np.where(days * others, np.minimum(days, others), days + others)


def _known_status(text: str) -> int:
    if (flag := flag_of(text)) is None:
        raise InputError(_unknown_status(text))
    return flag


def _unknown_status(text: str) -> str:
    return f"the status {quote(text)} is unknown; write failed, ok or retired"
