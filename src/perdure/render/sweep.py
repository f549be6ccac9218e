"""A sweep as a table."""

from collections import Counter

from perdure.methods import Assessment
from perdure.methods.phrases import give_or_take, short_key
from perdure.planning.sweeping.axes import label
from perdure.planning.sweeping.result import Point, Sweep
from perdure.planning.sweeping.values import written
from perdure.render.cells import VERDICTS, chance_cell, nines_cell
from perdure.render.measures import MEASURES, Reading, meets
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary, printable
from perdure.units import format_hours, format_number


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
    headings = ["Name"] * is_named + [*sweep.keys, "Chance of loss", "Nines"]
    headings += [MEASURES[name].title for name in shown] + ["Target"] * (target is not None)
    rows = []
    for point in sweep.points:
        name, values, result = point.name, point.values, point.result
        row = [name] * is_named + list(map(written, values.values()))
        if result is None:
            row.append("skipped")
        else:
            row += [chance_cell(result), nines_cell(result)]
            row += [_cell(MEASURES[each].read(result)) for each in shown]
            if target is not None:
                row.append(VERDICTS[meets(MEASURES[show], result, target)])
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


def _cell(reading: Reading) -> str:
    if reading.value is None:
        return "-"
    if reading.is_bound:
        return f"below {format_number(reading.value, 2)}"
    return format_number(reading.value) + give_or_take(reading.value, reading.interval)


def _caveats(results: list[Assessment]) -> tuple[tuple[str, str], ...]:
    assumed = dict.fromkeys(
        f"{short_key(entry.key)}={entry.value}"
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
