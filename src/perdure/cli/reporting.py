"""Putting the results of `perdure assess` in order, and into one of its formats."""

import time
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from perdure.methods import Assessment
from perdure.render.as_json import dumps
from perdure.system import System

if TYPE_CHECKING:
    from perdure.chains.formula import Formula

FORMATS = ("text", "json", "prometheus")


class Assessed(NamedTuple):
    """A system's result by each method, the most faithful first."""

    system: System
    results: list[Assessment]
    formula: "Formula | None"


def in_families(assessed: list[Assessed]) -> list[list[Assessed]]:
    """Pools that share drives stay together: the worst first, and the whole of them last."""
    done = (one for one in assessed if one.results)
    return [
        sorted(family, key=lambda one: (one.system.pool is None, -one.results[0].loss_probability))
        for _, family in groupby(done, key=lambda one: id(one.system.pools or one))
    ]


def as_document(families: list[list[Assessed]], skipped: list[dict[str, str]], form: str) -> str:
    pairs = [
        (result, one.formula) for family in families for one in family for result in one.results
    ]
    if form == "prometheus":
        from perdure.render.prometheus import as_prometheus

        return as_prometheus([result for result, _ in pairs], time.time())
    entries = [
        result.to_dict() | (formula.to_dict() if formula else {}) for result, formula in pairs
    ]
    return dumps(results=entries, skipped=skipped) + "\n"


def print_families(families: list[list[Assessed]]) -> None:
    from perdure.render.terminal import print_assessments, print_pools

    for index, family in enumerate(families):
        if index:
            print()
        if len(family) > 1:
            print_pools([one.results[0] for one in family if one.system.pool is not None])
            print()
        # Without a result for the whole, the worst pool stands in.
        _, results, formula = family[-1] if family[-1].system.pool is None else family[0]
        print_assessments([results])
        if formula:
            from perdure.render.formula import print_formula

            print_formula(formula, results[0].approximations)
