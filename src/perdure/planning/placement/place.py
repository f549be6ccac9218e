"""Placing a whole system, and checking the choice by simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from perdure.assessment import Assessment, Interrupted
from perdure.assessment.caveats import notes_on
from perdure.assessment.dispatch import assess_with
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.errors import InputError, UnsupportedError
from perdure.notes import Note, NoteKind, as_notes
from perdure.planning.asides import durability_only
from perdure.planning.options import (
    Progress,
    Run,
    SimulationOptions,
    check_system,
)
from perdure.planning.placement import checking, drives
from perdure.planning.placement.distribution import Distribution, Spread, distribution_of
from perdure.planning.placement.drives import LikeGroups
from perdure.planning.placement.groups import RANKS, Outcome, place_group
from perdure.planning.placement.objective import Indices
from perdure.planning.placement.result import Candidate, Placements
from perdure.spec import System
from perdure.spec.keys import can_fail, has_draid, kind_of_placement
from perdure.spec.overrides import flatten

# Past this many different groups, they share the work of so many searches.
_FULL_SEARCHES = 4
_MOST_CLASSES = 10**100
_NOT_FOR_PLACING = ("what_if", "target.events_per_pb_year", "repair.fail_in_place")


def place(
    system: System,
    *,
    simulate: bool = True,
    progress: Progress | None = None,
    **options: Unpack[SimulationOptions],
) -> Placements:
    """The placement of symbols on drives with the highest Relative MTTDL Estimate (RME).

    The RME is 1 / the sum, over the minimal erasures, of the product of their drives'
    unavailabilities (Greenan, Miller and Wylie, section 4.1). Drives stay in their groups.

    Args:
        simulate: Whether to simulate the best, median, worst and present placements.
        progress: As in `assess`.
        options: Those of `assess` but `method`. `time_limit` is for the simulations together,
            since the search does a fixed amount of work.

    Raises:
        InputError: An argument is wrong, or the code cannot be placed.
        Interrupted: On Ctrl-C after the search, with the simulations done so far.
    """
    check_system(system, "place")
    run = Run.checked(options, SimulationOptions)
    _refuse_clusters(system)
    bare = system.replace(dict.fromkeys(["drives.failed", *_NOT_FOR_PLACING]))
    healthy = durability_only(bare)
    result = _search(healthy, int(run.seed))
    given = flatten(system.to_dict())
    unused = [key for key in _NOT_FOR_PLACING if key in given]
    if unused := unused + ["availability"] * (healthy != bare):
        note = f"Placing takes no account of {' or '.join(unused)}; assess does."
        result = replace(result, notes=(Note(note, NoteKind.MODEL), *result.notes))
    if system.drives.failed:
        note = "The failed drives are taken as already replaced by their like."
        result = replace(result, notes=(Note(note, NoteKind.MODEL), *result.notes))
    if not simulate:
        return result
    distinct = list(dict.fromkeys(each.placement for each in result.candidates.values()))
    run = replace(run.within(run.seconds / len(distinct)), method="simulation")
    simulated: dict[tuple[int, ...], Assessment] = {}
    try:
        for placement in distinct:
            is_present = placement == result.candidates["present"].placement
            changes = {} if is_present else {"placement.symbols": placement}
            simulated[placement] = assess_with(
                healthy.replace(changes), run.method, run.effort(progress), in_field=False
            )
    except UnsupportedError as error:
        note = f"Nothing was simulated: {error.problem}."
        return replace(result, notes=(*result.notes, Note(note, NoteKind.RUN)))
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted):
            simulated[distinct[len(simulated)]] = interrupt.result
        raise Interrupted(_with_simulations(result, simulated)) from None
    return _with_simulations(result, simulated)


def _refuse_clusters(system: System) -> None:
    given = flatten(system.to_dict())
    kind = kind_of_placement(given)
    obstacles = {
        "code": has_draid(given) and "dRAID lays out its own stripes",
        "placement.kind": kind != "clustered" and f"under {kind} placement stripes share drives",
        "placement.across": "placement.across" in given and "this rule sets the groups already",
        "local": system.local and "under a local code a symbol is on many drives",
        "domains": any(map(can_fail, given.get("domains", ()))) and "here whole domains fail",
        "bursts": system.bursts and "in a burst drives fail together",
        "shocks": system.shocks not in ((), "none") and "in a shock drives fail together",
        "contagion": system.contagion and "here one failure brings on others",
    }
    for key, obstacle in obstacles.items():
        if obstacle:
            raise InputError(
                f"place arranges groups of independent drives, but {obstacle}; "
                "use assess to compare such layouts",
                key=key,
            )


def _search(system: System, seed: int) -> Placements:
    model = resolve(system)
    basis = drives.choose_basis(model)
    groups = drives.find_groups(system)
    effort = min(_FULL_SEARCHES / len(groups), 1.0)
    outcomes = [
        place_group(
            group, drives.unavailabilities(group.drives, basis, model.mission), seed, effort
        )
        for group in groups
    ]
    present = drives.present_placement(system)
    candidates = {name: _joined(name, present, groups, outcomes) for name in RANKS}
    if candidates["rival"].placement == candidates["best"].placement:
        del candidates["rival"]
    reasons = dict.fromkeys(outcome.indifference for outcome in outcomes)
    notes = [note for outcome in outcomes for note in outcome.notes]
    indifference = None if None in reasons else ", or ".join(filter(None, reasons))
    if sum(len(group.slots) for group in groups) > 1 and len(model.kinds_of_drive) > 1:
        notes.append("Drives stay in their groups; moving them between groups may do better.")
    return Placements(
        name=model.name,
        candidates=candidates,
        classes=_classes(groups, outcomes),
        distribution=None if indifference else _distribution(groups, outcomes, seed),
        failure_rates=basis,
        _indifference=indifference,
        _drive_names=system.drives.names,
        seed=seed,
        assumptions=model.assumptions,
        notes=as_notes(NoteKind.METHOD, [*notes, *model.approximations]),
    )


def _joined(
    name: str, present: Indices, groups: Sequence[LikeGroups], outcomes: Sequence[Outcome]
) -> Candidate:
    """Every group at its own best, say. The groups' risks add."""
    placement, risk = np.empty_like(present), 0.0
    for group, outcome in zip(groups, outcomes, strict=True):
        found = outcome.found[name]
        placement[group.slots] = present[group.slots[:, found.drives]]
        risk += len(group.slots) * found.risk
    is_finite = 0 < risk < math.inf and math.isfinite(1 / risk)
    proven = all(outcome.found[name].proven for outcome in outcomes)
    return Candidate(tuple(placement.tolist()), 1 / risk if is_finite else None, proven)


