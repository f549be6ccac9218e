"""Placements on a terminal."""

from perdure.planning.placement.result import Placements
from perdure.planning.placement.wording import describe
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary


def print_placements(result: Placements) -> None:
    description = describe(result)
    print_summary(Summary(description.verdict, ()))
    print_table(description.table[0], description.table[1:])
    if description.facts:
        print_summary(Summary((), description.facts))
