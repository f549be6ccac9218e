"""An assessment worded for the page, so that no script formats a figure."""

import re
from typing import Any

from perdure.assessment import Assessment
from perdure.assessment.phrases import counted, rounded_down, spoken
from perdure.assessment.wording import summarise
from perdure.units import format_bytes, format_hours, format_number, format_percent

_FIELDS = {
    "--afr": "failure rate",
    "--age": "drives.age",
    "--bandwidth": "rebuild speed",
    "--capacity": "capacity",
    "--delay": "the wait before a rebuild",
    "--fill": "fill",
    "--lifetime": "drives.lifetime",
    "--rebuild": "rebuild time",
    "--scrub": "the time between scrubs",
    "--ure": "read error rate",
}


def without_flags(hint: str) -> str:
    """The page has fields and keys where the command line has flags."""
    return re.sub(r"--[a-z-]+", lambda flag: _FIELDS.get(flag[0], flag[0]), hint)


def describe(result: Assessment) -> dict[str, Any]:
    summary = summarise(result)
    facts = tuple(
        (label, without_flags(fact) if label == "Sharpen" else fact)
        for label, fact in summary.facts
    )
    sections = [{"title": "Details", "facts": facts}]
    if summary.sequel:
        sections.append({"title": "Availability", "facts": summary.sequel.facts})
    verdict = list(summary.verdict)
    if result.stopped == "time-limit":
        verdict.append("The simulation stopped at its time limit; Details gives the interval.")
    period = f" in {format_hours(result.mission_hours)}"
    state, badge = _state(result)
    return {
        "headline": _headline(result),
        "brief": _headline(result) + period * (result.layout.margin >= 0),
        "state": state,
        "badge": badge,
        "verdict": verdict,
        "figures": _figures(result),
        "sections": sections,
    }


def _headline(result: Assessment) -> str:
    if result.layout.margin < 0:
        return "Data is lost"
    nines = f"{rounded_down(result.nines)} nines"
    return f"At least {nines}" if result.upper_bound else nines


def _state(result: Assessment) -> tuple[str, str]:
    layout = result.layout
    if layout.failed:
        failed = f"{layout.failed:,} of {layout.drives:,} drives failed"
        return "lost" if layout.margin <= 0 else "degraded", failed
    return "whole", counted(layout.drives, "drive")


def _odds(result: Assessment) -> str:
    probability = result.loss_probability
    if probability > 0.999:
        return "over 99.9%"
    if result.upper_bound or probability <= 1e-15:
        return "below " * result.upper_bound + format_number(probability, 2)
    return format_percent(probability) if probability >= 0.01 else f"1 in {spoken(1 / probability)}"


def _figures(result: Assessment) -> list[tuple[str, str]]:
    layout = result.layout
    if layout.margin < 0:
        return []
    figures = [(f"Loss in {format_hours(result.mission_hours)}", _odds(result))]
    if result.mttdl_hours is not None:
        figures.append(("Mean time to loss", format_hours(result.mttdl_hours)))
    if layout.usable_bytes:
        figures.append(("Usable space", format_bytes(layout.usable_bytes)))
    drives = "more " * bool(layout.failed) + "drive" + "s" * (layout.margin != 1)
    return [*figures, ("Can lose any", f"{layout.margin:,} {drives}")]