def _distribution(
    groups: Sequence[LikeGroups], outcomes: Sequence[Outcome], seed: int
) -> Distribution:
    spreads = []
    for group, outcome in zip(groups, outcomes, strict=True):
        risk = np.array([outcome.found["present"].risk])
        mending = np.mean([1 / drive.mean_repair for drive in group.drives])
        only = Spread(risk, risk * parse_code(group.code).distance * mending, is_exact=True)
        spreads.append((outcome.spread or only, len(group.slots)))
    return distribution_of(spreads, seed)


def _classes(groups: Sequence[LikeGroups], outcomes: Sequence[Outcome]) -> int | None:
    total = 1
    for group, outcome in zip(groups, outcomes, strict=True):
        if outcome.classes is None:
            return None
        # Like groups can trade placements, so theirs are counted as a multiset.
        total *= math.comb(outcome.classes + len(group.slots) - 1, len(group.slots))
        if total > _MOST_CLASSES:
            return None
    return total


def _with_simulations(
    result: Placements, simulated: dict[tuple[int, ...], Assessment]
) -> Placements:
    candidates = {
        name: replace(each, assessment=simulated.get(each.placement))
        for name, each in result.candidates.items()
    }
    named = [(f"the {name}", one.assessment) for name, one in candidates.items() if one.assessment]
    notes = [*result.notes, *notes_on(named)]
    result = replace(result, candidates=candidates, notes=tuple(dict.fromkeys(notes)))
    result = replace(result, recommended=checking.recommend(result))
    return replace(result, warnings=checking.warnings(result))
