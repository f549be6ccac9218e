"""The plain method: whole systems are left to run, and losses are counted."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from perdure.errors import UnsupportedError
from perdure.intervals import UNSEEN, Interval, binomial_interval, mean_interval
from perdure.laws import Floats
from perdure.model import Group, Model
from perdure.model.damage import error_depth, fatal_amount, start_risk
from perdure.model.features import Feature, check_supported
from perdure.model.findings import EAFDL_SLACK, Effort, Findings, Stop
from perdure.model.harm import OBJECT_HITS, object_hits, share_lost, weights_of
from perdure.model.losses import CAUSES, Chance, Losses, LossKind, in_a_year, losses_of
from perdure.notes import NoteKind, as_notes
from perdure.simulation.cluster.failures import needs_from
from perdure.simulation.common import rate_forecasts
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.common.kernels.tallies import (
    BLAME,
    CAUSE,
    FIRST_MAJOR,
    FIRST_SECTOR,
    HARM,
    WHEN,
)
from perdure.simulation.common.packing import new_stream
from perdure.simulation.common.runner import Job, Runner
from perdure.simulation.group.kernels.plain_trials import run_trials
from perdure.simulation.group.packing import (
    decoding_cost,
    for_one_thread,
    new_state,
    pack_rules,
    parts_for,
)
from perdure.simulation.notes import simulation_notes
from perdure.units import HOURS_PER_YEAR

SUPPORTED = {
    *(Feature.NON_MDS, Feature.DEGRADED, Feature.UNLIKE_REPAIRS, Feature.READ_ERRORS),
    *(Feature.AGEING, Feature.FIXED_LIFE, Feature.PREDICTION, Feature.LENDING),
    *(Feature.MAP, Feature.DECLUSTERED, Feature.DISTRIBUTED_SPARES, Feature.LOCAL_CODE),
    *(Feature.NON_MDS_CLUSTER, Feature.DEGRADED_CLUSTER, Feature.UNLIKE_CLUSTER),
    *(Feature.SERIAL_CLUSTER, Feature.BATCH_CLUSTER, Feature.PRIORITY),
    *(Feature.FAILING_DOMAINS, Feature.SEVERAL_FAILING_DOMAINS, Feature.CROWDED_DOMAIN),
    *(Feature.UNEVEN_CELLS, Feature.BURSTS, Feature.CONTAGION),
}
_FIRST_TRIALS = 64
_MOST_FAILURES_A_TRIAL = 2e6
# Waiting for a first loss is tried only if it should take fewer failures than this.
_MOST_FAILURES_TO_LOSS = 20_000
_TOO_LONG = "The MTTDL is too long for plain trials to wait for."
_TOO_FEW_LARGE = (
    "Plain trials met too few of the largest losses, so the EAFDL and the size of a loss may be "
    "far too low; use the simulation method."
)
# An outcome that is met so many times shows in the variance.
_ENOUGH = 10
# A trial that lasts so many mean repairs has outlived its degraded start.
_REPAIRS_TO_RECOVER = 10
_MOST_COST_OF_SEARCH = 200_000


class _Sums(NamedTuple):
    trials: float = 0.0
    losses: float = 0.0
    amount: float = 0.0
    amount_squared: float = 0.0
    amount_cubed: float = 0.0
    hours: float = 0.0
    hours_squared: float = 0.0
    hours_cubed: float = 0.0
    recovered: float = 0.0
    hits: float = 0.0
    hits_squared: float = 0.0
    hits_cubed: float = 0.0
    major: float = 0.0
    sector: float = 0.0

    def mean_amount(self) -> tuple[float, Interval]:
        powers = self.amount, self.amount_squared, self.amount_cubed
        return self.amount / self.trials, mean_interval(self.trials, *powers)

    def mean_hits(self) -> tuple[float, Interval]:
        powers = self.hits, self.hits_squared, self.hits_cubed
        return self.hits / self.trials, mean_interval(self.trials, *powers)

    def chance(self, kind: LossKind) -> Chance:
        count = {"major": self.major, "sector": self.sector}.get(kind, self.losses)
        interval = binomial_interval(count, self.trials)
        return Chance(count / self.trials or interval[1], interval, upper_bound=not count)

    def mean_hours(self) -> tuple[float, Interval]:
        powers = self.hours, self.hours_squared, self.hours_cubed
        return self.hours / self.trials, mean_interval(self.trials, *powers)


class _Trials(Protocol):
    """Trials of all the copies of one part."""

    causes: tuple[str, ...]

    def cost(self, hours: float) -> float: ...

    def failures_within(self, hours: float) -> float: ...

    def run(self, stream: Stream, horizon: float, first_loss_only: bool, trials: Floats) -> Floats:
        """Add to each trial's harm, and keep its earliest loss. Returns the causes' counts."""


class _GroupTrials:
    causes: tuple[str, ...] = CAUSES

    def __init__(self, model: Model, group: Group) -> None:
        self._group, self._rules = group, pack_rules(model, group)
        self._start_risk = start_risk(group, error_depth(group)[0])

    def cost(self, hours: float) -> float:
        failure_cost = 0.15 + decoding_cost(self._rules)
        drives = self._group.count * self._group.code.width
        return 0.01 * drives + failure_cost * self.failures_within(hours)

    def failures_within(self, hours: float) -> float:
        return self._group.count * rate_forecasts.failures_within(self._group, hours)

    def run(self, stream: Stream, horizon: float, first_loss_only: bool, trials: Floats) -> Floats:
        group, start = self._group, self._start_risk.harm
        trials[:, HARM:] += group.count * np.array(start)
        run_trials(
            parts_for(self._rules),
            for_one_thread(self._rules),
            new_state(len(group.drives)),
            stream,
            group.count,
            start.unreadable,
            horizon,
            first_loss_only,
            trials,
        )
        return np.ones((2, 2))


def _trials_of(model: Model) -> list[_Trials]:
    parts: list[_Trials] = [_GroupTrials(model, group) for group in model.groups]
    if model.clusters:
        from perdure.simulation.cluster.trials import ClusterTrials

        parts += [ClusterTrials(model, cluster) for cluster in model.clusters]
    return parts


class _TrialJob:
    """A unit of work is one run of the whole system."""

    grain = 1

    def __init__(
        self,
        model: Model,
        parts: list[_Trials],
        seed: int,
        horizon: float,
        *,
        first_loss_only: bool,
    ) -> None:
        self.sums, self.begun, self.parts = _Sums(), 0, parts
        # Only one part can have causes of its own, and the two common ones come first.
        self.causes = {name: 0.0 for part in parts for name in part.causes}
        self.totals, self.needs = np.zeros(5), np.zeros((2, len(self.causes)))
        self._weights = [weights_of(model, part) / part.count for part in model.parts]
        self._seed, self.has_kinds = seed, model.reads_fail and not model.aborts
        self._horizon, self._first_loss_only = horizon, first_loss_only
        repair = max(drive.mean_repair for drive in model.kinds_of_drive)
        self._recovery = _REPAIRS_TO_RECOVER * repair
        self._forecast_cost(horizon)

    def _forecast_cost(self, hours: float) -> None:
        self.unit_cost = 0.05 + sum(part.cost(hours) for part in self.parts)

    @property
    def units(self) -> int:
        return int(self.sums.trials)

    def run(self, chunk: int, units: int) -> tuple[Floats, ...]:
        stream = new_stream(self._seed, self._first_loss_only, chunk)
        trials, totals, needs = np.zeros((units, BLAME)), np.zeros((units, 5)), 0 * self.needs
        trials[:, WHEN] = np.inf
        for part, weights in zip(self.parts, self._weights, strict=True):
            trials[:, HARM:] = 0.0
            needs += part.run(stream, self._horizon, self._first_loss_only, trials)
            totals += np.einsum("ij,jk->ik", trials[:, HARM:], weights)
        lost = trials[np.isfinite(trials[:, WHEN])]
        sums = [
            units,
            len(lost),
            *_power_sums(share_lost(totals)),
            *_power_sums(lost[:, WHEN]),
            np.count_nonzero(lost[:, WHEN] > self._recovery),
            *_power_sums(totals[:, OBJECT_HITS]),
            *lost[:, [FIRST_MAJOR, FIRST_SECTOR]].sum(axis=0),
        ]
        causes = np.bincount(lost[:, CAUSE].astype(int), minlength=len(self.causes))
        return np.array(sums), causes.astype(float), totals.sum(axis=0), needs

    def merge(self, result: tuple[Floats, ...], units: int) -> None:
        self.totals, self.needs = self.totals + result[2], self.needs + result[3]
        self.sums = _Sums(*(result[0] + self.sums).tolist())
        for name, losses in zip(self.causes, result[1].tolist(), strict=True):
            self.causes[name] += losses
        if self._first_loss_only and self.sums.losses:
            self._forecast_cost(self.sums.hours / self.sums.losses)


def _power_sums(values: Floats) -> tuple[float, float, float]:
    squares = values * values
    return values.sum(), squares.sum(), (squares * values).sum()


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by unbiased trials. This sees only losses that are not very rare."""
    check_supported(model, "plain", SUPPORTED)
    parts = _trials_of(model)
    if _failures_within(parts, model.mission) > _MOST_FAILURES_A_TRIAL:
        raise UnsupportedError(
            "the mission holds too many failures for plain trials; use the markov method",
            key="method",
        )
    runner = Runner(effort)
    mission = _TrialJob(model, parts, effort.seed, model.mission, first_loss_only=False)
    runner.prepare(mission)
    runner.run({mission: max(1, min(_FIRST_TRIALS, int(1e6 / mission.unit_cost)))})
    stopped = runner.refine(lambda: _wanted_for_mission(mission, effort))
    if not mission.sums.losses:
        interval = binomial_interval(0, mission.sums.trials)
        return Findings(
            interval[1], None, None, mission.causes,
            upper_bound=True, interval=interval, stopped=stopped, losses=_losses(model, mission),
        )  # fmt: skip

    mttdl = None
    if stopped == "precision":
        mttdl, stopped = _wait_for_losses(model, effort, runner, mission)
    if stopped == "precision":
        # This comes last, as it may take all the time that is left.
        stopped = runner.refine(lambda: _wanted_for_large_losses(model, mission, effort))
    sums, scale = mission.sums, HOURS_PER_YEAR / model.mission
    (amount, (low, high)), unseen = sums.mean_amount(), _unseen_amount(model, mission)
    notes = (_TOO_LONG,) * (not mttdl) + (_TOO_FEW_LARGE,) * (unseen > 3 * amount)
    losses = sum(mission.causes.values())
    return Findings(
        loss_probability=sums.losses / sums.trials,
        interval=binomial_interval(sums.losses, sums.trials),
        mttdl_hours=mttdl and mttdl[0],
        mttdl_interval=mttdl and mttdl[1],
        eafdl=scale * amount,
        eafdl_interval=(scale * low, scale * (high + unseen)),
        causes={name: count / losses for name, count in mission.causes.items()},
        approximations=simulation_notes(model) + as_notes(NoteKind.METHOD, notes),
        stopped=stopped,
        losses=_losses(model, mission),
    )


