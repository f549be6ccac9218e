"""Placements on a terminal."""

from perdure.methods.summary import Summary
from perdure.planning import Placements
from perdure.planning.placement.wording import describe
from perdure.render.terminal import print_summary, print_table


def print_placements(result: Placements) -> None:
    description = describe(result)
    print_summary(Summary(description.summary.verdict, ()))
    print_table(description.table[0], description.table[1:])
    if description.summary.facts:
        print_summary(Summary((), description.summary.facts))
