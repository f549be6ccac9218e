"""The results of `perdure assess`, with pools that share drives kept together."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from perdure.assessment import Assessment
from perdure.assessment.result import worst_first
from perdure.render.as_json import dumps
from perdure.spec import System

if TYPE_CHECKING:
    from perdure.chains.formula import Formula
    from perdure.planning.advice.result import Advice


class Skipped(TypedDict):
    """A method that cannot model a system."""

    name: str
    method: str
    reason: str


@dataclass
class Assessed:
    """A system's result by each method, the most faithful first."""

    system: System
    results: list[Assessment]
    formula: "Formula | None"
    advice: "Advice | None" = None


def role_of(system: System, among: Sequence[System]) -> Literal["alone", "member", "whole"]:
    """Whether it is one of several pools that share drives, all of them together, or neither."""
    if len(system.pools) < 2 or len(among) < 2:
        return "alone"
    return "whole" if system.pool is None else "member"


def in_families(assessed: list[Assessed]) -> list[list[Assessed]]:
    """Pools that share drives stay together: the worst first, and the whole of them last."""
    done = (one for one in assessed if one.results)
    return [
        sorted(family, key=lambda one: (one.system.pool is None, worst_first(one.results[0])))
        for _, family in groupby(done, key=lambda one: id(one.system.pools or one))
    ]


def headline(family: list[Assessed]) -> Assessed:
    """The whole of a family; without a result for that, the worst pool stands in."""
    return family[-1] if family[-1].system.pool is None else family[0]


def as_document(families: list[list[Assessed]], skipped: list[Skipped], form: str) -> str:
    pairs = [(result, one) for family in families for one in family for result in one.results]
    if form == "prometheus":
        from perdure.render.prometheus import as_prometheus

        return as_prometheus([result for result, _ in pairs], time.time())
    is_advised = any(one.advice for _, one in pairs)
    entries = [_entry(result, one, is_advised) for result, one in pairs]
    return dumps(results=entries, skipped=skipped) + "\n"


def _entry(result: Assessment, one: Assessed, is_advised: bool) -> dict[str, Any]:
    entry = result.to_dict() | (one.formula.to_dict() if one.formula else {})
    if is_advised:
        entry["advice"] = one.advice.to_dict() if one.advice and result is one.results[0] else None
    return entry


def print_families(families: list[list[Assessed]], *, in_full: bool = False) -> None:
    from perdure.render.terminal import print_assessment, print_pools

    for index, family in enumerate(families):
        if index:
            print()
        shown = headline(family)
        if len(family) > 1:
            pools = [one.results[0] for one in family if one.system.pool is not None]
            print_pools(pools, shown.results[0])
            print()
        print_assessment(shown.results, in_full=in_full)
        if shown.formula:
            from perdure.render.formula import print_formula

            print_formula(shown.formula, shown.results[0].approximations)
        if shown.advice:
            from perdure.render.advice import print_advice

            print()
            print_advice(shown.advice)
