"""Which of a log's columns hold the time and the drive, and what to type if the rest is unsaid."""

import re
import shlex
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from perdure.errors import InputError, quote
from perdure.fleet.cells import tidy
from perdure.fleet.columns import Header, simplified
from perdure.fleet.logs.request import Request
from perdure.fleet.logs.times import parse_moments
from perdure.fleet.streams import Stream
from perdure.fleet.tables import NoHeaderError, Table, tables_in
from perdure.fleet.tally import Tally

Sample = list[list[str]]
_SAMPLE_ROWS, _MOST_LISTED = 5000, 40
_TIMELY = re.compile(r"time|date|^ts$|epoch|when|stamp|day|at$")
_OF_FAILURE = re.compile(r"fail|fault|event|occur|detect|error")
_OF_SOMETHING_ELSE = re.compile(
    r"instal|deploy|purchas|manufact|warrant|replac|repair|clos|resol|fix|updat"
)
_CLOCK = re.compile(r"\d\d?:\d\d")
# The best first.
_DRIVE = (
    r"(drive|disk|hdd|device)?(serial(number|num|no)?|sn|wwn)",
    r"(drive|disk|hdd|ssd|device|osd)(id|uuid|guid)",
    r"(drive|disk|pod)?(slot|bay)(id|num|number|no)?",
    r"(drive|disk|device|dev|osd)(name)?",
)
_KIND_OF_EVENT = re.compile(r"(event|action|kind|category|status|severity|reason|type)(type)?")
_PLACES = {
    "enclosure": r"encl|jbod|shelf|chassis|pod",
    "host": r"host|node|server|machine(?!room)",
    "rack": r"rack(?!unit)|cabinet",
}


def header_with(names: Sequence[str], cells: Sequence[str]) -> Header | None:
    is_it = {*map(simplified, names)} <= {*map(simplified, cells)}
    return Header("a log", tuple(cells), {}) if is_it else None


def any_header(cells: Sequence[str]) -> Header | None:
    """A row of several words, with no figures."""
    words = [cell for cell in cells if cell]
    is_it = len(words) > 1 and not any(cell[0].isdigit() for cell in words)
    return Header("a log", tuple(cells), {}) if is_it else None


def position_of(name: str, headings: Sequence[str], flag: str) -> int:
    exact = [at for at, heading in enumerate(headings) if heading == name]
    alike = [at for at, heading in enumerate(headings) if simplified(heading) == simplified(name)]
    if len(found := exact or alike) > 1:
        raise InputError(f"{len(found)} columns are named {quote(name)}; rename one", key=flag)
    return found[0]


def sample_of(table: Table) -> Sample:
    """The first cells of each column, less the empty ones."""
    if table.parquet is not None:
        frame = table.parquet.head(_SAMPLE_ROWS).select(pl.all().cast(pl.String)).collect()
        rows = [[cell or "" for cell in row] for row in frame.iter_rows()]
    else:
        rows = list(islice(table.cells(), _SAMPLE_ROWS))
    return [
        [text for row in rows if at < len(row) and (text := tidy(row[at]))]
        for at in range(len(table.header.headings))
    ]


def _holds_times(heading: str, cells: list[str]) -> bool:
    """Plain numbers are times only under a heading that says so."""
    cells = cells[:200]
    if not cells or (cells[0].replace(".", "").isdigit() and not _TIMELY.search(heading)):
        return False
    for order in ("dmy", "mdy"):
        try:
            if np.isfinite(parse_moments(pl.Series(cells), order).seconds).mean() > 0.5:
                return True
        except InputError:
            continue
    return False


def time_columns(headings: Sequence[str], sample: Sample) -> list[int]:
    """The one that says when each drive failed, and any other that has the time of day."""
    names = list(map(simplified, headings))
    could = [
        at for at, cells in enumerate(sample) if cells and re.search(r"\d{4}|\d[-/.]\d", cells[0])
    ]
    found = [at for at in could if _holds_times(names[at], sample[at])]
    found = [at for at in found if not _OF_SOMETHING_ELSE.search(names[at])] or found
    found = [at for at in found if _OF_FAILURE.search(names[at])] or found
    found = [at for at in found if any(map(_CLOCK.search, sample[at]))] or found
    if len(found) != 1:
        which = " and ".join(quote(headings[at]) for at in found)
        problem = (
            f"{which} all hold times"
            if found
            else "no column is seen to hold times, like 2021-04-03 14:05"
        )
        raise InputError(f"{problem}; name the one for the failures with --time COLUMN")
    clocks = [
        at
        for at, cells in enumerate(sample)
        if cells and _CLOCK.match(cells[0]) and _TIMELY.search(names[at])
    ]
    is_bare = not any(map(_CLOCK.search, sample[found[0]]))
    return found + [at for at in clocks if at not in found][: int(is_bare and len(clocks) == 1)]


