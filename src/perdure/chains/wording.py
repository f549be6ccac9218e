"""A chain's solution in plain words."""

from perdure.chains.loss_curve import SMALLEST_PROBABILITY
from perdure.chains.solution import ChainSolution
from perdure.summary import Summary, labelled
from perdure.units import format_hours, format_number, format_percent

_MOST_SHOWN = 20


def _shown(name: str) -> str:
    return name if name.isprintable() else ascii(name)


def _chance(probability: float) -> str:
    return "below " * (probability <= SMALLEST_PROBABILITY) + format_number(probability, 4)


def summarise(solution: ChainSolution) -> Summary:
    mission, facts = format_hours(solution.mission_hours), []
    chance = "not known" if (p := solution.loss_probability) is None else _chance(p)
    verdict = f"The chance that {solution.name} loses data in {mission} is {chance}."
    if (mttdl := solution.mttdl_hours) is not None:
        facts.append(("MTTDL", f"{format_number(mttdl, 7)} hours ({format_hours(mttdl)})"))
    if len(solution.ends_in) > 1:
        ends = sorted(solution.ends_in.items(), key=lambda end: -end[1])
        shares = [f"{_shown(state)} {format_percent(share)}" for state, share in ends]
        facts.append(("Ends in", _some(shares)))
    if solution.rates:
        rates = [f"{name}={format_number(rate, 6)}" for name, rate in solution.rates.items()]
        facts.append(("Rates", _some(rates)))
    tables = [_states(solution)] if solution.hours_in_state else []
    if solution.loss_over_time:
        rows = [(format_hours(hours), _chance(p)) for hours, p in solution.loss_over_time]
        tables.append(Summary((), (), table=[("Within", "Chance of loss"), *rows]))
    return Summary((verdict,), (*facts, *labelled("Note", solution.notes))).then(*tables)


def _some(entries: list[str]) -> str:
    rest = len(entries) - _MOST_SHOWN
    return ", ".join(entries[:_MOST_SHOWN]) + f" and {rest:,} more" * (rest > 0)


def _states(solution: ChainSolution) -> Summary:
    hours, shares = solution.hours_in_state, solution.steady_state
    states, rest = list(hours), len(hours) - _MOST_SHOWN
    if rest > 0:
        states = sorted(states, key=lambda state: -hours[state])[:_MOST_SHOWN]
    rows = [(_shown(s), format_number(hours[s], 6), format_number(shares[s], 6)) for s in states]
    more = [("Note", f"The JSON lists {rest:,} more with no more time in them.")] * (rest > 0)
    return Summary((), tuple(more), table=[("State", "Hours before loss", "Steady state"), *rows])
