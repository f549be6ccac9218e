"""Daily rows, as in Backblaze's Drive Stats: one for each drive on each day that it ran."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import polars as pl

from perdure.errors import InputError, quote
from perdure.fleet import dates
from perdure.fleet.cells import flag_of, number_of, tidy
from perdure.fleet.damage import refusing_damage
from perdure.fleet.drive_numbers import NO_DRIVE, DriveNumbers
from perdure.fleet.exposure import Exposure, Integers
from perdure.fleet.frames import frames_of, is_small_file
from perdure.fleet.ledger import Ledger
from perdure.fleet.streams import naming
from perdure.fleet.tables import Table
from perdure.fleet.tally import Tally, check_mostly_read

_UNREADABLE = -1
_MOST_PENDING = 3
_LACKING = "a date, a serial number, a model or a failure of 0 or 1"


class DailyRows:
    """Files are parsed two at a time, while one thread enters their rows in order."""

    def __init__(self, tally: Tally, order: str | None) -> None:
        self._tally, self._order = tally, order
        self._drives, self._ledger = DriveNumbers(), Ledger()
        self._parsers, self._clerk = ThreadPoolExecutor(2), ThreadPoolExecutor(1)
        self._pending: deque[tuple[str, Future[None]]] = deque()
        self._read = self._unread = 0

    def read(self, table: Table) -> None:
        if is_small_file(table.stream):
            parsed = self._parsers.submit(lambda: list(self._dated_frames(table)))
            self._enter(table, lambda: self._add_all(parsed.result(), table))
        else:
            # An archive can be read only in order, and a large file only in pieces.
            for frame, days in self._dated_frames(table):
                self._enter(table, partial(self._add, frame, days, table))
            self._enter(table, partial(self._end, table))

    def exposures(self) -> Iterator[Exposure]:
        self._wait(0)
        if self._drives.model_of:
            names, model_of = self._drives.models.names, np.array(self._drives.model_of)
            yield from self._ledger.exposures(names, model_of, self._tally)

    def _dated_frames(self, table: Table) -> Iterator[tuple[pl.DataFrame, Integers]]:
        order_of_table = cache(lambda: self._order or _order_in(table))

        def day_of(text: str) -> int:
            if not any(dates.readings(text)):
                return _UNREADABLE
            return dates.day_of(text, order_of_table() if dates.is_ambiguous(text) else self._order)

        with refusing_damage():
            for frame in filter(len, frames_of(table, self._tally)):
                yield frame, _translate(frame["date"], day_of)

    def _enter(self, table: Table, work: Callable[[], None]) -> None:
        self._pending.append((table.name, self._clerk.submit(work)))
        self._wait(_MOST_PENDING)

    def _wait(self, most_pending: int) -> None:
        while len(self._pending) > most_pending:
            name, work = self._pending.popleft()
            with naming(name), refusing_damage():
                work.result()

    def _add_all(self, frames: list[tuple[pl.DataFrame, Integers]], table: Table) -> None:
        for frame, days in frames:
            self._add(frame, days, table)
        self._end(table)

    def _end(self, table: Table) -> None:
        if self._read or self._unread:
            check_mostly_read(self._unread, self._read, _LACKING)
        else:
            self._tally.note("Files with a header and no rows", place=table.name)
        self._read = self._unread = 0

    def _add(self, frame: pl.DataFrame, days: Integers, table: Table) -> None:
        flags = _flags(frame["failed"])
        is_read = (days != _UNREADABLE) & (flags != _UNREADABLE)
        serials = frame["serial"].cast(pl.String)
        if not is_read.all():
            serials = serials.set(pl.Series(~is_read), None)
        drives = self._drives.of(frame["model"].cast(pl.String), serials)
        is_read = drives != NO_DRIVE
        hours = _hours(frame["hours"]) if "hours" in frame else np.full(len(frame), _UNREADABLE)
        if not is_read.all():
            self._skip(frame.filter(~is_read), table)
            days, drives, flags, hours = (each[is_read] for each in (days, drives, flags, hours))
        for rows in _rows_by_day(days):
            self._ledger.add(int(days[rows][0]), drives[rows], flags[rows] == 1, hours[rows])
        self._read += len(days)

    def _skip(self, frame: pl.DataFrame, table: Table) -> None:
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
                self._unread += count


def _rows_by_day(days: Integers) -> list[slice] | list[Integers]:
    if not len(days) or days.min() == days.max():
        return [slice(None)] * bool(len(days))
    order = np.argsort(days, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(days[order])) + 1)


def _translate(column: pl.Series, meaning: Callable[[str], int]) -> Integers:
    """Each cell's meaning, worked out once for each spelling. Most cells are like the first."""
    first = np.int64(meaning(tidy(column.head(1).cast(pl.String)[0] or "")))
    meanings = np.broadcast_to(first, len(column))
    differs = column.ne_missing(column.head(1))
    if differs.any():
        meanings = meanings.copy()
        others = column.filter(differs).cast(pl.String).fill_null("")
        known = {text: meaning(tidy(text)) for text in others.unique(maintain_order=True)}
        meanings[differs.to_numpy()] = others.replace_strict(
            known, return_dtype=pl.Int64
        ).to_numpy()
    return meanings


def _flags(column: pl.Series) -> Integers:
    if column.dtype == pl.Int64 and not column.has_nulls():
        flags = column.to_numpy()
        if flags.min() >= 0 and flags.max() <= 1:
            return flags
    return _translate(column, _flag)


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
