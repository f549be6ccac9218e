"""The plain method: whole systems are left to run, and losses are counted."""

import math
from typing import NamedTuple

import numpy as np

from perdure.errors import UnsupportedError
from perdure.intervals import Interval, Z, binomial_interval
from perdure.methods.damage import error_depth, start_risk
from perdure.methods.findings import CAUSES, EAFDL_SLACK, Effort, Findings, Stop
from perdure.methods.simulation import guesses
from perdure.methods.simulation.decoders import decoding_cost, decoding_notes, for_one_thread
from perdure.methods.simulation.kernels.waiting import BY_READ_ERROR, LOST, WHEN, run_trials
from perdure.methods.simulation.packing import new_state, new_stream, pack_rules
from perdure.methods.simulation.runner import Job, Runner
from perdure.system import Model
from perdure.system.laws import Floats
from perdure.units import HOURS_PER_YEAR

_FIRST_TRIALS = 64
_MOST_FAILURES_A_TRIAL = 2e6
# Waiting for a first loss is tried only if it should take fewer failures than this.
_MOST_FAILURES_TO_LOSS = 20_000
_TOO_LONG = "The MTTDL is too long for plain trials to wait for."


class _Sums(NamedTuple):
    trials: float = 0.0
    losses: float = 0.0
    read_losses: float = 0.0
    amount: float = 0.0
    amount_squared: float = 0.0
    hours: float = 0.0
    hours_squared: float = 0.0


