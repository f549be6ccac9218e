"""The figures of a result, as every table words them."""

from perdure.assessment import Assessment
from perdure.assessment.phrases import give_or_take, rounded_down
from perdure.units import format_number

VERDICTS = {True: "met", False: "missed", None: "unclear"}


def chance_cell(result: Assessment, *, with_interval: bool = True) -> str:
    if result.layout.margin < 0:
        return "lost"
    if result.upper_bound:
        return f"below {format_number(result.loss_probability, 2)}"
    chance = result.loss_probability
    return format_number(chance) + give_or_take(chance, result.interval) * with_interval


def nines_cell(result: Assessment) -> str:
    return "over " * result.upper_bound + rounded_down(result.nines)
