"""How long outages last, from records with a row for each: Arslan's Figure 5.2, for any fleet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from perdure.errors import InputError, quote
from perdure.fleet.cells import decimal_mark, number_of
from perdure.fleet.exposure import Exposure
from perdure.fleet.tables import Table
from perdure.fleet.tally import Tally
from perdure.laws import Floats, parse_law
from perdure.units import parse_hours

_FEWEST = 10
_MARKS = (1 / 60, 0.25, 1.0, 24.0)
_SUM = re.compile(r"(grand |sub)?totals?:?|sum|average|mean|median", re.IGNORECASE)
_UNIT = re.compile(r"(?:^|[\W_])(s|secs?|seconds|mins?|minutes|h|hrs?|hours)\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class Outlasting:
    """The share of outages that last over `hours`, as seen and as fitted."""

    hours: float
    observed: float
    fitted: float


@dataclass(frozen=True)
class OutageFit:
    """`lasts` is a law for `availability.outage_lasts`, with the mean that was seen.

    `distance` is the widest gap between its distribution function and that of the records. In
    Arslan's form, an outage is 10 ** (K / `steps_a_decade`) seconds, for K heads in `tosses`.
    """

    count: int
    mean_hours: float
    median_hours: float
    lasts: str
    distance: float
    outlasting: tuple[Outlasting, ...]
    tosses: int | None
    steps_a_decade: float | None
    _hours: tuple[float, ...] = field(repr=False)


class OutageRows:
    """A column of durations, or two of times."""

    def __init__(self, tally: Tally) -> None:
        self._tally, self._hours = tally, list[float]()

    def read(self, table: Table) -> None:
        at, (numbers, rows) = table.header.positions, table.records(self._tally)
        columns = [at["lasted"]] if "lasted" in at else [at["went_down"], at["came_up"]]
        unit = _UNIT.search(table.header.headings[columns[0]])
        mark = decimal_mark(row[columns[0]] for row in rows) if unit else None
        for number, row in zip(numbers, rows, strict=True):
            cells, place = [row[column] for column in columns], table.place(number)
            if any(map(_SUM.fullmatch, row)):
                self._tally.skip("as a sum", place=place)
                continue
            try:
                hours = _hours_of(cells, unit and unit[1], mark) if all(cells) else None
            except InputError as error:
                raise InputError(error.problem, key=place) from None
            if hours:
                self._hours.append(hours)
            else:
                self._tally.skip(
                    "as not ended" if hours is None else "as of no length", place=place
                )

    def exposures(self) -> list[Exposure]:
        return []

    def fit(self) -> OutageFit:
        hours = np.sort(self._hours)
        if len(hours) < _FEWEST or hours[0] == hours[-1]:
            raise InputError(f"a fit needs {_FEWEST} outages or more, not all of one length")
        lasts = min(_laws(hours), key=lambda law: _distance(law, hours))
        steps = np.log10(3600 * hours)
        tosses = round((steps.mean() / steps.std()) ** 2) if steps.mean() > 0 else 0
        return OutageFit(
            count=len(hours),
            mean_hours=float(hours.mean()),
            median_hours=float(np.median(hours)),
            lasts=lasts,
            distance=_distance(lasts, hours),
            outlasting=tuple(
                Outlasting(mark, float((hours > mark).mean()), float(1 - ended(lasts, mark)))
                for mark in _MARKS
            ),
            tosses=tosses or None,
            steps_a_decade=float(tosses / 2 / steps.mean()) if tosses else None,
            _hours=tuple(hours.tolist()),
        )


def hours_in(fit: OutageFit) -> tuple[float, ...]:
    """The durations, for drawing. They are no part of the public result."""
    return fit._hours


def ended(law: str, hours: Floats | float) -> Floats:
    return np.asarray(-np.expm1(-parse_law(law).cumulative_hazard(hours)))


def _hours_of(cells: Sequence[str], unit: str | None, mark: str | None) -> float:
    if len(cells) == 2:
        try:
            down, up = map(datetime.fromisoformat, cells)
            hours = (up - down).total_seconds() / 3600
        except (ValueError, TypeError):
            raise InputError("write both times like 2025-03-04 12:30:00, in one zone") from None
        if hours < 0:
            raise InputError("the outage ends before it begins; correct the row")
        return hours
    if clock := re.fullmatch(r"(\d{1,6}):(\d\d):(\d\d(?:\.\d+)?)", cells[0]):
        return sum(float(part) / 60**place for place, part in enumerate(clock.groups()))
    if cells[0][-1].isalpha():
        return parse_hours(cells[0])
    if not unit:
        raise InputError(f"{quote(cells[0])} has no unit; name the column like duration_seconds")
    each = {"s": 1 / 3600, "m": 1 / 60, "h": 1.0}[unit[0].lower()]
    return each * number_of(cells[0], mark, counts=False)


def _laws(hours: Floats) -> list[str]:
    """Each family with its likeliest shape. The mean is kept, since availability rests on it."""
    from scipy import stats

    shapes = {
        "lognormal": np.clip(np.log(hours).std(), 0.01, 5),
        "weibull": np.clip(stats.weibull_min.fit(hours, floc=0)[0], 0.1, 100),
        "gamma": np.clip(stats.gamma.fit(hours, floc=0)[0], 0.1, 10_000),
    }
    return [f"{name}:shape={shape:.4g},mean={hours.mean():.5g}h" for name, shape in shapes.items()]


def _distance(law: str, hours: Floats) -> float:
    gaps = ended(law, hours) - np.arange(len(hours)) / len(hours)
    return float(max(gaps.max(), 1 / len(hours) - gaps.min()))
