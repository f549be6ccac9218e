"""Files of failure records to a fit for each model."""

import os
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Protocol

from perdure.errors import InputError, quote
from perdure.fleet import dates as calendar
from perdure.fleet.choosing import fit_model
from perdure.fleet.columns import Kind
from perdure.fleet.exposure import Exposure
from perdure.fleet.logs.request import parse_request
from perdure.fleet.outages import OutageRows
from perdure.fleet.per_drive import DriveRows
from perdure.fleet.results import FleetFit
from perdure.fleet.streams import Stream, naming, streams_in
from perdure.fleet.tables import NoHeaderError, Table, tables_in
from perdure.fleet.tally import Tally
from perdure.fleet.totals import TotalRows
from perdure.notes import Note
from perdure.sources.files import plain

# Daily rows with so many failures and no other day of service are a log.
_ALL_FAILED = 10


class _Reader(Protocol):
    def read(self, table: Table) -> None: ...

    def exposures(self) -> Iterable[Exposure]: ...


def fit(
    *files: str | os.PathLike[str],
    dates: str | None = None,
    until: str | date | None = None,
    drives: int | None = None,
    within: str | Sequence[str] = (),
    window: str | None = None,
    where: str | Sequence[str] = (),
    holdout: str | float | None = None,
    time: str | None = None,
    serial: str | None = None,
) -> FleetFit:
    """Failure rates and lifetimes for each model of drive in these files and folders.

    `dates` is "dmy" or "mdy", for files whose dates could be read either way. `until` is the last
    day that records with one row a drive cover; by default it is the latest date in them.

    A file with a row for each outage gives the law of their length.

    With `within`, the files are a log with a row for each failure, and shocks are fitted too.

    Args:
        drives: How many drives the fleet has. Daily rows show that by themselves.
        within: Each kind of domain, as `NAME=COLUMN[+COLUMN...]:SIZE`, with the drives in one.
        window: How close failures must be to count as overlapping; 24 hours by default.
        where: The rows to keep, as `COLUMN=VALUE` or `COLUMN!=VALUE`.
        holdout: The last share of the time, to forecast from the rest alone.
        time: The column of times, or a date's and a time's joined by +, if that is not plain.
        serial: The column that tells a domain's drives apart, if that is not plain.
    """
    if not files:
        raise InputError("name a file or a folder of failure records")
    if dates not in (None, *calendar.ORDERS):
        raise InputError(f"{quote(dates)} is not an order; use dmy or mdy", key="dates")
    with naming("until"):
        last_day = None if until is None else calendar.day_of(str(until), dates)
        if last_day and calendar.is_future(last_day):
            raise InputError(f"{quote(until)} is in the future; give the last day of the records")
    paths, tally, log_rows = [os.fspath(file) for file in files], Tally(), None
    within, where = ([each] if isinstance(each, str) else each for each in (within, where))
    of_logs = {
        "drives": drives,
        "window": window,
        "where": where or None,
        "holdout": holdout,
        "time": time,
        "serial": serial,
    }
    if within:
        from perdure.fleet.logs.reading import LogRows

        request = parse_request(within, drives, window, where, holdout, time, serial)
        log_rows = LogRows(request, tally, dates)
    readers: dict[Kind, _Reader] = {}
    first_names: dict[Kind, str] = {}
    for stream in streams_in(paths, tally):
        with naming(stream.name):
            if log_rows:
                log_rows.read(stream)
                # The models' rates would take in the rows that are left out.
                if where or not log_rows.is_daily:
                    continue
            elif given := [name for name, value in of_logs.items() if value is not None]:
                raise _needs_flags(stream, paths) or InputError(
                    "is only for a log, with --within", key=given[0]
                )
            for table in _tables(stream, tally, paths):
                kind = table.header.kind
                if kind not in readers:
                    readers[kind] = _reader(kind, tally, dates, last_day)
                    first_names[kind] = table.name
                with naming(table.name):
                    readers[kind].read(table)
    if last_day and "one row a drive" not in readers:
        raise InputError("is only for records with one row a drive; leave it out", key="until")
    outages = None
    if isinstance(rows := readers.pop("outages", None), OutageRows):
        with naming(first_names.pop("outages")):
            outages = rows.fit()
    exposures = _gather(readers, first_names) if readers else []
    if (
        not within
        and "daily rows" in readers
        and sum(e.drive_days for e in exposures)
        <= sum(e.failures for e in exposures)
        >= _ALL_FAILED
    ):
        with naming(stream.name):
            raise _needs_flags(stream, paths) or InputError("every row is a failure; give --within")
    exposures.sort(key=lambda exposure: (-exposure.drive_days, exposure.model))
    log, notes = None, list[Note]()
    if log_rows:
        from perdure.fleet.logs.backtest import fit_log

        with naming(plain(paths[0])):
            log, notes = fit_log(log_rows.finish(), request)
    models = tuple(map(fit_model, exposures))
    return FleetFit(models, tally.skipped_rows, (*notes, *tally.sentences()), log, outages)


def _tables(stream: Stream, tally: Tally, paths: list[str]) -> Iterator[Table]:
    try:
        yield from tables_in(stream, tally)
    except NoHeaderError as error:
        raise _needs_flags(stream, paths) or error from None


def _needs_flags(stream: Stream, paths: list[str]) -> InputError | None:
    from perdure.fleet.logs.columns import how_to_fit

    advice = how_to_fit(stream, paths)
    return InputError(advice) if advice else None


def _reader(kind: Kind, tally: Tally, order: str | None, until: int | None) -> _Reader:
    if kind == "outages":
        return OutageRows(tally)
    if kind == "totals":
        return TotalRows(tally)
    if kind == "one row a drive":
        return DriveRows(tally, order, until)
    from perdure.fleet.daily import DailyRows

    return DailyRows(tally, order)


def _gather(readers: dict[Kind, _Reader], names: dict[Kind, str]) -> list[Exposure]:
    exposures = []
    kinds: dict[str, Kind] = {}
    for kind, reader in readers.items():
        with naming(names[kind]):
            for exposure in reader.exposures():
                if (other := kinds.setdefault(exposure.model.casefold(), kind)) != kind:
                    raise InputError(
                        f"{quote(exposure.model)} is given both as {kind} and as {other} "
                        f"({names[other]}), which may count the same days twice; fit them apart"
                    )
                exposures.append(exposure)
    if not exposures:
        problem = "holds no day of service; check that it is the right file, and whole"
        raise InputError(problem, key=next(iter(names.values())))
    return exposures