def _losses(model: Model, job: _TrialJob) -> Losses:
    sums, totals = job.sums, job.totals / job.sums.trials
    kinds: tuple[LossKind, ...] = ("any", "major", "sector") if model.reads_fail else ("any",)
    chances = {kind: sums.chance(kind) for kind in kinds}
    hits, (low, high) = sums.mean_hits()
    scale = float(object_hits(totals)) / hits if hits else 1.0
    high = scale * high + (_unseen_amount(model, job, whole=True) if hits else UNSEEN / sums.trials)
    interval = in_a_year(model, scale * low), in_a_year(model, high)
    chances["object"] = Chance(in_a_year(model, scale * hits) or interval[1], interval, not hits)
    return losses_of(model, chances, totals, needs_from(job.needs, list(job.causes)[len(CAUSES) :]))


def _failures_within(parts: list[_Trials], hours: float) -> float:
    return sum(part.failures_within(hours) for part in parts)


def _unseen_amount(model: Model, job: _TrialJob, *, whole: bool = False) -> float:
    """The most that losses too rare for these trials could add to the mean amount.

    A read error costs a sector, so one loss of another kind can outweigh millions of them. A rare
    failure of a domain, or a burst, can likewise outweigh all the losses to drives.
    """
    trials, unseen = job.sums.trials, 0.0
    if not job.sums.major and not model.aborts:
        sizes = [g.user_data * fatal_amount(model, g, g.code.parity + 1) for g in model.groups]
        unseen = (
            UNSEEN / trials * (1.0 if model.clusters or whole else max(sizes) / model.user_data)
        )
    for cluster in model.clusters:
        rates = [burst.rate for burst in cluster.bursts] + [
            sum(count / kind.life.mean for kind, count in cluster.kinds_in(level).items())
            for level in cluster.levels[1:]
        ]
        failures = (cluster.count * rate * model.mission for rate in rates)
        unseen += sum(each for each in failures if each * trials < _ENOUGH)
    return unseen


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
    if work == "precision" and effort.loss in ("major", "sector") and job.has_kinds:
        chosen = sums.chance(effort.loss)
        value = 0.0 if chosen.upper_bound else chosen.loss_probability
        work = _more(job, value, chosen.interval or interval, effort.precision)
    if work != "precision" or not sums.amount:
        return work
    return _more(job, *sums.mean_amount(), EAFDL_SLACK * effort.precision)