def drive_column(headings: Sequence[str], sample: Sample, request: Request) -> int | None:
    """One with too few values to tell a domain's drives apart names something else."""
    if request.serial:
        return position_of(request.serial, headings, "serial")
    for pattern in _DRIVE:
        for at, (heading, cells) in enumerate(zip(headings, sample, strict=True)):
            is_varied = len(set(cells)) > min(request.levels[0].size, len(cells)) / 2
            if re.fullmatch(pattern, simplified(heading)) and is_varied:
                return at
    return None


def kinds_of_event(headings: Sequence[str], sample: Sample) -> tuple[str, list[str]] | None:
    """A column that seems to tell failures from other events, with its values."""
    for heading, cells in zip(headings, sample, strict=True):
        values = sorted({cell.lower() for cell in cells})
        if _KIND_OF_EVENT.fullmatch(simplified(heading)) and 1 < len(values) <= 12:
            return heading, values
    return None


def first_table(stream: Stream) -> Table | None:
    try:
        return next(tables_in(stream, Tally(), any_header))
    except NoHeaderError:
        return None


def _places(headings: Sequence[str], sample: Sample) -> dict[str, str]:
    """The likely columns of each kind of domain, innermost first."""
    places, outer = {}, (0, "")
    for name, pattern in reversed(_PLACES.items()):
        pairs = zip(headings, sample, strict=True)
        if found := [
            (len(set(cells)), h) for h, cells in pairs if re.search(pattern, simplified(h))
        ]:
            values, heading = max(found)
            # With fewer values than the domain around it, it is only a position within that.
            outer = (values, heading) if values > outer[0] else (outer[0], f"{outer[1]}+{heading}")
            places[name] = outer[1]
    return dict(reversed(places.items()))


NEEDS_SIZES = "looks like a log of failures, which needs the size of the fleet and of its domains."


class LogGuess(NamedTuple):
    """A log's `columns` in words, the column for each kind of domain, and the rows to keep."""

    columns: str
    places: dict[str, str]
    where: str | None


def guess_log(stream: Stream) -> LogGuess | None:
    """None if it does not look like a log."""
    if not (table := first_table(stream)):
        return None
    headings, sample = table.header.headings, sample_of(table)
    if not any(
        _holds_times(simplified(h), cells) for h, cells in zip(headings, sample, strict=True)
    ):
        return None
    listed = [
        f"{heading[:40]} ({len(set(cells)):,})"
        for heading, cells in zip(headings, sample, strict=True)
        if heading and cells
    ]
    where = None
    if kinds := kinds_of_event(headings, sample):
        where = f"{kinds[0]}={next(filter(_OF_FAILURE.search, kinds[1]), 'VALUE')}"
    return LogGuess(
        "Its columns, with how many values each has in the first rows, are: "
        f"{', '.join(listed[:_MOST_LISTED])}{', ...' * (len(listed) > _MOST_LISTED)}.",
        _places(headings, sample),
        where,
    )


def how_to_fit(stream: Stream, files: Sequence[str]) -> str | None:
    """Its columns and the command to type, if it looks like a log."""
    if not (guess := guess_log(stream)):
        return None
    places = guess.places or {"enclosure": "COLUMN"}
    flags = [f"--within {shlex.quote(f'{name}={column}:SIZE')}" for name, column in places.items()]
    flags += [f"--where {shlex.quote(guess.where)}"] if guess.where else []
    return (
        f"{NEEDS_SIZES} {guess.columns} With N the drives in the fleet, and SIZE those "
        "in one domain, type:\n"
        f"  perdure fit {' '.join(map(shlex.quote, files))} --drives N {' '.join(flags)}\n"
        "Where it takes several columns to name one domain, join them, as in "
        "enclosure=rack+shelf:60"
    )
