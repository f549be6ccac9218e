"""Assessing like groups at many failure rates at once.

Their chain is linear in the failure rate, so one description and one chain serve for every rate.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from perdure.analytic.markov.counting import counting_chain
from perdure.analytic.markov.fidelity import amount_departures, departures, kind_of_chain
from perdure.assessment import Assessment
from perdure.assessment.conclusions import conclude
from perdure.assessment.dispatch import most_faithful
from perdure.build import resolve
from perdure.build.drive_values import drive_of
from perdure.chains import stacks
from perdure.chains.chain import Floats
from perdure.chains.elimination import times_by_elimination
from perdure.errors import InputError
from perdure.laws import exponential
from perdure.model import Model
from perdure.model.findings import NO_SAMPLING, Findings
from perdure.model.harm import HARMS, share_lost, weights_of
from perdure.model.losses import CAUSES, Chance, LossKind, computed, losses_of
from perdure.notes import NoteKind, as_notes
from perdure.spec import System
from perdure.units import HOURS_PER_YEAR

RATE_KEYS = ("drives.afr", "drives.mttf")
# Past these, a stack is no faster than its chains one by one, or takes much memory.
_MOST_PARITY, _MOST_CHAINS = 30, 2000
# Smaller chances are near the end of a float's range, where `assess` knows what to say.
_SMALLEST = 1e-250


class Rates(NamedTuple):
    """The values of a key, with the `places` of those that can be batched, the safest first."""

    key: str
    values: Sequence[Any]
    places: list[int]
    per_hour: Floats


def rates_of(key: str, values: Sequence[Any]) -> Rates:
    found = []
    for place, value in enumerate(values):
        try:
            if System(code="rep2").replace({key: value}) and isinstance(value, str | int | float):
                drive = drive_of({key: value, "repair.delay": 0}, rebuild_hours=1.0)
                found.append((drive.long_run_rate, place))
        except InputError:
            continue
    found.sort()
    return Rates(key, values, [place for _, place in found], np.array([rate for rate, _ in found]))


def assess_rates(
    system: System, changes: dict[str, Any], rates: Rates, method: str
) -> Iterator[tuple[int, Assessment]]:
    """What `assess` gives at each place in `rates`. Those that do not fit are left out."""

    @cache
    def model_at(rank: int) -> Model:
        return resolve(system.replace(changes | {rates.key: rates.values[rates.places[rank]]}))

    @cache
    def remarks_at(rank: int) -> tuple[bool, tuple[str, ...], tuple[str, ...]]:
        model = model_at(rank)
        is_markov = method == "markov" or most_faithful(model) == "markov"
        return is_markov, model.approximations, (*departures(model), *amount_departures(model))

    try:
        if not (rates.places and _fits(model_at(0))):
            return
        starts = [0, *_steps(remarks_at, 0, len(rates.places) - 1), len(rates.places)]
    except InputError:
        return
    figures = [
        row
        for first in range(0, len(rates.places), _MOST_CHAINS)
        for row in _solve(model_at(0), rates.per_hour[first : first + _MOST_CHAINS])
    ]
    for first, end in pairwise(starts):
        is_markov, _, notes = remarks_at(first)
        remarks = as_notes(NoteKind.METHOD, notes)
        for rank in range(first, end if is_markov else first):
            model, row = model_at(first), figures[rank]
            chance, major, sector, by_failures, by_errors, mttdl, eafdl = row[:7].tolist()
            if chance > _SMALLEST and math.isfinite(mttdl):
                causes = {CAUSES[0]: by_failures, CAUSES[1]: by_errors}
                chances: dict[LossKind, Chance] = {"any": computed(chance)}
                if model.reads_fail:
                    chances |= {"major": computed(major), "sector": computed(sector)}
                losses = losses_of(model, chances, row[7:])
                findings = Findings(chance, mttdl, eafdl, causes, remarks, losses=losses)
                own = _at_rate(model, float(rates.per_hour[rank]))
                yield rates.places[rank], conclude(own, "markov", findings, NO_SAMPLING)


def _at_rate(model: Model, rate: float) -> Model:
    """Only the traffic needs it."""
    if not model.layout.usable_bytes:
        return model
    group = model.groups[0]
    drives = (replace(group.drives[0], life=exponential(1 / rate)),) * group.code.width
    twin = replace(model, groups=(replace(group, drives=drives),))
    vars(twin).update({key: vars(model)[key] for key in ("layout", "margin", "domain_margins")})
    return twin


def _fits(model: Model) -> bool:
    """Whether it is healthy like groups of like drives, of which nothing further is asked."""
    if model.topology or model.clusters or len(model.groups) > 1 or model.outages:
        return False
    group = model.groups[0]
    is_plain = not (group.failed or group.shocks) and group.code.parity <= _MOST_PARITY
    return is_plain and kind_of_chain(group) in ("counts", "mean counts")


def _steps(remarks_at: Callable[[int], object], low: int, high: int) -> list[int]:
    """Where the remarks change. Each is made on one side of some rate, so bisection finds all."""
    if remarks_at(low) == remarks_at(high):
        return []
    if high == low + 1:
        return [high]
    middle = (low + high) // 2
    return _steps(remarks_at, low, middle) + _steps(remarks_at, middle, high)


def _solve(model: Model, per_hour: Floats) -> Floats:
    """For each rate: three chances of loss, the causes' shares, the MTTDL, the EAFDL and totals."""
    group = model.groups[0]
    chain = counting_chain(model, group, 1 - group.drives[0].announced)
    failing, repairing = replace(chain, repairs=[]), replace(chain, failures=[])
    scale, size = per_hour[:, None, None], chain.size

    def until(kind: LossKind) -> tuple[Floats, Floats, Floats]:
        rates = scale * failing.until_loss(kind).with_loss_states()
        rates += repairing.until_loss(kind).with_loss_states()
        by_cause = stacks.after(rates, model.mission)[:, size:]
        with np.errstate(divide="ignore"):
            spared = group.count * np.log1p(-np.minimum(by_cause.sum(axis=1), 1.0))
        return -np.expm1(spared), rates, by_cause

    chance, rates, by_cause = until("any")
    kinds = [until("major")[0], until("sector")[0]] if model.reads_fail else [chance, chance]
    if group.count == 1:
        to_loss = rates[:, :size, size:].sum(axis=2)
        mttdl = times_by_elimination(rates[:, :size, :size], to_loss, np.eye(size)[0]).sum(axis=1)
    else:
        by_cause, mttdl = stacks.first_among(rates, size, group.count, model.mission)
    shares = by_cause / np.maximum(by_cause.sum(axis=1, keepdims=True), 1e-300)

    failures, rewards = failing.carrying_on()
    rates = scale * failures + repairing.carrying_on()[0]
    harm = stacks.after(rates, model.mission, scale * rewards[:, :HARMS])[:, size:]
    totals = harm @ weights_of(model, group)
    eafdl = share_lost(totals) * HOURS_PER_YEAR / model.mission
    return np.column_stack([chance, *kinds, shares, mttdl, eafdl, totals])
