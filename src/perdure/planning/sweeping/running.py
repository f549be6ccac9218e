"""Running a sweep."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from perdure.assessment import Assessment
from perdure.errors import InputError, UnsupportedError
from perdure.planning.options import (
    Run,
    RunOptions,
    listed,
)
from perdure.planning.sweeping.axes import Axis, Changes, Varied, axes_of, every_change
from perdure.planning.sweeping.batch import RATE_KEYS, assess_rates, rates_of
from perdure.planning.sweeping.journal import Journal, Outcome
from perdure.planning.sweeping.result import UNNAMED, Point, Sweep
from perdure.planning.sweeping.values import MOST_POINTS
from perdure.simulation.common.remote import run_each
from perdure.spec import System


def sweep(
    systems: System | Iterable[System],
    vary: Varied,
    *,
    resume: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[RunOptions],
) -> Sweep:
    """Assess a system, or each of several, at every combination of one or two keys' values.

    A point that cannot be assessed is kept, with the reason. The options of `assess` apply to
    each point, and a scheduler's workers share the points.

    Args:
        vary: Each key with a list of values, or with text such as `1%..4%:7` or `1h..7d:20:log`.
            A tuple of keys, with a tuple of values for each step, changes together as one.
        resume: A file that keeps each finished point, so that the same sweep can go on from there.
        progress: Called with the number of points done, and the number in all.

    Raises:
        InputError: An argument is wrong, or no point can be assessed.
    """
    systems, axes = listed(systems, "sweep"), axes_of(vary)
    if len(axes) not in (1, 2):
        raise InputError(f"a sweep varies one key or two, not {len(axes)}", key="vary")
    total = len(systems) * math.prod(len(axis.steps) for axis in axes)
    if total > MOST_POINTS:
        raise InputError(f"{total:,} points are past the limit of {MOST_POINTS:,}", key="vary")
    run = replace(Run.checked(options), in_field=False)
    journal = None if resume is None else Journal(resume, systems, axes, run)

    changes = every_change(axes)
    outcomes: dict[int, Outcome] = dict(journal.done) if journal else {}
    batched: dict[int, Outcome] = {}
    for index, system in enumerate(systems if run.method in ("auto", "markov") else ()):
        for place, result in _batched(system, axes, run.method):
            # With no capacity, `assess` refuses to go by sector losses.
            if run.loss != "sector" or result.layout.usable_bytes:
                batched[index * len(changes) + place] = result
    batched = {place: result for place, result in batched.items() if place not in outcomes}
    outcomes |= batched
    if journal and batched:
        journal.add(batched)
    left = [place for place in range(total) if place not in outcomes]
    finished = run_each(
        partial(_assess_point, systems, replace(run, scheduler=None)),
        ((place // len(changes), changes[place % len(changes)]) for place in left),
        scheduler=run.scheduler,
    )
    for place, outcome in zip(left, finished, strict=True):
        outcomes[place] = outcome
        if journal:
            journal.add({place: outcome})
        if progress:
            progress(len(outcomes), total)

    ordered = [outcomes[place] for place in range(total)]
    if all(isinstance(outcome, str) for outcome in ordered):
        raise InputError(f"no point can be assessed; for the first, {ordered[0]}")
    return Sweep(_points(_names(systems, axes), changes, ordered), axes)


def _assess_point(systems: Sequence[System], run: Run, point: tuple[int, Changes]) -> Outcome:
    try:
        return run.assess(systems[point[0]].replace(point[1]))
    except InputError as error:
        return error.problem if isinstance(error, UnsupportedError) else str(error)


def _batched(system: System, axes: Sequence[Axis], method: str) -> list[tuple[int, Assessment]]:
    """The points that need no `assess` of their own, each with its place in `every_change`."""
    along = next((axis for axis in axes if axis.keys[0] in RATE_KEYS and not axis.keys[1:]), None)
    if along is None:
        return []
    rates = rates_of(along.keys[0], [value for (value,) in along.steps])
    rows = every_change([axis for axis in axes if axis is not along])
    return [
        (place * len(rows) + row if along is axes[0] else row * len(along.steps) + place, result)
        for row, changes in enumerate(rows)
        for place, result in assess_rates(system, changes, rates, method)
    ]


def _names(systems: Sequence[System], axes: Sequence[Axis]) -> list[str]:
    """A name for each system that stays true at all its points."""
    is_recoded = any("code" in axis.keys for axis in axes)
    names = [
        one.pool or one.name or (one.code if isinstance(one.code, str) and not is_recoded else "")
        for one in systems
    ]
    names = [name or UNNAMED for name in names]
    return [
        name if names.count(name) == 1 else f"{name} ({place})"
        for place, name in enumerate(names, start=1)
    ]


def _points(names: list[str], changes: list[Changes], outcomes: list[Outcome]) -> tuple[Point, ...]:
    places = ((name, values) for name in names for values in changes)
    return tuple(
        Point(name, values, None, outcome)
        if isinstance(outcome, str)
        else Point(name, values, outcome, None)
        for (name, values), outcome in zip(places, outcomes, strict=True)
    )
