"""A sweep as a table, or as CSV."""

import csv
import io
from collections import Counter
from collections.abc import Callable
from math import log10
from typing import NamedTuple

from perdure.intervals import Interval
from perdure.methods import Assessment
from perdure.methods.phrases import give_or_take
from perdure.planning.sweeping.axes import label
from perdure.planning.sweeping.result import Point, Sweep
from perdure.planning.sweeping.values import written
from perdure.render.comparison import chance_cell, nines_cell, printable
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary
from perdure.units import format_hours, format_number


class Reading(NamedTuple):
    """A figure of one result. If it `is_bound`, the truth is on its safer side."""

    value: float | None
    interval: Interval | None = None
    is_bound: bool = False


class Measure(NamedTuple):
    title: str
    read: Callable[[Assessment], Reading]
    more_is_safer: bool = False


def _nines(result: Assessment) -> Reading:
    low, high = result.interval or (0.0, 0.0)
    interval = (-log10(high), -log10(low)) if low > 0 else None
    return Reading(result.nines, interval, result.upper_bound)


def _events(result: Assessment) -> Reading:
    events, (low, high) = result.events_per_pb_year, result.mttdl_interval or (0.0, 0.0)
    if not (events and result.mttdl_hours and low > 0):
        return Reading(events)
    return Reading(events, (events * result.mttdl_hours / high, events * result.mttdl_hours / low))


def _unavailability(result: Assessment) -> Reading:
    down = result.availability and result.availability.read.object
    return Reading(down.unavailability, down.interval, down.upper_bound) if down else Reading(None)


def _what_if(result: Assessment) -> Reading:
    if len(result.what_if) != 1:
        return Reading(None)
    (answer,) = result.what_if
    return Reading(answer.loss_probability, answer.interval, answer.upper_bound)


MEASURES = {
    "loss_probability": Measure(
        "Chance of loss", lambda one: Reading(one.loss_probability, one.interval, one.upper_bound)
    ),
    "nines": Measure("Nines", _nines, more_is_safer=True),
    "mttdl_hours": Measure(
        "MTTDL, hours", lambda one: Reading(one.mttdl_hours, one.mttdl_interval), True
    ),
    "eafdl": Measure("EAFDL", lambda one: Reading(one.eafdl, one.eafdl_interval)),
    "events_per_pb_year": Measure("Losses per PB-year", _events),
    "unavailability": Measure("Unavailability for reads", _unavailability),
    "what_if": Measure("Chance of loss if they fail", _what_if),
}


def meets(measure: Measure, result: Assessment, target: float) -> bool | None:
    """None if the result cannot tell."""
    value, interval, is_bound = measure.read(result)
    if value is None:
        return None
    ends = (value, value) if is_bound else interval or (value, value)
    verdicts = {end >= target if measure.more_is_safer else end <= target for end in ends}
    return True if verdicts == {True} else False if verdicts == {False} and not is_bound else None


def own_target(sweep: Sweep, show: str) -> float | None:
    """The target of the descriptions themselves, if all have the same one for this figure."""
    results = (point.result for point in sweep.points if point.result)
    targets = {one.target.events_per_pb_year if one.target else None for one in results}
    return targets.pop() if show == "events_per_pb_year" and len(targets) == 1 else None


def print_sweep(sweep: Sweep, show: str, target: float | None) -> None:
    results = [point.result for point in sweep.points if point.result]
    is_named = len({point.name for point in sweep.points}) > 1
    subject = "Each system" if is_named else sweep.points[0].name
    missions = {result.mission_hours for result in results}
    period = f"over {format_hours(min(missions))}" if len(missions) == 1 else "over its mission"
    print_summary(Summary((f"{subject}, {period}:",), ()))
    asked = [
        name
        for name in ("unavailability", "what_if")
        if any(MEASURES[name].read(result).value is not None for result in results)
    ]
    asked += ["events_per_pb_year"] * any(result.target for result in results)
    shown = list(dict.fromkeys(("mttdl_hours", "eafdl", *asked, show)))
    shown = [name for name in shown if name not in ("loss_probability", "nines")]
    headings = ["Name"] * is_named + [*map(printable, sweep.keys), "Chance of loss", "Nines"]
    headings += [MEASURES[name].title for name in shown] + ["Target"] * (target is not None)
    rows = []
    for point in sweep.points:
        name, values, result = point.name, point.values, point.result
        row = list(map(printable, [name] * is_named + list(map(written, values.values()))))
        if result is None:
            row.append("skipped")
        else:
            row += [chance_cell(result), nines_cell(result)]
            row += [_cell(MEASURES[each].read(result)) for each in shown]
            if target is not None:
                met = meets(MEASURES[show], result, target)
                row.append({True: "met", False: "missed", None: "unclear"}[met])
            row.append(result.method)
        rows.append(row + [""] * (len(headings) + 1 - len(row)))
    print_table([*headings, "Method"], rows)
    if notes := _caveats(results):
        print_summary(Summary((), notes))


def skipped_lines(sweep: Sweep) -> list[str]:
    """Each reason once, with the first point that it applies to."""
    by_reason: dict[str, list[Point]] = {}
    for point in sweep.points:
        if point.reason:
            by_reason.setdefault(point.reason, []).append(point)
    return [
        printable(
            f"skipped {first.name} at {label(first.values, sweep.keys)}"
            f"{f' and {len(others):,} more' * bool(others)}: {reason}"
        )
        for reason, (first, *others) in by_reason.items()
    ]


def as_csv(sweep: Sweep) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    details = ["interval_low", "interval_high", "upper_bound", "method", "approximations"]
    table.writerow(["name", *map(_inert, sweep.keys), *MEASURES, *details, "skipped"])
    for point in sweep.points:
        name, values, result, reason = point.name, point.values, point.result, point.reason
        cells: list[object] = [_inert(name), *(_inert(written(each)) for each in values.values())]
        if result is None:
            cells += [None] * (len(MEASURES) + len(details))
        else:
            cells += [measure.read(result).value for measure in MEASURES.values()]
            cells += [*(result.interval or (None, None)), written(result.upper_bound)]
            cells += [result.method, _inert(" ".join(result.approximations))]
        table.writerow([*cells, reason and _inert(reason)])
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet takes a cell that starts with an apostrophe as text."""
    text = text if text.isprintable() else printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _cell(reading: Reading) -> str:
    if reading.value is None:
        return "-"
    if reading.is_bound:
        return f"below {format_number(reading.value, 2)}"
    return format_number(reading.value) + give_or_take(reading.value, reading.interval)


def _caveats(results: list[Assessment]) -> tuple[tuple[str, str], ...]:
    assumed = dict.fromkeys(
        f"{entry.key}={entry.value}"
        for result in results
        for entry in result.assumptions
        if entry.origin == "default"
    )
    notes = Counter(note for result in results for note in result.approximations)
    notes.update(
        "The simulation stopped at the time limit."
        for result in results
        if result.stopped == "time-limit"
    )
    notes.update(
        "Only JSON has the answers to several what-ifs." for one in results if one.what_if[1:]
    )
    return (
        *([("Assumed", ", ".join(assumed))] if assumed else []),
        *(
            ("Note", f"At {count:,} of the points: " * (count < len(results)) + note)
            for note, count in notes.items()
        ),
    )
