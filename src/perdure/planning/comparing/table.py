"""The table of a comparison."""

from perdure.analyses.results import Downtime
from perdure.assessment import Assessment
from perdure.assessment.cells import VERDICTS, chance_cell, field_cell, nines_cell
from perdure.assessment.odds import odds
from perdure.assessment.phrases import counted, give_or_take, range_of_nines
from perdure.assessment.result import chance_of
from perdure.planning.comparing.result import Comparison
from perdure.spec.scenarios import plural
from perdure.units import format_bytes, format_hours, format_number, format_percent


def safest_first(comparison: Comparison) -> list[int]:
    chances = [chance_of(one, comparison.loss).loss_probability for one in comparison.results]
    return sorted(range(len(chances)), key=lambda at: (comparison.ranks[at], chances[at]))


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
    size, major, copies = None, result.major_loss, result.all_copies
    if major and major.mean_loss_bytes:
        size = format_bytes(major.mean_loss_bytes)
    elif major and major.mean_loss_share:
        size = format_percent(major.mean_loss_share)
    healthy = result.when_healthy
    has_kinds = any(chance_of(one, "sector").loss_probability for one in comparison.results)
    margins = {"drive": layout.margin, **layout.domain_margins}
    answers = {
        answer.scenario: "below " * answer.upper_bound
        + format_number(answer.loss_probability)
        + give_or_take(answer.loss_probability, None if answer.upper_bound else answer.interval)
        for answer in result.what_if
    }
    cost, traffic = result.cost_per_usable_tb, result.repair_traffic
    across = traffic.across if traffic else {}
    each_traffic = (one.repair_traffic for one in comparison.results)
    crossed = dict.fromkeys(name for one in each_traffic if one for name in one.across)
    scenarios = dict.fromkeys(each.scenario for one in comparison.results for each in one.what_if)
    return {
        "Rank": f"{comparison.ranks[place]}{' (tie)' * bool(comparison.ties[place])}",
        "Verdict": result.verdict.level if result.verdict else None,
        "Major loss": chance_cell(result, "major"),
        "In the field": field_cell(result, "major"),
        "Its size": size,
        "Sector loss": chance_cell(result, "sector") if has_kinds else None,
        "Any loss": chance_cell(result) if has_kinds else None,
        "Every copy lost": odds(copies) if copies else None,
        "Nines": nines_cell(result, comparison.loss) if comparison.loss != "object" else None,
        "Nines for an object": nines_cell(result, "object"),
        "Nines, fitted rates": result.nines_range and range_of_nines(*result.nines_range),
        "When healthy": chance_cell(healthy, comparison.loss) if healthy else None,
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
        "Cost a usable TB": format_number(cost) if cost else None,
        "Repair reads, a year": format_bytes(traffic.bytes_per_year) if traffic else None,
        **{
            f"Across {plural(name)}": format_bytes(across[name]) if name in across else None
            for name in crossed
        },
        "Rebuild": format_hours(comparison.rebuild_hours[place]),
        "Method": result.method + (f", seed {result.seed}" if result.seed is not None else ""),
    }


def _downtime(result: Assessment, access: str) -> str | None:
    if result.availability is None:
        return None
    down: Downtime = getattr(result.availability, access).object
    return "below " * down.upper_bound + format_hours(down.minutes_per_year / 60)
