"""The chains of Rao, Hafner and Golding, written out as the paper describes them."""

import math
from collections.abc import Callable, Iterator

from perdure.published import rao
from perdure.published.items.exact import LOST, Transition
from perdure.published.rao import Configuration


def _held_to_one(errors: float) -> float:
    return min(errors, 1.0)


def at_least_one(errors: float) -> float:
    return -math.expm1(-errors)


def without_raid(
    setup: Configuration, chance: Callable[[float], float] = _held_to_one, word: str = ""
) -> Iterator[Transition]:
    """The appendix's recursion. A state is the word of failures under repair, N or d."""
    drives, working = setup.drives_per_node, setup.nodes - len(word)
    if word:
        yield word, word[:-1], (drives if word[-1] == "d" else 1) / rao.node_rebuild_hours(setup)
    for letter, rate in (("N", 1 / setup.node_mttf), ("d", drives / setup.drive_mttf)):
        after, lost = word + letter, float(len(word) == setup.tolerated)
        if len(after) == setup.tolerated:
            lost = chance(rao.read_error_chance(setup, after.count("d")))
        yield word, LOST, working * rate * lost
        if len(after) <= setup.tolerated:
            yield word, after, working * rate * (1 - lost)
            yield from without_raid(setup, chance, after)


def with_raid(setup: Configuration) -> Iterator[Transition]:
    """Figures 5 to 7. A state is the number of nodes down."""
    array_rate, sector_rate = rao.array_rates(setup)
    rate, last = 1 / setup.node_mttf + array_rate, setup.tolerated
    for down in range(last):
        yield down, down + 1, (setup.nodes - down) * rate
        yield down + 1, down, 1 / rao.node_rebuild_hours(setup)
    yield last, LOST, (setup.nodes - last) * (rate + rao.critical_fraction(setup) * sector_rate)
