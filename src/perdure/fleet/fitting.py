"""Files of failure records to a fit for each model."""

import os
from collections.abc import Iterable
from datetime import date
from typing import Protocol

from perdure.errors import InputError, quote
from perdure.fleet import dates as calendar
from perdure.fleet.choosing import fit_model
from perdure.fleet.columns import Kind
from perdure.fleet.exposure import Exposure
from perdure.fleet.per_drive import DriveRows
from perdure.fleet.results import FleetFit
from perdure.fleet.streams import naming, streams_in
from perdure.fleet.tables import Table, tables_in
from perdure.fleet.tally import Tally
from perdure.fleet.totals import TotalRows


class _Reader(Protocol):
    def read(self, table: Table) -> None: ...

    def exposures(self) -> Iterable[Exposure]: ...


def fit(
    *files: str | os.PathLike[str], dates: str | None = None, until: str | date | None = None
) -> FleetFit:
    """Failure rates and lifetimes for each model of drive in these files and folders.

    `dates` is "dmy" or "mdy", for files whose dates could be read either way. `until` is the last
    day that records with one row a drive cover; by default it is the latest date in them.
    """
    if not files:
        raise InputError("name a file or a folder of failure records")
    if dates not in (None, *calendar.ORDERS):
        raise InputError(f"{quote(dates)} is not an order; use dmy or mdy", key="dates")
    with naming("until"):
        last_day = None if until is None else calendar.day_of(str(until), dates)
        if last_day and calendar.is_future(last_day):
            raise InputError(f"{quote(until)} is in the future; give the last day of the records")
    tally = Tally()
    readers: dict[Kind, _Reader] = {}
    first_names: dict[Kind, str] = {}
    for stream in streams_in([os.fspath(file) for file in files], tally):
        with naming(stream.name):
            for table in tables_in(stream, tally):
                kind = table.header.kind
                if kind not in readers:
                    readers[kind] = _reader(kind, tally, dates, last_day)
                    first_names[kind] = table.name
                with naming(table.name):
                    readers[kind].read(table)
    if last_day and "one row a drive" not in readers:
        raise InputError("is only for records with one row a drive; leave it out", key="until")
    exposures = _gather(readers, first_names)
    exposures.sort(key=lambda exposure: (-exposure.drive_days, exposure.model))
    return FleetFit(tuple(map(fit_model, exposures)), tally.skipped_rows, tally.sentences())


def _reader(kind: Kind, tally: Tally, order: str | None, until: int | None) -> _Reader:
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
