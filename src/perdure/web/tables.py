"""Comparisons, advice and designs for the page: each is a verdict, tables and notes."""

from collections.abc import Iterable, Sequence
from typing import Any

from perdure.planning import comparison_wording
from perdure.planning.advice import wording as advice_wording
from perdure.planning.advice.result import Advice
from perdure.planning.comparison import Comparison
from perdure.planning.design.result import Designs
from perdure.render.comparison import chance_cell, column_of, nines_cell
from perdure.units import format_bytes
from perdure.web.display import without_flags


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> dict[str, Any]:
    return {"headings": headings, "rows": list(rows)}


def of_comparison(comparison: Comparison) -> dict[str, Any]:
    order = comparison_wording.safest_first(comparison)
    results = [comparison.results[place] for place in order]
    columns = [column_of(comparison, place) for place in order]
    rows = (
        [label, *(column[label] or "-" for column in columns)]
        for label in columns[0]
        if any(column[label] for column in columns)
    )
    return {
        "verdict": comparison_wording.verdict(comparison),
        "tables": [_table(["Safest first", *(result.name for result in results)], rows)],
        "notes": [f"{label}: {note}" for label, note in comparison_wording.caveats(results)],
    }


def of_advice(advice: Advice) -> dict[str, Any]:
    changes = (
        (one.action, advice_wording.gain(one), advice_wording.risk(one), one.cost)
        for one in advice.changes
    )
    weights = ((one.input, advice_wording.multiple(one)) for one in advice.sensitivities)
    skipped = (f"Left out: {one.name}. {without_flags(one.reason)}" for one in advice.skipped)
    return {
        "verdict": [],
        "tables": [
            _table(("Change", "Nines gained", "Chance of loss", "Cost"), changes),
            _table(("If this doubles", "Chance of loss"), weights),
        ],
        "notes": [*advice_wording.remarks(advice), *skipped],
    }


def of_designs(found: Designs, *, is_priced: bool) -> dict[str, Any]:
    headings = ("Layout", "Drives", "Cost", "Usable", "Chance of loss", "Nines", "Rebuild reads")
    rows = (
        (
            f"{one.code}, {one.placement}",
            f"{one.drives:,}",
            f"{one.cost:,.2f}".removesuffix(".00") if is_priced else "-",
            format_bytes(one.usable_bytes),
            chance_cell(one.assessment),
            nines_cell(one.assessment),
            format_bytes(one.rebuild_read_bytes),
        )
        for one in found.designs
    )
    assumed = ", ".join(f"{one.key}={one.value}" for one in found.assumptions)
    return {
        "verdict": [found.verdict, *found.blockers],
        "tables": [_table(headings, rows)],
        "notes": [
            f"Goal: {found.goal}.",
            f"Searched {found.searched}.",
            *[f"Assumed: {assumed}."] * bool(assumed),
            *found.notes,
        ],
    }
