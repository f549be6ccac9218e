"""A comparison on a terminal."""

import math

from perdure.methods import Assessment
from perdure.methods.assessment import Downtime
from perdure.methods.phrases import counted, give_or_take
from perdure.planning.comparison import Comparison
from perdure.planning.comparison_wording import caveats, safest_first, verdict
from perdure.render.cells import VERDICTS, chance_cell, nines_cell
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary
from perdure.units import format_bytes, format_hours, format_number, format_percent

_MOST_COLUMNS = 4


def print_comparison(comparison: Comparison) -> None:
    print_summary(Summary(verdict(comparison), ()))
    table = table_of(comparison)
    for first in range(1, len(table[0]), _MOST_COLUMNS):
        if first > 1:
            print()
        headings, *rows = ([row[0], *row[first : first + _MOST_COLUMNS]] for row in table)
        print_table(headings, rows)
    if notes := caveats([comparison.results[place] for place in safest_first(comparison)]):
        print_summary(Summary((), tuple(notes)))


def table_of(comparison: Comparison) -> list[list[str]]:
    """One column a system, the safest first. A row that no system has is left out."""
    order = safest_first(comparison)
    columns = [_column(comparison, place) for place in order]
    labels = [label for label in columns[0] if any(column[label] for column in columns)]
    return [
        ["", *(comparison.results[place].name for place in order)],
        *([label, *(column[label] or "-" for column in columns)] for label in labels),
    ]


def _column(comparison: Comparison, place: int) -> dict[str, str | None]:
    result, layout = comparison.results[place], comparison.results[place].layout
    size = None
    if result.mean_loss_bytes:
        size = format_bytes(result.mean_loss_bytes)
    elif result.mean_loss_share:
        size = format_percent(result.mean_loss_share)
    margins = {"drive": layout.margin, **layout.domain_margins}
    answers = {
        answer.scenario: "below " * answer.upper_bound
        + format_number(answer.loss_probability)
        + give_or_take(answer.loss_probability, None if answer.upper_bound else answer.interval)
        for answer in result.what_if
    }
    scenarios = dict.fromkeys(each.scenario for one in comparison.results for each in one.what_if)
    return {
        "Rank": f"{comparison.ranks[place]}{' (tie)' * bool(comparison.ties[place])}",
        "Chance of loss": chance_cell(result),
        "Nines": nines_cell(result),
        "Nines, fitted rates": _range(result),
        "When healthy": chance_cell(result.when_healthy) if result.when_healthy else None,
        "Size of a loss": size,
        "EAFDL": format_number(result.eafdl) if result.eafdl else None,
        "Target": VERDICTS[result.target.met] if result.target else None,
        "No reads, a year": _downtime(result, "read"),
        "No writes, a year": _downtime(result, "write"),
        **{f"What if {scenario}": answers.get(scenario) for scenario in scenarios},
        "Survives any": ", ".join(counted(n, name) for name, n in margins.items())
        if layout.margin >= 0
        else None,
        "Drives": f"{layout.drives:,}" + f" ({layout.failed:,} failed)" * bool(layout.failed),
        "Usable": format_bytes(layout.usable_bytes) if layout.usable_bytes else None,
        "Rebuild": format_hours(comparison.rebuild_hours[place]),
        "Method": result.method + (f", seed {result.seed}" if result.seed is not None else ""),
    }


def _range(result: Assessment) -> str | None:
    if result.nines_range is None:
        return None
    fewest, most = result.nines_range
    reach = "or more" if most is None else f"to {math.ceil(most * 10) / 10:.1f}"
    return f"{math.floor(fewest * 10) / 10:.1f} {reach}"


def _downtime(result: Assessment, access: str) -> str | None:
    if result.availability is None:
        return None
    down: Downtime = getattr(result.availability, access).object
    return "below " * down.upper_bound + format_hours(down.minutes_per_year / 60)
