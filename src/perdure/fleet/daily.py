"""Daily rows, as in Backblaze's Drive Stats: one for each drive on each day that it ran."""

import re
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import polars as pl

from perdure.errors import InputError, quote
from perdure.fleet import dates
from perdure.fleet.cells import flag_of, number_of, tidy
from perdure.fleet.drive_numbers import NO_DRIVE, DriveNumbers
from perdure.fleet.exposure import Exposure, Integers
from perdure.fleet.frames import frames_of, refusing_damage
from perdure.fleet.ledger import Ledger
from perdure.fleet.tables import Table
from perdure.fleet.tally import Tally, check_mostly_read

_UNREADABLE = -1
_LACKING = "a date, a serial number, a model or a failure of 0 or 1"


class DailyRows:
    def __init__(self, tally: Tally, order: str | None) -> None:
        self._tally, self._order = tally, order
        self._drives, self._ledger = DriveNumbers(), Ledger()

    def read(self, table: Table) -> None:
        order_of_table = cache(lambda: self._order or _order_in(table))

        def day_of(text: str) -> int:
            if not any(dates.readings(text)):
                return _UNREADABLE
            return dates.day_of(text, order_of_table() if dates.is_ambiguous(text) else None)

        read = unread = 0
        for frame in frames_of(table, self._tally):
            with refusing_damage():
                counts = self._add(frame, day_of, table) if len(frame) else (0, 0)
            read, unread = read + counts[0], unread + counts[1]
        if read or unread:
            check_mostly_read(unread, read, _LACKING)
        else:
            self._tally.note("Files with a header and no rows", place=table.name)

    def exposures(self) -> Iterator[Exposure]:
        if self._drives.model_of:
            names, model_of = self._drives.models.names, np.array(self._drives.model_of)
            yield from self._ledger.exposures(names, model_of, self._tally)

    def _add(
        self, frame: pl.DataFrame, day_of: Callable[[str], int], table: Table
    ) -> tuple[int, int]:
        """Enter the rows in the ledger, and count those that could and could not be read."""
        days, flags = _translate(frame["date"], day_of), _translate(frame["failed"], _flag)
        is_read = (days != _UNREADABLE) & (flags != _UNREADABLE)
        kept = frame if is_read.all() else frame.filter(is_read)
        drives = np.full(len(frame), NO_DRIVE, np.int32)
        drives[is_read] = self._drives.of(
            kept["model"].cast(pl.String), kept["serial"].cast(pl.String)
        )
        is_read = drives != NO_DRIVE
        hours = _hours(frame["hours"]) if "hours" in frame else np.full(len(frame), _UNREADABLE)
        unread = 0
        if not is_read.all():
            unread = self._skip(frame.filter(~is_read), table)
            days, drives, flags, hours = (each[is_read] for each in (days, drives, flags, hours))
        for rows in _rows_by_day(days):
            self._ledger.add(int(days[rows][0]), drives[rows], flags[rows] == 1, hours[rows])
        return len(days), unread

    def _skip(self, frame: pl.DataFrame, table: Table) -> int:
        unread = 0
        heading = table.header.headings[table.header.positions["serial"]]
        rows = frame.select(pl.col("date", "serial", "model", "failed").cast(pl.String))
        for *row, count in rows.group_by(pl.all(), maintain_order=True).len().iter_rows():
            cells = [tidy(cell or "") for cell in row]
            place = f"{table.name}, {quote(','.join(cells))}"
            if not any(cells):
                self._tally.skip("as empty", count, table.name)
            elif cells[1] == heading:
                self._tally.skip("as a repeat of the header", count, table.name)
            elif flag_of(cells[3]):
                raise InputError(f"records a failure but lacks {_LACKING}; correct it", key=place)
            else:
                self._tally.skip(f"for lack of {_LACKING}", count, place)
                unread += count
        return unread


def _rows_by_day(days: Integers) -> list[slice] | list[Integers]:
    if not len(days) or days.min() == days.max():
        return [slice(None)] * bool(len(days))
    order = np.argsort(days, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(days[order])) + 1)


def _translate(column: pl.Series, meaning: Callable[[str], int]) -> Integers:
    """Each cell's meaning, worked out once for each spelling. Most cells are like the first."""
    meanings = np.full(len(column), meaning(tidy(column.head(1).cast(pl.String)[0] or "")))
    differs = column.ne_missing(column.head(1))
    if differs.any():
        others = column.filter(differs).cast(pl.String).fill_null("")
        known = {text: meaning(tidy(text)) for text in others.unique(maintain_order=True)}
        meanings[differs.to_numpy()] = others.replace_strict(
            known, return_dtype=pl.Int64
        ).to_numpy()
    return meanings


def _flag(text: str) -> int:
    flag = flag_of(text)
    return _UNREADABLE if flag is None else int(flag)


def _hours(column: pl.Series) -> Integers:
    whole = column.cast(pl.Int64, strict=False)
    if whole.null_count() > column.null_count():
        return _translate(column, _written_hours)
    return whole.fill_null(_UNREADABLE).to_numpy()


def _written_hours(text: str) -> int:
    try:
        # Hours are whole, so three digits after either mark are thousands.
        return int(number_of(text, "," if "." in text else ".", counts=True))
    except InputError:
        return _UNREADABLE


def _order_in(table: Table) -> str | None:
    """The order of day and month that a file's dates show, or else its name."""
    texts = {
        tidy(text or "")
        for frame in frames_of(table, Tally())
        for text in frame["date"].cast(pl.String).unique()
    }
    if order := dates.order_shown_by(sorted(texts)):
        return order
    named = [dates.readings(text)[0] for text in re.findall(r"\d{4}-\d\d-\d\d", table.name)[-1:]]
    for index, order in enumerate(dates.ORDERS):
        if list({dates.readings(text)[index] for text in texts} - {None}) == named:
            return order
    return None
