"""Comparisons, advice and designs for the page: each is a verdict, tables and notes."""

from collections.abc import Iterable, Sequence
from typing import Any

from perdure.assessment.caveats import defaults
from perdure.assessment.cells import LOSSES
from perdure.planning.advice import wording as advice_wording
from perdure.planning.advice.result import Advice
from perdure.planning.comparing import table, wording
from perdure.planning.comparing.result import Comparison
from perdure.planning.design import wording as design_summary
from perdure.planning.design.result import Designs
from perdure.summary import Summary, plain_notes, warnings_in


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> dict[str, Any]:
    return {"headings": headings, "rows": list(rows)}


def of_comparison(comparison: Comparison) -> dict[str, Any]:
    (_, *names), *rows = table.table_of(comparison)
    return {
        "verdict": list(wording.verdict(comparison)),
        "tables": [_table(["Safest first", *names], rows)],
        "notes": [
            f"{label}: {note}" if label else note for label, note in wording.caveats(comparison)
        ],
    }


def of_advice(advice: Advice) -> dict[str, Any]:
    changes = (
        (
            one.action,
            ", ".join(filter(None, (advice_wording.gain(one), advice_wording.field_gain(one)))),
            advice_wording.risk(one),
            one.cost,
        )
        for one in advice.changes
    )
    chance = f"Chance of {LOSSES[advice.loss]}"
    weights = ((one.input, advice_wording.multiple(one)) for one in advice.sensitivities)
    skipped = (f"Left out: {one.name}. {one.reason}" for one in advice.skipped)
    return {
        "verdict": [],
        "tables": [
            _table(("Change", "Nines gained", chance, "Cost"), changes),
            _table(("If this doubles", chance), weights),
        ],
        "notes": [
            *[advice_wording.BY_THE_FIELD] * advice.ranked_in_field,
            *advice_wording.remarks(advice),
            *skipped,
        ],
    }


def of_designs(found: Designs) -> dict[str, Any]:
    headings, *rows = design_summary.table_of(found)
    assumed = ", ".join(defaults(found.assumptions))
    return {
        "warnings": warnings_in(found.notes),
        "verdict": [found.verdict, *found.blockers],
        "tables": [_table(headings, rows)],
        "notes": [
            f"Goal: {found.goal}.",
            f"Searched {found.searched}.",
            *[f"Assumed: {assumed}."] * bool(assumed),
            *(note for _, note in plain_notes(found.notes)),
        ],
    }


def of_summary(summary: Summary | None) -> list[dict[str, Any]]:
    """Any result, as its parts in order."""
    if summary is None:
        return []
    tables = [_table(summary.table[0], summary.table[1:])] if summary.table else []
    part = {"verdict": summary.verdict, "tables": tables, "notes": [], "facts": summary.facts}
    return [part, *of_summary(summary.sequel)]