def _wanted_for_large_losses(model: Model, job: _TrialJob, effort: Effort) -> dict[Job, int] | Stop:
    amount = job.sums.amount / job.sums.trials
    if amount and _unseen_amount(model, job) > EAFDL_SLACK * effort.precision * amount / 2:
        return {job: job.units}
    return _wanted_for_mission(job, effort)


def _wait_for_losses(
    model: Model, effort: Effort, runner: Runner, mission: _TrialJob
) -> tuple[tuple[float, Interval] | None, Stop]:
    """The mean time to the first loss, if every trial can be followed that far."""
    guess = model.mission * mission.sums.trials / mission.sums.losses
    failures = _failures_within(mission.parts, guess)
    # Local arrays are run ahead of their cluster, so they need a horizon that can be reached.
    has_arrays = any(cluster.arrays for cluster in model.clusters)
    if has_arrays or failures > _MOST_FAILURES_TO_LOSS + model.layout.drives:
        return None, "precision"
    horizon = guess * _MOST_FAILURES_A_TRIAL / failures
    job = _TrialJob(model, mission.parts, effort.seed, horizon, first_loss_only=True)

    def wanted() -> dict[Job, int] | Stop:
        sums = job.sums
        if sums.losses < sums.trials:
            return "precision"
        if sums.trials < _FIRST_TRIALS:
            return {job: _FIRST_TRIALS if sums.trials else 1}
        # If most trials end within the first repair, the few that outlive it make up the mean.
        is_cheap = job.units * job.unit_cost < _MOST_COST_OF_SEARCH
        if model.layout.failed and sums.recovered < _ENOUGH and is_cheap:
            return {job: job.units}
        if not sums.hours:
            return "precision"
        return _more(job, *sums.mean_hours(), effort.precision)

    stopped = runner.refine(wanted)
    sums = job.sums
    if sums.trials < _FIRST_TRIALS or sums.losses < sums.trials or not sums.hours:
        return None, stopped
    return sums.mean_hours(), stopped
