"""The results of `perdure assess`, with pools that share drives kept together."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from perdure.analyses.results import StopOutcome
from perdure.assessment import Assessment
from perdure.assessment.result import worst_first
from perdure.build import resolve
from perdure.render.as_json import dumps
from perdure.results import as_json
from perdure.spec import System

if TYPE_CHECKING:
    from perdure.chains.formula import Formula
    from perdure.planning.advice.result import Advice


Stops = tuple[StopOutcome, ...]


class Skipped(TypedDict):
    """A method that cannot model a system, or with the method `check`, a tool that was not read."""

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


def _stops_of_the_whole(family: list[Assessed]) -> tuple[str, Stops, Stops] | None:
    """A stop must suit every pool, even where their joint chance of loss could not be found."""
    system = family[-1].system
    if len(family) < 2 or system.pool is None or not system.maintenance:
        return None
    from perdure.analyses.stopping.answers import answer_stops

    model = resolve(system.model_copy(update={"pool": None}))
    return model.name, *answer_stops(model)


def as_document(
    families: list[list[Assessed]], skipped: list[Skipped], form: str, inputs: dict[str, Any]
) -> str:
    pairs = [(result, one) for family in families for one in family for result in one.results]
    if form == "prometheus":
        from perdure.render.prometheus import as_prometheus

        hosts = [one.system.source.host if one.system.source else None for _, one in pairs]
        unread = len({entry["name"] for entry in skipped if entry["method"] == "check"})
        return as_prometheus([result for result, _ in pairs], time.time(), hosts, unread)
    is_advised = any(one.advice for _, one in pairs)
    entries = [_entry(result, one, is_advised) for result, one in pairs]
    wholes = {
        name: {"stop": as_json(stop), "rolling_order": as_json(order)}
        for name, stop, order in filter(None, map(_stops_of_the_whole, families))
    }
    return (
        dumps(
            results=entries,
            skipped=[{**one, **wholes.get(one["name"], {})} for one in skipped],
            inputs=inputs,
        )
        + "\n"
    )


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
        first, *others = shown.results
        if stops := _stops_of_the_whole(family):
            first = replace(first, stop=stops[1], rolling_order=stops[2])
        print_assessment([first, *others], in_full=in_full)
        if shown.formula:
            from perdure.render.formula import print_formula

            print_formula(shown.formula, shown.results[0].approximations)
        if shown.advice:
            from perdure.render.advice import print_advice

            print()
            print_advice(shown.advice)
