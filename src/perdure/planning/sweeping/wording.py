"""A sweep as a table."""

from dataclasses import replace

from perdure.assessment.caveats import brief_notes, defaults
from perdure.assessment.cells import VERDICTS, chance_cell, nines_cell
from perdure.assessment.phrases import give_or_take
from perdure.notes import Note, NoteKind
from perdure.planning.sweeping.axes import label
from perdure.planning.sweeping.measures import COSTS, MEASURES, MTTDL_IN_YEARS, Reading, meets
from perdure.planning.sweeping.result import UNNAMED, Point, Sweep
from perdure.planning.sweeping.values import written
from perdure.summary import Summary, labelled, plain_notes, printable, warnings_in
from perdure.units import format_hours, format_number

_MOST_SHOWN = 20

_MOST_NAMED = 3


def own_target(sweep: Sweep, show: str) -> float | None:
    """The target of the descriptions themselves, if all have the same one for this figure."""
    results = (point.result for point in sweep.points if point.result)
    targets = {one.target.events_per_pb_year if one.target else None for one in results}
    return targets.pop() if show == "events_per_pb_year" and len(targets) == 1 else None


def summarise(sweep: Sweep) -> Summary:
    """Short enough for a notebook."""
    whole = summarise_in_full(sweep)
    cut = [f"These are the first {_MOST_SHOWN} of {len(sweep.points):,} points."]
    notes = [*cut * (len(sweep.points) > _MOST_SHOWN), *skipped_lines(sweep)]
    facts = (*whole.facts, *labelled("Points", notes))
    return replace(whole, table=whole.table[: _MOST_SHOWN + 1], facts=facts)


def summarise_in_full(
    sweep: Sweep, show: str = "loss_probability", target: float | None = None
) -> Summary:
    results = [point.result for point in sweep.points if point.result]
    is_named = len({point.name for point in sweep.points}) > 1
    first = sweep.points[0].name
    subject = "Each system" if is_named else "The system" if first == UNNAMED else first
    missions = {result.mission_hours for result in results}
    period = f"over {format_hours(min(missions))}" if len(missions) == 1 else "over its mission"
    asked = [
        name
        for name in ("unavailability", "what_if", "all_copies")
        if any(MEASURES[name].read(result).value is not None for result in results)
    ]
    asked += ["events_per_pb_year"] * any(result.target for result in results)
    if any(result.cost_per_usable_tb for result in results) or "repair.threshold" in sweep.keys:
        asked += [name for name in COSTS if any(MEASURES[name].read(one).value for one in results)]
    kinds = ["major_loss"] * any(
        one.sector_loss and one.sector_loss.loss_probability > 0 for one in results
    )
    shown = list(dict.fromkeys((*kinds, "mttdl_hours", "eafdl", *asked, show)))
    shown = [name for name in shown if name not in ("loss_probability", "nines")]
    headings = ["Name"] * is_named + [*sweep.keys, "Chance of loss", "Nines"]
    # A target for the MTTDL is in hours, so then the column is too.
    measures = MEASURES | ({} if show == "mttdl_hours" else {"mttdl_hours": MTTDL_IN_YEARS})
    headings += [measures[name].title for name in shown] + ["Target"] * (target is not None)
    rows = []
    for point in sweep.points:
        name, values, result = point.name, point.values, point.result
        row = [name] * is_named + list(map(written, values.values()))
        if result is None:
            row.append("skipped")
        else:
            row += [chance_cell(result), nines_cell(result)]
            row += [_cell(measures[each].read(result)) for each in shown]
            if target is not None:
                row.append(VERDICTS[meets(MEASURES[show], result, target)])
            row.append(result.method)
        rows.append(row + [""] * (len(headings) + 1 - len(row)))
    notes = _notes(sweep, is_named=is_named)
    assumed = ", ".join(defaults(entry for result in results for entry in result.assumptions))
    return Summary(
        (f"{subject}, {period}:", *warnings_in(notes)),
        (*[("Assumed", assumed)] * bool(assumed), *plain_notes(notes)),
        table=[[*headings, "Method"], *rows],
        key_columns=is_named + len(sweep.keys),
    )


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


def _notes(sweep: Sweep, *, is_named: bool) -> list[Note]:
    """Each once, with the points that it applies to, unless that is all."""
    done = [(point, point.result) for point in sweep.points if point.result]
    places: dict[Note, list[str]] = {}
    for point, result in done:
        several = [Note("Only JSON has the answers to several what-ifs.", NoteKind.RUN)] * bool(
            result.what_if[1:]
        )
        place = f"{point.name}, " * is_named + label(point.values, sweep.keys)
        for note in (*brief_notes(result), *several):
            places.setdefault(note, []).append(place)
    return [
        note if len(where) == len(done) else note.about(f"At {_some(where)}")
        for note, where in places.items()
    ]


def _some(places: list[str]) -> str:
    rest = len(places) - _MOST_NAMED
    return "; ".join(places[:_MOST_NAMED]) + f" and {rest:,} more of the points" * (rest > 0)
