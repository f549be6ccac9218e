"""A chain's solution on a terminal."""

from perdure.chains.loss_curve import SMALLEST_PROBABILITY
from perdure.chains.solution import ChainSolution
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary
from perdure.units import format_hours, format_number, format_percent

_MOST_SHOWN = 20


def _shown(name: str) -> str:
    return name if name.isprintable() else ascii(name)


def _chance(probability: float) -> str:
    return "below " * (probability <= SMALLEST_PROBABILITY) + format_number(probability, 4)


def print_solution(solution: ChainSolution) -> None:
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
    print_summary(Summary((verdict,), (*facts, *(("Note", note) for note in solution.notes))))
    if solution.hours_in_state:
        _print_states(solution)
    if solution.loss_over_time:
        print()
        rows = [(format_hours(hours), _chance(p)) for hours, p in solution.loss_over_time]
        print_table(("Within", "Chance of loss"), rows)


def _some(entries: list[str]) -> str:
    rest = len(entries) - _MOST_SHOWN
    return ", ".join(entries[:_MOST_SHOWN]) + f" and {rest:,} more" * (rest > 0)


def _print_states(solution: ChainSolution) -> None:
    hours, shares = solution.hours_in_state, solution.steady_state
    states, rest = list(hours), len(hours) - _MOST_SHOWN
    if rest > 0:
        states = sorted(states, key=lambda state: -hours[state])[:_MOST_SHOWN]
    rows = [(_shown(s), format_number(hours[s], 6), format_number(shares[s], 6)) for s in states]
    print()
    print_table(("State", "Hours before loss", "Steady state"), rows)
    if rest > 0:
        print(f"  and {rest:,} more with no more time in them, which --json lists")
