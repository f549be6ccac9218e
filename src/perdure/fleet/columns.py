"""What the columns of a table mean, and so which kind of records it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from perdure.errors import InputError, quote

Kind = Literal["daily rows", "one row a drive", "totals", "a log", "outages"]

# Headings in lower case, without spaces or marks.
_HEADINGS = {
    "model": "model modelshort drivemodel diskmodel devicemodel modelname modelnumber",
    "serial": "serialnumber serial serialno sn driveid diskid",
    "date": "date snapshotdate",
    "hours": "smart9raw poweronhours poh",
    "installed": "installed installdate installeddate installationdate dateinstalled installedon "
    "installedat install deployed deploydate deploymentdate inservice inservicedate",
    "first_seen": "firstseen mindate firstdate startdate start observedfrom",
    "last_seen": "lastseen maxdate lastdate enddate end observeduntil",
    "removed": "removed removaldate removeddate dateremoved removedon removedat retired "
    "retireddate retiredate retirementdate retiredon decommissioned decommissiondate",
    "failed_on": "failuredate faildate faileddate datefailed dateoffailure failedon failedat "
    "firstfail",
    "failed": "failure failed failures fail drivefailures failurecount faileddrives drivesfailed",
    "status": "status",
    "days": "drivedays diskdays",
    "years": "driveyears diskyears",
    "drive_hours": "drivehours diskhours",
    "went_down": "down downat wentdown downsince outagestart offlineat",
    "came_up": "up upat cameup backat outageend onlineat",
    "lasted": " ".join(
        word + unit
        for word in ("duration", "downtime", "outage", "outageduration")
        for unit in ("", "s", "sec", "secs", "seconds", "min", "mins", "minutes", "h", "hours")
    ),
}
_OF_OUTAGES = {"went_down", "came_up", "lasted"}
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split()}
DAYS_IN = {"days": 1.0, "years": 365.0, "drive_hours": 1 / 24}
_ROLES_OF: dict[Kind, set[str]] = {
    "totals": {"model", "failed", *DAYS_IN},
    "daily rows": {"date", "serial", "model", "failed", "hours"},
    "one row a drive": set(_HEADINGS) - {"date", *DAYS_IN, *_OF_OUTAGES},
    "outages": _OF_OUTAGES,
}
WANTED = (
    "it needs the columns date, serial_number, model and failure (daily rows); or model, installed "
    "and failed (one row a drive); or model, drive_days and failures (totals); or duration "
    "(outages)"
)


@dataclass(frozen=True)
class Header:
    kind: Kind
    headings: tuple[str, ...]
    positions: dict[str, int]

    @property
    def unused(self) -> list[str]:
        used = self.positions.values()
        return [text for at, text in enumerate(self.headings) if text and at not in used]


def simplified(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def recognise(cells: Sequence[str]) -> Header | None:
    """The header that these cells make, if they make one."""
    roles = [_ROLES.get(simplified(cell), "") for cell in cells]
    kind = _kind(set(roles))
    if kind is None:
        return None
    positions: dict[str, int] = {}
    for position, role in enumerate(roles):
        if role in _ROLES_OF[kind] and positions.setdefault(role, position) != position:
            raise InputError(
                f"the columns {quote(cells[positions[role]])} and {quote(cells[position])} mean "
                "the same; remove or rename one"
            )
    return Header(kind, tuple(cells), positions)


def _kind(roles: set[str]) -> Kind | None:
    if {"date", "serial", "model", "failed"} <= roles:
        return "daily rows"
    is_dated = bool(roles & {"installed", "first_seen"})
    if (
        {"model", "failed"} <= roles
        and roles & set(DAYS_IN)
        and not (is_dated and "serial" in roles)
    ):
        return "totals"
    if "model" in roles and is_dated and roles & {"failed", "failed_on", "status"}:
        return "one row a drive"
    if "lasted" in roles or {"went_down", "came_up"} <= roles:
        return "outages"
    return None
