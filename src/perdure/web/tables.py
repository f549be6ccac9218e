"""Comparisons, advice and designs for the page: each is a verdict, tables and notes."""

from collections.abc import Iterable, Sequence
from typing import Any

from perdure.methods.phrases import short_key
from perdure.planning import comparison_wording
from perdure.planning.advice import wording as advice_wording
from perdure.planning.advice.result import Advice
from perdure.planning.comparison import Comparison
from perdure.planning.design.result import Designs
from perdure.render import comparison as comparison_tables
from perdure.render import design as design_tables
from perdure.web.display import without_flags


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> dict[str, Any]:
    return {"headings": headings, "rows": list(rows)}


def of_comparison(comparison: Comparison) -> dict[str, Any]:
    (_, *names), *rows = comparison_tables.table_of(comparison)
    results = [comparison.results[place] for place in comparison_wording.safest_first(comparison)]
    return {
        "verdict": comparison_wording.verdict(comparison),
        "tables": [_table(["Safest first", *names], rows)],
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
    headings, *rows = design_tables.table_of(found, is_priced=is_priced)
    assumed = ", ".join(f"{short_key(one.key)}={one.value}" for one in found.assumptions)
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
