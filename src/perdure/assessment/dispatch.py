"""Choosing a method and running it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TypeVar

from perdure import clock, units
from perdure.analytic import markov
from perdure.assessment.conclusions import conclude, with_healthy
from perdure.assessment.result import Assessment, Interrupted
from perdure.build import resolve, resolve_healthy
from perdure.build.resolving import resolve_at
from perdure.cores import usable_cores
from perdure.errors import InputError, quote, suggest
from perdure.model import Model
from perdure.model.findings import Effort, Findings
from perdure.model.losses import DRIVE_FAILURES, LOSS_KINDS, READ_ERRORS, LossKind
from perdure.simulation.common.compiling.notices import offering
from perdure.spec import System
from perdure.units import positive

# Each module has `solve(model, effort)`, and is imported only when it is used.
METHODS = {
    "markov": "perdure.analytic.markov",
    "direct-path": "perdure.analytic.direct_path",
    "simulation": "perdure.simulation.rare_event",
    "plain": "perdure.simulation.plain",
}

_ALREADY_LOST = Findings(1.0, 0.0, None, {DRIVE_FAILURES: 1.0, READ_ERRORS: 0.0})
# The chance of loss gets this share of the time, if what-ifs or availability come after it.
_BESIDE_ANALYSES = 0.7
_Value = TypeVar("_Value")


def assess(
    system: System,
    method: str = "auto",
    *,
    precision: str | float = "1%",
    loss: str = "any",
    time_limit: str = "30s",
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Assessment:
    """How likely `system` is to lose data, how much and why.

    Args:
        method: `markov`, `direct-path`, `simulation`, `plain` (unbiased simulation, as a check)
            or `auto`, which takes the Markov chain where that is exact and simulates otherwise.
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
    if method != "auto" and method not in METHODS:
        mend = suggest(method, ["auto", *METHODS])
        raise InputError(f"{quote(method)} is not a method; {mend}", key="method")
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
    is_degraded = system.drives.failed or system.drives.spared
    # The healthy system is assessed too, and so are the ends of a fitted rate.
    model, own = resolve(system), effort.share(0.5 if is_degraded else 1.0)
    if loss == "sector" and not model.layout.usable_bytes:
        raise InputError("sector needs the size of a drive; give drives.capacity too", key="loss")
    result = _assess_model(model, method, own.share(0.7 if model.rate_range else 1.0))
    if model.rate_range and result.layout.margin >= 0 and result.stopped != "interrupt":
        result = _with_range(result, system, own)
    if is_degraded and result.stopped != "interrupt":
        try:
            healthy = resolve_healthy(system)
            result = with_healthy(model, result, _assess_model(healthy, method, effort))
        except KeyboardInterrupt:
            raise Interrupted(result) from None
    if "interrupt" in (result.stopped, result.when_healthy and result.when_healthy.stopped):
        raise Interrupted(result)
    return result


def _with_range(result: Assessment, system: System, effort: Effort) -> Assessment:
    """Assess again, roughly, with the fitted rates at each end of their intervals."""
    rough = replace(effort, precision=max(effort.precision, 0.05), progress=None)
    solve = import_module(METHODS[result.method]).solve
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


def seconds_allowed(time_limit: str) -> float:
    return 3600 * _argument("time_limit", positive(units.parse_hours), time_limit)


def most_faithful(model: Model) -> str:
    """The method that `auto` takes."""
    return "markov" if markov.is_exact(model) else "simulation"


def _argument(key: str, parse: Callable[[str], _Value], value: object) -> _Value:
    try:
        return parse(str(value))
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
    findings = _ALREADY_LOST
    if model.layout.margin >= 0:
        with offering(partial(_stopgap, model, effort)):
            share = _BESIDE_ANALYSES if model.scenarios or model.outages else 1.0
            findings = import_module(METHODS[method]).solve(model, effort.share(share))
    return conclude(model, method, findings, effort)


def _stopgap(model: Model, effort: Effort) -> str | None:
    from perdure.assessment.stopgap import stopgap_estimate

    return stopgap_estimate(model, effort)
