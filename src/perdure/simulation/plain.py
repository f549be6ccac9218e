"""The plain method: whole systems are left to run, and losses are counted."""

import math

from perdure.errors import UnsupportedError
from perdure.intervals import UNSEEN, Interval, binomial_interval
from perdure.model import Model
from perdure.model.damage import fatal_amount
from perdure.model.features import Feature, check_supported
from perdure.model.findings import EAFDL_SLACK, Effort, Findings, Stop
from perdure.model.harm import object_hits
from perdure.model.losses import CAUSES, Chance, Losses, LossKind, in_a_year, losses_of
from perdure.notes import NoteKind, as_notes
from perdure.simulation.common.probe_job import needs_from
from perdure.simulation.common.runner import Job, Runner
from perdure.simulation.notes import simulation_notes
from perdure.simulation.trial_job import TrialJob, Trials, trials_of
from perdure.units import HOURS_PER_YEAR

SUPPORTED = {
    *(Feature.NON_MDS, Feature.DEGRADED, Feature.UNLIKE_REPAIRS, Feature.READ_ERRORS),
    *(Feature.AGEING, Feature.FIXED_LIFE, Feature.PREDICTION, Feature.LENDING),
    *(Feature.MAP, Feature.DECLUSTERED, Feature.DISTRIBUTED_SPARES, Feature.LOCAL_CODE),
    *(Feature.NON_MDS_CLUSTER, Feature.DEGRADED_CLUSTER, Feature.UNLIKE_CLUSTER),
    *(Feature.SERIAL_CLUSTER, Feature.BATCH_CLUSTER, Feature.PRIORITY),
    *(Feature.FAILING_DOMAINS, Feature.SEVERAL_FAILING_DOMAINS, Feature.CROWDED_DOMAIN),
    *(Feature.UNEVEN_CELLS, Feature.BURSTS, Feature.CONTAGION),
    *(Feature.SHOCKS, Feature.CLUSTER_SHOCKS, Feature.LAZY, Feature.LAZY_CLUSTER),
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
_MOST_COST_OF_SEARCH = 200_000


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by unbiased trials. This sees only losses that are not very rare."""
    check_supported(model, "plain", SUPPORTED)
    parts = trials_of(model)
    if _failures_within(parts, model.mission) > _MOST_FAILURES_A_TRIAL:
        raise UnsupportedError(
            "the mission holds too many failures for plain trials; use the markov method",
            key="method",
        )
    runner = Runner(effort)
    mission = TrialJob(model, parts, effort.seed, model.mission, first_loss_only=False)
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
        approximations=simulation_notes(model, is_plain=True) + as_notes(NoteKind.METHOD, notes),
        stopped=stopped,
        losses=_losses(model, mission),
    )


def _losses(model: Model, job: TrialJob) -> Losses:
    sums, totals = job.sums, job.totals / job.sums.trials
    kinds: tuple[LossKind, ...] = ("any", "major", "sector") if model.reads_fail else ("any",)
    chances = {kind: sums.chance(kind) for kind in kinds}
    hits, (low, high) = sums.mean_hits()
    scale = float(object_hits(totals)) / hits if hits else 1.0
    high = scale * high + (_unseen_amount(model, job, whole=True) if hits else UNSEEN / sums.trials)
    interval = in_a_year(model, scale * low), in_a_year(model, high)
    chances["object"] = Chance(in_a_year(model, scale * hits) or interval[1], interval, not hits)
    return losses_of(model, chances, totals, needs_from(job.needs, list(job.causes)[len(CAUSES) :]))


def _failures_within(parts: list[Trials], hours: float) -> float:
    return sum(part.failures_within(hours) for part in parts)


def _unseen_amount(model: Model, job: TrialJob, *, whole: bool = False) -> float:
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


def _more(job: TrialJob, value: float, interval: Interval, goal: float) -> dict[Job, int] | Stop:
    precision = (interval[1] - interval[0]) / (2 * value) if value else math.inf
    if precision <= goal:
        return "precision"
    return {job: math.ceil(job.units * min(8.0, 1.05 * (precision / goal) ** 2 - 1))}


def _wanted_for_mission(job: TrialJob, effort: Effort) -> dict[Job, int] | Stop:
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


def _wanted_for_large_losses(model: Model, job: TrialJob, effort: Effort) -> dict[Job, int] | Stop:
    amount = job.sums.amount / job.sums.trials
    if amount and _unseen_amount(model, job) > EAFDL_SLACK * effort.precision * amount / 2:
        return {job: job.units}
    return _wanted_for_mission(job, effort)


def _wait_for_losses(
    model: Model, effort: Effort, runner: Runner, mission: TrialJob
) -> tuple[tuple[float, Interval] | None, Stop]:
    """The mean time to the first loss, if every trial can be followed that far."""
    guess = model.mission * mission.sums.trials / mission.sums.losses
    failures = _failures_within(mission.parts, guess)
    # Local arrays are run ahead of their cluster, so they need a horizon that can be reached.
    has_arrays = any(cluster.arrays for cluster in model.clusters)
    if has_arrays or failures > _MOST_FAILURES_TO_LOSS + model.layout.drives:
        return None, "precision"
    horizon = guess * _MOST_FAILURES_A_TRIAL / failures
    job = TrialJob(model, mission.parts, effort.seed, horizon, first_loss_only=True)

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
