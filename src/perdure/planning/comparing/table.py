"""The table of a comparison."""

from perdure.analyses.results import Downtime
from perdure.assessment import Assessment
from perdure.assessment.cells import VERDICTS, chance_cell, nines_cell
from perdure.assessment.phrases import counted, give_or_take, range_of_nines
from perdure.planning.comparing.result import Comparison
from perdure.units import format_bytes, format_hours, format_number, format_percent


def safest_first(comparison: Comparison) -> list[int]:
    results, ranks = comparison.results, comparison.ranks
    return sorted(range(len(ranks)), key=lambda at: (ranks[at], results[at].loss_probability))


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
        "Nines, fitted rates": result.nines_range and range_of_nines(*result.nines_range),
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


def _downtime(result: Assessment, access: str) -> str | None:
    if result.availability is None:
        return None
    down: Downtime = getattr(result.availability, access).object
    return "below " * down.upper_bound + format_hours(down.minutes_per_year / 60)
