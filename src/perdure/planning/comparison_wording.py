"""A comparison in plain words, for the terminal and the notebook alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from perdure.methods import Assessment
from perdure.methods.phrases import short_key, spoken
from perdure.methods.summary import chance
from perdure.summary import Summary
from perdure.units import format_hours

if TYPE_CHECKING:
    from perdure.planning.comparison import Comparison


def safest_first(comparison: "Comparison") -> list[int]:
    results, ranks = comparison.results, comparison.ranks
    return sorted(range(len(ranks)), key=lambda at: (ranks[at], results[at].loss_probability))


def summarise_comparison(comparison: "Comparison") -> Summary:
    ranked = [comparison.results[place] for place in safest_first(comparison)]
    chances = [(" ".join(result.name.split()), chance(result)) for result in ranked]
    return Summary(verdict(comparison), (*chances, *caveats(comparison.results)))


def verdict(comparison: "Comparison") -> tuple[str, ...]:
    results, order = comparison.results, safest_first(comparison)
    best, second = results[order[0]], results[order[1]]
    period = format_hours(best.mission_hours)
    leaders = [results[place] for place in order if comparison.ranks[place] == 1]
    if all(result.layout.margin < 0 for result in results):
        return ("Each of these has already lost data.",)
    if len(leaders) > 1:
        is_exact = not any(result.interval or result.upper_bound for result in leaders)
        why = "their chances are equal" if is_exact else "the difference is inside the intervals"
        names = ", ".join(result.name for result in leaders[:-1]) + f" and {leaders[-1].name}"
        sentences = [f"{names} tie as the least likely to lose data in {period}: {why}."]
    else:
        sentences = [f"{best.name} is the least likely to lose data in {period}: {chance(best)}."]
        if not second.upper_bound:
            ratio = second.loss_probability / best.loss_probability
            times = f"{spoken(ratio)} times as" if ratio >= 1.01 else "slightly more"
            sentences.append(f"Next is {second.name}, {'over ' * best.upper_bound}{times} likely.")
    sizes = [result.layout.usable_bytes or 0.0 for result in results]
    if min(sizes) and max(sizes) > 1.01 * min(sizes):
        sentences.append("They differ in usable capacity, and each chance is for a whole system.")
    elif not min(sizes) and max(sizes):
        sentences.append("Only some have a capacity, so only those count read errors.")
    return tuple(sentences)


def caveats(results: Sequence[Assessment]) -> list[tuple[str, str]]:
    """What was assumed and approximated, each said once, with those that it applies to."""
    assumed: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    for result in results:
        for entry in result.assumptions:
            if entry.origin == "default":
                assumed.setdefault(f"{short_key(entry.key)}={entry.value}", []).append(result.name)
        apart = result.availability.approximations if result.availability else ()
        for note in dict.fromkeys((*result.approximations, *apart)):
            notes.setdefault(note, []).append(result.name)
        if result.stopped == "time-limit":
            notes.setdefault("The simulation stopped at the time limit.", []).append(result.name)

    def whose(names: list[str]) -> str:
        return "" if len(names) == len(results) else f"For {', '.join(names)}: "

    shared: dict[str, list[str]] = {}
    for setting, names in assumed.items():
        shared.setdefault(whose(names), []).append(setting)
    return [
        *(("Assumed", lead + ", ".join(settings)) for lead, settings in sorted(shared.items())),
        *(("Note", whose(names) + note) for note, names in notes.items()),
    ]
