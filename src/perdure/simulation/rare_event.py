"""The rare-event method."""

import math

from perdure.codes import Code
from perdure.errors import UnsupportedError
from perdure.intervals import binomial_interval
from perdure.model import Model
from perdure.model.features import Feature, features_of
from perdure.model.findings import EAFDL_SLACK, SMALLEST_PROBABILITY, Effort, Findings, Stop
from perdure.notes import Note, NoteKind, as_notes
from perdure.simulation import plain
from perdure.simulation.common import estimates
from perdure.simulation.common.estimates import Jackknife
from perdure.simulation.common.probe_job import ProbeJob
from perdure.simulation.common.runner import Job, Runner
from perdure.simulation.group.strata import MOST_FORCED
from perdure.simulation.notes import simulation_notes
from perdure.simulation.phases import Phases

# Probes share the plain trials' dynamics, and leave to those a life with no hazard to force.
SUPPORTED = plain.SUPPORTED - {Feature.FIXED_LIFE}
_NO_TIME_FOR_MTTDL = Note("There was no time left for the MTTDL.", NoteKind.RUN)
_MOST_GROWTH = 16
_TRIFLING_COST = 50_000
_FUTILE_PROBES = 500_000
# With few probes carrying the variance, larger weights are likely still unseen. A run goes on past
# its precision until it has ample, if that is cheap, and it warns if it ends with too few.
_SMALLEST_SAMPLE, _AMPLE_SAMPLE, _COST_OF_ASSURANCE = 20, 60, 1e6


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by probes, until the loss probability and the MTTDL are precise enough."""
    if features_of(model) - SUPPORTED:
        return plain.solve(model, effort)
    if any(_most_forced(group.code) > MOST_FORCED for group in model.groups):
        raise UnsupportedError(
            f"the simulator stops at {MOST_FORCED - 1} tolerated failures; use the markov method",
            key="method",
        )
    runner = Runner(effort)
    phases = Phases(model, effort, runner)
    study = _Study(model, effort, phases)
    # Should time run out, the long run for the MTTDL must not have starved the loss probability.
    stopped = runner.refine(study.wanted, share=0.6)
    if stopped != "interrupt":
        try:
            phases.begin_long_run()
            stopped = runner.refine(study.wanted)
            if phases.is_cut_short and stopped == "precision":
                stopped = "time-limit"
        except KeyboardInterrupt:
            phases.curve, stopped = [], "interrupt"
    if stopped == "interrupt":
        study.update()
    return study.findings(stopped)


def _most_forced(code: Code) -> int:
    return code.distance if code.knows_sets else code.parity + 1


class _Study:
    def __init__(self, model: Model, effort: Effort, phases: Phases) -> None:
        self._model, self._effort, self._phases = model, effort, phases
        self._mission_units, self._mttdl = 0, Jackknife(math.inf, {})

    def update(self) -> None:
        phases = self._phases
        if self._mission_units != (units := sum(job.units for job in phases.mission)):
            self._loss = estimates.loss_probability(phases.mission)
            self._amount = estimates.annual_fraction_lost(self._model, phases.mission)
            self._mission_units = units
        if phases.curve:
            self._mttdl = estimates.mean_time_to_loss(phases.curve, phases.tail)

    def wanted(self) -> dict[Job, int] | Stop:
        """The further work that the precision needs."""
        precision, phases = self._effort.precision, self._phases
        for job in {*phases.mission, *phases.curve, *phases.tail}:
            job.adapt()
        self.update()
        goals = (
            (self._loss, precision, phases.mission),
            (self._amount, EAFDL_SLACK * precision, phases.mission),
            (self._mttdl, precision, phases.tail),
        )
        if self._effort.progress and self._loss.is_known:
            self._effort.progress(self._loss.value, self._loss.precision)
        work: dict[Job, int] = {}
        for estimate, goal, jobs in goals:
            if not estimate.is_known and sum(job.probes for job in jobs) < _FUTILE_PROBES:
                work |= {job: 3 * job.units for job in jobs}
            else:
                for job, units in _further_work(estimate, estimate.attainable(goal)).items():
                    work[job] = max(work.get(job, 0), units)
        return _headline_first(work, set(phases.mission)) or (
            "precision" if self._loss.is_known else "no-loss-seen"
        )

    def findings(self, stopped: Stop) -> Findings:
        loss, mttdl, amount = self._loss, self._mttdl, self._amount
        probability, interval = loss.value, loss.interval(most=1.0)
        is_bound = loss.value < SMALLEST_PROBABILITY
        if is_bound:
            probability = SMALLEST_PROBABILITY if loss.value else self._bound_from_paths()
            interval = (0.0, probability)
        has_mttdl = math.isfinite(mttdl.value)
        return Findings(
            loss_probability=probability,
            interval=interval,
            upper_bound=is_bound,
            mttdl_hours=mttdl.value if has_mttdl else None,
            mttdl_interval=mttdl.interval() if has_mttdl else None,
            eafdl=amount.value if amount.is_known else None,
            eafdl_interval=amount.interval() if amount.is_known else None,
            causes=estimates.causes(self._phases.mission),
            approximations=(
                *simulation_notes(self._model),
                *as_notes(NoteKind.METHOD, self._phases.notes),
                *[_NO_TIME_FOR_MTTDL] * self._phases.is_cut_short,
                *(
                    _doubts(loss, "chance of loss", NoteKind.LOSS_IN_DOUBT)
                    or _doubts(mttdl, "MTTDL", NoteKind.MTTDL_IN_DOUBT)
                ),
            ),
            stopped=stopped,
        )

    def _bound_from_paths(self) -> float:
        """The paths are plain trials, so they bound what no probe could reach."""
        trials = min(job.paths for job in self._phases.mission)
        parts = sum(part.count for part in self._model.parts)
        return binomial_interval(0, trials / parts)[1]


def _further_work(estimate: Jackknife, goal: float) -> dict[ProbeJob, int]:
    more = {}
    if estimate.precision > goal:
        needs = estimate.units_for(0.95 * goal).items()
        more = {job: math.ceil(units) - job.units for job, units in needs if units > job.units}
        # If the variance alone would do, it is skewness or too few probes that widen the interval.
        more = more or {job: math.ceil(job.units / 4) for job in estimate.leading_jobs}
    elif estimate.effective_sample_size < _AMPLE_SAMPLE:
        jobs = estimate.leading_jobs
        more = {job: job.units for job in jobs if job.units * job.unit_cost < _COST_OF_ASSURANCE}
    return {job: min(units, _MOST_GROWTH * job.units) for job, units in more.items()}


def _headline_first(work: dict[Job, int], mission: set[ProbeJob]) -> dict[Job, int]:
    """Should time run out, the MTTDL must not have starved the loss probability."""
    spent = sum(work.get(job, 0) * job.unit_cost for job in mission)
    others = {job: units for job, units in work.items() if job not in mission}
    wanted = sum(units * job.unit_cost for job, units in others.items())
    if not spent or wanted < max(spent, _TRIFLING_COST):
        return work
    return work | {job: math.ceil(units * spent / wanted) for job, units in others.items()}


def _doubts(estimate: Jackknife, figure: str, kind: NoteKind) -> list[Note]:
    if not estimate.is_known or (
        estimate.effective_sample_size >= _SMALLEST_SAMPLE and estimate.precision < 0.5
    ):
        return []
    text = (
        f"the weights are too uneven to trust the {figure}. A few samples carry it, so the truth "
        "may lie outside its interval; try a finer precision and a longer time limit."
    )
    return [Note.warning(text, kind)]
