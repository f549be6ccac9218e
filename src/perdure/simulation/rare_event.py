"""The rare-event method."""

import math
from dataclasses import replace

import numpy as np

from perdure.codes import Code
from perdure.errors import UnsupportedError
from perdure.intervals import binomial_interval
from perdure.model import Model
from perdure.model.features import Feature, features_of
from perdure.model.findings import EAFDL_SLACK, Effort, Findings, Stop
from perdure.model.losses import (
    LOSS_KINDS,
    SMALLEST_PROBABILITY,
    Chance,
    LossKind,
    in_a_year,
    losses_of,
)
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
_FOR_KINDS = 0.3
_KINDS: tuple[LossKind, ...] = ("major", "sector")
# With few probes carrying the variance, larger weights are likely still unseen. A run goes on past
# its precision until it has ample, if that is cheap, and it warns if it ends with too few.
_SMALLEST_SAMPLE, _AMPLE_SAMPLE, _COST_OF_ASSURANCE = 20, 60, 1e6


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by probes, until the loss probability and the MTTDL are precise enough."""
    if features_of(model) - SUPPORTED:
        return plain.solve(model, effort)
    if any(cluster.threshold > 1 for cluster in model.clusters):
        from perdure.simulation.lazy_clusters import solve_lazily

        return solve_lazily(solve, model, effort)
    if any(_most_forced(group.code) > MOST_FORCED for group in model.groups):
        raise UnsupportedError(
            f"the simulator stops at {MOST_FORCED - 1} tolerated failures; use the markov method",
            key="method",
        )
    runner = Runner(effort)
    phases = Phases(model, effort, runner)
    study = _Study(model, effort, phases)
    # Should time run out, the long run for the MTTDL must not have starved the loss probability.
    stopped = runner.refine(study.wanted, share=0.6 if effort.needs_mttdl else 1.0)
    if stopped != "interrupt":
        try:
            if effort.needs_mttdl:
                phases.begin_long_run()
            stopped = runner.refine(study.wanted)
            if stopped == "precision" and model.reads_fail:
                stopped = runner.refine(study.wanted_for_kinds)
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
        self._kinds: dict[LossKind, Jackknife] = {}
        self._needed_cost = 0.0
        for job in phases.mission:
            job.must_probe = effort.loss == "sector"

    def update(self) -> None:
        phases = self._phases
        if self._mission_units != (units := sum(job.units for job in phases.mission)):
            self._loss = estimates.loss_probability(phases.mission)
            self._totals = estimates.totals_of(self._model, phases.mission)
            self._amount = estimates.annual_fraction_lost(self._model, self._totals)
            self._kinds = {}
            self._mission_units = units
        if phases.curve:
            self._mttdl = estimates.mean_time_to_loss(phases.curve, phases.tail)

    def _estimate(self, kind: LossKind) -> Jackknife:
        model = self._model
        if kind == "any" or (kind != "object" and not self._has_kinds):
            return self._loss
        if kind not in self._kinds:
            self._kinds[kind] = (
                estimates.object_loss(model, self._totals)
                if kind == "object"
                else estimates.loss_probability(self._phases.mission, kind)
            )
        return self._kinds[kind]

    @property
    def _has_kinds(self) -> bool:
        return self._model.reads_fail and not self._model.aborts

    def wanted(self) -> dict[Job, int] | Stop:
        """The further work that the precision needs."""
        precision, kind, phases = self._effort.precision, self._effort.loss, self._phases
        for job in {*phases.mission, *phases.curve, *phases.tail}:
            job.adapt()
        self.update()
        goals = (
            (self._loss, precision, phases.mission),
            (self._amount, EAFDL_SLACK * precision, phases.mission),
            (self._mttdl, precision, phases.tail),
            *[(self._estimate(kind), precision, phases.mission)] * (kind != "any"),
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

    def wanted_for_kinds(self) -> dict[Job, int] | Stop:
        """Once the precision is reached, a share more work may bring each kind of loss to it."""
        phases = self._phases
        spent = sum(
            job.units * job.unit_cost for job in {*phases.mission, *phases.curve, *phases.tail}
        )
        self._needed_cost = self._needed_cost or spent
        left = self._needed_cost + max(_FOR_KINDS * self._needed_cost, _TRIFLING_COST) - spent
        for job in phases.mission:
            job.adapt()
        self.update()
        work: dict[Job, int] = {}
        for kind in _KINDS:
            if any(job.is_finished_with(kind) for job in phases.mission):
                continue
            estimate = self._estimate(kind)
            more = {job: job.units for job in phases.mission}
            if estimate.is_known:
                more = _further_work(estimate, estimate.attainable(self._effort.precision))
            work |= {job: max(units, work.get(job, 0)) for job, units in more.items()}
        share = min(left / (sum(units * job.unit_cost for job, units in work.items()) or 1.0), 1.0)
        work = {
            job: int(share * units) for job, units in work.items() if share * units >= job.grain
        }
        return work if left > _TRIFLING_COST / 10 and work else "precision"

    def findings(self, stopped: Stop) -> Findings:
        mttdl, amount = self._mttdl, self._amount
        kinds: tuple[LossKind, ...] = LOSS_KINDS if self._has_kinds else ("any", "object")
        chances = {kind: self._chance(kind) for kind in kinds}
        if (
            "major" in chances
            and chances["major"].upper_bound
            and (ends := chances["object"].interval)
        ):
            # The object's figure then has only sector losses, and major ones may add much more.
            unseen = in_a_year(self._model, chances["major"].loss_probability)
            chances["object"] = replace(
                chances["object"], interval=(ends[0], min(ends[1] + unseen, 1.0))
            )
        totals = np.sum([each[0] for each in self._totals.values()], axis=0)
        has_mttdl = math.isfinite(mttdl.value)
        return Findings(
            loss_probability=chances["any"].loss_probability,
            interval=chances["any"].interval,
            upper_bound=chances["any"].upper_bound,
            losses=losses_of(self._model, chances, totals, estimates.needs_of(self._totals)),
            mttdl_hours=mttdl.value if has_mttdl else None,
            mttdl_interval=mttdl.interval() if has_mttdl else None,
            eafdl=amount.value if amount.is_known else None,
            eafdl_interval=amount.interval() if amount.is_known else None,
            causes=estimates.causes(self._phases.mission),
            approximations=(
                *simulation_notes(self._model),
                *as_notes(NoteKind.METHOD, self._phases.notes),
                *[_NO_TIME_FOR_MTTDL] * self._phases.is_cut_short,
                *self._doubts(),
            ),
            stopped=stopped,
        )

    def _doubts(self) -> list[Note]:
        major, sector = map(self._estimate, _KINDS)
        of_sectors = _doubts(sector, "chance of losing sectors", NoteKind.SECTOR_IN_DOUBT)
        # The smaller loss is of little account where it is the rarer too.
        if sector.value < major.value:
            of_sectors = [
                Note(note.text[0].upper() + note.text[1:], note.kind) for note in of_sectors
            ]
        return _doubts(self._loss, "chance of loss", NoteKind.LOSS_IN_DOUBT) or [
            *_doubts(self._mttdl, "MTTDL", NoteKind.MTTDL_IN_DOUBT),
            *_doubts(major, "chance of losing whole stripes", NoteKind.MAJOR_IN_DOUBT),
            *of_sectors,
        ]

    def _chance(self, kind: LossKind) -> Chance:
        found = self._estimate(kind)
        if found.value >= SMALLEST_PROBABILITY:
            return Chance(found.value, found.interval(most=1.0))
        bound = SMALLEST_PROBABILITY if found.value else self._bound_from_paths()
        if kind != "any":
            bound = min(bound, (self._chance("any").interval or (bound,))[-1])
        bound = max(in_a_year(self._model, bound), bound) if kind == "object" else bound
        return Chance(bound, (0.0, bound), upper_bound=True)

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