class _TrialJob:
    """A unit of work is one run of the whole system."""

    def __init__(self, model: Model, seed: int, horizon: float, *, first_loss_only: bool) -> None:
        self.sums, self.chunks = _Sums(), 0
        self._model, self._seed = model, seed
        self._horizon, self._first_loss_only = horizon, first_loss_only
        self._rules = [pack_rules(model, group) for group in model.groups]
        self._start_risks = [start_risk(group, error_depth(group)[0]) for group in model.groups]
        self._forecast_cost(horizon)

    def _forecast_cost(self, hours: float) -> None:
        failures = _failures_within(self._model, hours)
        failure_cost = 0.15 + max(map(decoding_cost, self._rules))
        self.unit_cost = 0.05 + 0.01 * self._model.layout.drives + failure_cost * failures

    @property
    def units(self) -> int:
        return int(self.sums.trials)

    def run(self, chunk: int, units: int) -> Floats:
        stream = new_stream(self._seed, self._first_loss_only, chunk)
        trials, amounts = np.zeros((units, 3)), np.zeros(units)
        trials[:, WHEN] = np.inf
        groups = zip(self._model.groups, self._rules, self._start_risks, strict=True)
        for group, rules, (hazard, amount) in groups:
            trials[:, LOST] = group.count * amount
            run_trials(
                for_one_thread(rules),
                new_state(len(group.drives)),
                stream,
                group.count,
                -math.expm1(-hazard),
                self._horizon,
                self._first_loss_only,
                trials,
            )
            amounts += trials[:, LOST] * (group.user_data / self._model.user_data)
        hours = trials[np.isfinite(trials[:, WHEN]), WHEN]
        counts = (units, len(hours), trials[:, BY_READ_ERROR].sum())
        moments = [
            total for values in (amounts, hours) for total in (values.sum(), (values**2).sum())
        ]
        return np.array([*counts, *moments])

    def merge(self, result: Floats, units: int) -> None:
        self.sums = _Sums(*(result + self.sums).tolist())
        if self._first_loss_only and self.sums.losses:
            self._forecast_cost(self.sums.hours / self.sums.losses)


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by unbiased trials. This sees only losses that are not very rare."""
    if _failures_within(model, model.mission) > _MOST_FAILURES_A_TRIAL:
        raise UnsupportedError(
            "the mission holds too many failures for plain trials; use the markov method",
            key="method",
        )
    runner = Runner(effort)
    mission = _TrialJob(model, effort.seed, model.mission, first_loss_only=False)
    runner.prepare(mission)
    runner.run({mission: max(1, min(_FIRST_TRIALS, int(1e6 / mission.unit_cost)))})
    stopped = runner.refine(lambda: _wanted_for_mission(mission, effort))
    sums = mission.sums
    interval = binomial_interval(sums.losses, sums.trials)
    if not sums.losses:
        return Findings(
            interval[1], None, None, dict.fromkeys(CAUSES, 0.0),
            upper_bound=True, interval=interval, stopped=stopped,
        )  # fmt: skip

    mttdl = None
    if stopped == "precision":
        mttdl, stopped = _wait_for_losses(model, effort, runner, sums)
    scale = HOURS_PER_YEAR / model.mission
    eafdl = _mean(sums.trials, scale * sums.amount, scale**2 * sums.amount_squared)
    misread = sums.read_losses / sums.losses
    return Findings(
        loss_probability=sums.losses / sums.trials,
        interval=interval,
        mttdl_hours=mttdl and mttdl[0],
        mttdl_interval=mttdl and mttdl[1],
        eafdl=eafdl[0],
        eafdl_interval=eafdl[1],
        causes=dict(zip(CAUSES, (1 - misread, misread), strict=True)),
        approximations=decoding_notes(model) + (() if mttdl else (_TOO_LONG,)),
        stopped=stopped,
    )


def _failures_within(model: Model, hours: float) -> float:
    return sum(group.count * guesses.failures_within(group, hours) for group in model.groups)


def _mean(count: float, total: float, squares: float) -> tuple[float, Interval]:
    mean = total / count
    half_width = Z * math.sqrt(max(squares / count - mean**2, 0.0) / max(count - 1, 1))
    return mean, (max(mean - half_width, 0.0), mean + half_width)


def _more(job: _TrialJob, value: float, interval: Interval, goal: float) -> dict[Job, int] | Stop:
    precision = (interval[1] - interval[0]) / (2 * value) if value else math.inf
    if precision <= goal:
        return "precision"
    return {job: math.ceil(job.units * min(8.0, 1.05 * (precision / goal) ** 2 - 1))}


def _wanted_for_mission(job: _TrialJob, effort: Effort) -> dict[Job, int] | Stop:
    sums = job.sums
    probability, interval = sums.losses / sums.trials, binomial_interval(sums.losses, sums.trials)
    if effort.progress and probability:
        effort.progress(probability, (interval[1] - interval[0]) / (2 * probability))
    work = _more(job, probability, interval, effort.precision)
    if work != "precision" or not sums.amount:
        return work
    amount = _mean(sums.trials, sums.amount, sums.amount_squared)
    return _more(job, *amount, EAFDL_SLACK * effort.precision)


def _wait_for_losses(
    model: Model, effort: Effort, runner: Runner, mission: _Sums
) -> tuple[tuple[float, Interval] | None, Stop]:
    """The mean time to the first loss, if every trial can be followed that far."""
    guess = model.mission * mission.trials / mission.losses
    failures = _failures_within(model, guess)
    if failures > _MOST_FAILURES_TO_LOSS + model.layout.drives:
        return None, "precision"
    horizon = guess * _MOST_FAILURES_A_TRIAL / failures
    job = _TrialJob(model, effort.seed, horizon, first_loss_only=True)

    def wanted() -> dict[Job, int] | Stop:
        sums = job.sums
        if sums.losses < sums.trials:
            return "precision"
        if sums.trials < _FIRST_TRIALS:
            return {job: _FIRST_TRIALS if sums.trials else 1}
        if not sums.hours:
            return "precision"
        return _more(job, *_mean(sums.trials, sums.hours, sums.hours_squared), effort.precision)

    stopped = runner.refine(wanted)
    sums = job.sums
    if sums.trials < _FIRST_TRIALS or sums.losses < sums.trials:
        return None, stopped
    return _mean(sums.trials, sums.hours, sums.hours_squared), stopped
