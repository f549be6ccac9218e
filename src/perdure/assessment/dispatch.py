"""Choosing a method and running it."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from importlib import import_module
from typing import TypeVar

from perdure import clock, units
from perdure.analytic import markov
from perdure.assessment.conclusions import conclude, with_healthy
from perdure.assessment.in_field import with_field, with_shock_range
from perdure.assessment.now import needs_attention, now_of, with_now
from perdure.assessment.phases import solve_in_phases
from perdure.assessment.result import Assessment, Interrupted
from perdure.assessment.second_opinion import with_second_opinion
from perdure.build import resolve, resolve_healthy
from perdure.build.resolving import healthy_twin, resolve_at, resolve_for_replay
from perdure.cores import usable_cores
from perdure.errors import InputError, quote, suggest
from perdure.model import Model
from perdure.model.findings import Effort, Findings
from perdure.model.losses import DRIVE_FAILURES, LOSS_KINDS, READ_ERRORS, LossKind
from perdure.python_values import as_written
from perdure.simulation.common.compiling.notices import offering
from perdure.spec import System
from perdure.units import positive

# Each module has `solve(model, effort)`, and is imported only when it is used.
METHODS = {
    "markov": "perdure.analytic.markov",
    "direct-path": "perdure.analytic.direct_path",
    "simulation": "perdure.simulation.rare_event",
    "plain": "perdure.simulation.plain",
    "replay": "perdure.simulation.replay",
}

_ALREADY_LOST = Findings(1.0, 0.0, None, {DRIVE_FAILURES: 1.0, READ_ERRORS: 0.0})
# The chance of loss gets this share of the time, if what-ifs or availability come after it.
_BESIDE_ANALYSES = 0.7
_BESIDE_THE_FIELD, _BESIDE_NOW = 0.9, 0.75
_Value = TypeVar("_Value")


def assess(
    system: System,
    method: str = "auto",
    *,
    precision: str | float = "1%",
    loss: str = "any",
    time_limit: str | timedelta = "30s",
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Assessment:
    """How likely `system` is to lose data, how much and why.

    Args:
        method: `markov`, `direct-path`, `simulation`, `plain` (unbiased simulation, as a check),
            `replay` (of a fitted log), or `auto`, which takes the Markov chain where that is exact
            and simulates otherwise.
        precision: The relative half-width of the 95% interval at which a simulation stops.
        loss: A kind of loss whose chance must reach that too: `major`, `sector` or `object`.
        time_limit: For the whole answer. Sampling then stops, with a wider interval.
        seed: One seed gives one answer on any number of workers, short of the time limit.
        workers: Threads to simulate on; by default one for each core.
        scheduler: The address of a Dask scheduler, to simulate on its workers instead.
        progress: Called now and then with the loss probability so far and its precision.

    Raises:
        InputError: An argument is wrong, or the method cannot model the system.
        Interrupted: On Ctrl-C, if there is an estimate so far.
    """
    if not isinstance(system, System):
        raise TypeError("assess takes a System; read one from a file with perdure.load")
    effort = effort_of(precision, loss, time_limit, seed, workers, scheduler, progress)
    return assess_with(system, method, effort, in_field=True, next_day=True)


def effort_of(
    precision: str | float,
    loss: str,
    time_limit: str | timedelta,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[float, float], None] | None,
) -> Effort:
    effort = Effort(
        precision=_argument("precision", _parse_precision, precision),
        deadline=clock.now() + seconds_allowed(time_limit),
        seed=_whole("seed", seed, least=0),
        workers=usable_cores() if workers is None else _whole("workers", workers, least=1),
        progress=progress,
        scheduler=scheduler,
        loss=_loss_kind(loss),
    )
    if scheduler is not None:
        from perdure.simulation.common.remote import Remote

        # A wrong address is refused even if this system needs no simulation.
        Remote(scheduler)
    return effort


def assess_with(
    system: System, method: str, effort: Effort, *, in_field: bool, next_day: bool = False
) -> Assessment:
    """`assess`, for what may have no use for the figures `in_field` or of the `next_day`."""
    if method != "auto" and method not in METHODS:
        mend = suggest(method, ["auto", *METHODS])
        raise InputError(f"{quote(method)} is not a method; {mend}", key="method")
    is_replay = method == "replay"
    model = resolve_for_replay(system) if is_replay else resolve(system)
    is_degraded = system.drives.failed or system.drives.spared or model.layout.ailing
    if effort.loss == "sector" and not model.layout.usable_bytes:
        raise InputError("sector needs the size of a drive; give drives.capacity too", key="loss")
    # The healthy system is assessed too, and so are the ends of a fitted rate, and the field.
    has_now = next_day and not is_replay and needs_attention(model)
    of_mission = effort.share(_BESIDE_NOW) if has_now else effort
    own, healthy = of_mission.share(0.5 if is_degraded else 1.0), model
    has_range, has_field = model.rate_range and not is_replay, in_field and not system.shocks

    def assessed(model: Model, effort: Effort, has_range: object) -> Assessment:
        share = 0.6 if has_range else _BESIDE_THE_FIELD if has_field else 1.0
        result = _assess_model(model, method, effort.share(share))
        if result.layout.margin < 0 or result.stopped == "interrupt":
            return result
        if has_range:
            result = _with_range(result, system, effort.share(0.7))
        try:
            result = with_second_opinion(model, result, _assess_model, effort.share(0.3))
            return (
                with_field(system, model, result, effort)
                if has_field
                else with_shock_range(model, result)
            )
        except KeyboardInterrupt:
            raise Interrupted(result) from None

    result = assessed(model, own, has_range)
    if is_degraded and result.stopped != "interrupt":
        try:
            healthy = (
                resolve_for_replay(healthy_twin(system)) if is_replay else resolve_healthy(system)
            )
            result = with_healthy(model, result, assessed(healthy, of_mission, False))
        except KeyboardInterrupt:
            raise Interrupted(result) from None
    if "interrupt" in (result.stopped, result.when_healthy and result.when_healthy.stopped):
        raise Interrupted(result)
    if not has_now:
        return result
    try:
        # Plain trials would see no loss in a day.
        solve = partial(_solve, "auto" if method == "plain" else method)
        return with_now(result, now_of(system, model, healthy, solve, effort))
    except KeyboardInterrupt:
        raise Interrupted(result) from None


def _with_range(result: Assessment, system: System, effort: Effort) -> Assessment:
    """Assess again, roughly, with the fitted rates at each end of their intervals."""
    rough = replace(effort, precision=max(effort.precision, 0.05), progress=None)
    solve = partial(_solve, result.method)
    has_floor = resolve(system).rate_range == "bounded"
    try:
        worst = solve(resolve_at(system, "high"), rough.share(0.5))
        best = solve(resolve_at(system, "low"), rough) if has_floor else None
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    if "interrupt" in (worst.stopped, best and best.stopped):
        raise Interrupted(result)
    fewest = min(result.nines, abs(math.log10(worst.loss_probability)))
    most = (
        None
        if best is None or best.upper_bound
        else max(result.nines, abs(math.log10(best.loss_probability)))
    )
    return replace(result, nines_range=(fewest, most))


def seconds_allowed(time_limit: str | timedelta) -> float:
    return 3600 * _argument("time_limit", positive(units.parse_hours), time_limit)


def most_faithful(model: Model) -> str:
    """The method that `auto` takes."""
    return "markov" if all(map(markov.is_exact, model.recovery or [model])) else "simulation"


def _argument(key: str, parse: Callable[[str], _Value], value: object) -> _Value:
    try:
        return parse(str(as_written(value, key)))
    except InputError as error:
        raise InputError(error.problem, key=key) from None


def _parse_precision(text: str) -> float:
    precision = units.parse_fraction(text)
    if not 0 < precision <= 0.5:
        raise InputError(f"{quote(text)} must be above 0% and at most 50%; write it like 1%")
    return precision


def _loss_kind(name: str) -> LossKind:
    for kind in LOSS_KINDS:
        if kind == name:
            return kind
    raise InputError(
        f"{quote(name)} is not a kind of loss; {suggest(name, LOSS_KINDS)}", key="loss"
    )


def _whole(key: str, value: int, least: int) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise InputError(f"{quote(value)} must be a whole number from {least} up", key=key)
    return int(value)


def _assess_model(model: Model, method: str, effort: Effort) -> Assessment:
    if method == "auto":
        method = most_faithful(model)
    with offering(partial(_stopgap, model, effort)):
        share = _BESIDE_ANALYSES if model.scenarios or model.outages else 1.0
        findings = _solve(method, model, effort.share(share))
    return conclude(model, method, findings, effort)


def _solve(method: str, model: Model, effort: Effort) -> Findings:
    if model.layout.margin < 0:
        return _ALREADY_LOST
    solve = import_module(METHODS[most_faithful(model) if method == "auto" else method]).solve
    return solve(model, effort) if method == "replay" else solve_in_phases(solve, model, effort)


def _stopgap(model: Model, effort: Effort) -> str | None:
    from perdure.assessment.stopgap import stopgap_estimate

    return stopgap_estimate(model, effort)
