"""An assessment worded for the page, so that no script formats a figure."""

from typing import Any

from perdure.assessment import Assessment, details, first_screen, operating
from perdure.assessment.availability_wording import availability_facts
from perdure.assessment.phrases import counted, readable
from perdure.assessment.result import worst_first
from perdure.assessment.wording import answers, in_detail
from perdure.notes import NoteKind
from perdure.spec import System
from perdure.spec.defaults import source_of
from perdure.summary import Fact, labelled
from perdure.units import format_hours


def describe(system: System, result: Assessment) -> dict[str, Any]:
    assert result.verdict
    verdict, figures = result.verdict, first_screen.figures(result)
    reading = [
        note
        for note in result.approximations
        if note.kind is NoteKind.READING and not note.is_warning
    ]
    sections = [{"title": "Details", "facts": tuple(in_detail(result))}]
    if result.availability and figures:
        sections.append(
            {"title": "Availability", "facts": tuple(availability_facts(result.availability))}
        )
    asides = [*first_screen.doubts(result), *_assumed_size(result)]
    if result.stopped == "time-limit":
        asides.append("The simulation stopped at its time limit; Details gives the interval.")
    headline, layout = verdict.level.capitalize(), result.layout
    failed = f"{layout.failed:,} of {layout.drives:,} drives failed"
    is_priced = result.cost_per_usable_tb is not None or system.repair.threshold
    return {
        "headline": headline,
        "brief": "".join(f"{what}: {cell}" for what, cell, _ in figures[:1]),
        "order": worst_first(result),
        "state": verdict.level,
        "badge": failed if layout.failed else counted(layout.drives, "drive"),
        "verdict": [f"{verdict.reason} {verdict.next_step}", *asides],
        "opening": first_screen.opening(result),
        "present": operating.facts(result),
        "period": f"The chances in {format_hours(result.mission_hours)}" * bool(figures),
        "figures": figures,
        "in_field": first_screen.field_cells(result),
        "footing": [
            *answers(result),
            *(details.traffic(result) if is_priced else ()),
            *_as_read(system, result),
            *first_screen.footing(result),
            *labelled("Read as", reading),
        ],
        "sections": sections,
    }


def _assumed_size(result: Assessment) -> list[str]:
    return [
        f"The files give no size, so each drive is taken to hold {readable(one.value)}. The usable "
        "size and the chances rest on that; give the capacity."
        for one in result.assumptions
        if (one.key, one.origin) == ("drives.capacity", "default")
    ]


def _as_read(system: System, result: Assessment) -> list[Fact]:
    """Why a pool that was read may differ from the same layout described by hand."""
    if not system.source or result.layout.margin < 0:
        return []
    values = {one.key: one.value for one in result.assumptions}
    fill, delay = system.drives.fill or values.get("drives.fill"), values.get("repair.delay")
    parts = [f"{fill} full"] if isinstance(fill, str) else []
    if delay and (reason := source_of("repair.delay", delay)):
        parts.append(f"a wait of {readable(delay)} before a rebuild ({reason})")
    if not parts:
        return []
    text = f"{', with '.join(parts)}. A described layout has only what its fields say, and no wait"
    return [("Taken as", text)]
