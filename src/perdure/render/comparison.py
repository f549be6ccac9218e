"""A comparison on a terminal."""

import math

from perdure.methods import Assessment
from perdure.methods.assessment import Downtime
from perdure.methods.phrases import give_or_take
from perdure.planning.comparison import Comparison
from perdure.planning.comparison_wording import caveats, safest_first, verdict
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary
from perdure.units import format_bytes, format_hours, format_number, format_percent

_MOST_COLUMNS = 4


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def chance_cell(result: Assessment) -> str:
    if result.layout.margin < 0:
        return "lost"
    if result.upper_bound:
        return f"below {format_number(result.loss_probability, 2)}"
    chance = result.loss_probability
    return format_number(chance) + give_or_take(chance, result.interval)


def nines_cell(result: Assessment) -> str:
    return "over " * result.upper_bound + f"{math.floor(result.nines * 10 + 1e-9) / 10:.1f}"


def print_comparison(comparison: Comparison) -> None:
    """One column a system, the safest first. A row that no system has is left out."""
    print_summary(Summary(verdict(comparison), ()))
    order = safest_first(comparison)
    columns = [column_of(comparison, place) for place in order]
    labels = [label for label in columns[0] if any(column[label] for column in columns)]
    for first in range(0, len(order), _MOST_COLUMNS):
        if first:
            print()
        shown = slice(first, first + _MOST_COLUMNS)
        print_table(
            ["", *(printable(comparison.results[place].name) for place in order[shown])],
            [[label, *(column[label] or "-" for column in columns[shown])] for label in labels],
        )
    if notes := caveats([comparison.results[place] for place in order]):
        print_summary(Summary((), tuple(notes)))


def column_of(comparison: Comparison, place: int) -> dict[str, str | None]:
    result, layout = comparison.results[place], comparison.results[place].layout
    size = None
    if result.mean_loss_bytes:
        size = format_bytes(result.mean_loss_bytes)
    elif result.mean_loss_share:
        size = format_percent(result.mean_loss_share)
    margins = {"drive": layout.margin, **layout.domain_margins}
    verdicts = {True: "met", False: "missed", None: "unclear"}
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
        "Target": verdicts[result.target.met] if result.target else None,
        "No reads, a year": _downtime(result, "read"),
        "No writes, a year": _downtime(result, "write"),
        **{f"What if {printable(scenario)}": answers.get(scenario) for scenario in scenarios},
        "Survives any": ", ".join(f"{n} {name}{'s' * (n != 1)}" for name, n in margins.items())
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
