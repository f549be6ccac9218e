"""The runs that an assessment needs: the mission, and the long run for the MTTDL.

Once ages are mixed, and while failures are rare within a repair, a system loses data at a rate
that depends on its drives' lives only through their means. The long run is then measured on a
twin with exponential lives, which settles within a few repairs. Where the ageing on the way
there matters, or the twin is not close enough, the real drives are followed for many lives.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np

from perdure.laws import Floats, Law
from perdure.model import Model
from perdure.model.findings import Effort
from perdure.simulation.common import rate_forecasts
from perdure.simulation.common.estimates import settled_rates
from perdure.simulation.common.probe_job import ProbeJob
from perdure.simulation.common.proposals import blend
from perdure.simulation.common.rate_forecasts import GRID
from perdure.simulation.common.runner import Runner
from perdure.simulation.common.subjects import Subject, ageing_masses
from perdure.simulation.group.subject import GroupSubject

_MISSION_BINS = np.append(0.0, 2.0 ** np.arange(-15, 1))
_LONG_BINS = np.append(0.0, 2.0 ** (np.arange(-80, 1) / 5))
_HALVES = np.array([0.0, 2.0**-6, 0.5, 1.0])
_WIDTHS = np.diff(GRID)
_EVERY_SCALE = np.where(GRID[1:] > _LONG_BINS[1] / 4, _WIDTHS / GRID[1:], 0.0)
_SECOND_HALF = np.where(GRID[1:] > 0.5, _WIDTHS, 0.0)
# A probe that begins before the second half may end in it, so the start tapers.
_MOSTLY_SETTLED = blend(
    (0.98, np.exp(np.minimum(GRID[1:] - 0.5, 0) / 0.04) * _WIDTHS), (0.02, _WIDTHS)
)
_ALL_ALONG = blend((0.3, _SECOND_HALF), (0.3, _WIDTHS), (0.4, _EVERY_SCALE))
_RARE = 0.01
_GRACE_SECONDS = 0.05
# The cumulative hazard past which what survives no longer adds to the MTTDL.
_ALL_LOST = 12.0
# Where a few very young drives would carry the long run, following them errs more than this.
_SPIKY_TOLERANCE = 0.02
_SPEEDED_UP = "For the MTTDL, failures come at each age's mean rate, and ageing is speeded up."
_UNSETTLED = "The longest repairs outlast the run that measures the MTTDL, so it may be too high."


class Phases:
    """`mission` measures the mission; `curve` and `tail` the survival beyond it."""

    def __init__(self, model: Model, effort: Effort, runner: Runner) -> None:
        self._model, self._effort, self._runner = model, effort, runner
        self._numbers = count()
        self._subjects: list[Subject] = [GroupSubject(model, group) for group in model.groups]
        if model.clusters:
            from perdure.simulation.cluster.subject import ClusterSubject

            self._subjects += [ClusterSubject(model, c, effort, runner) for c in model.clusters]
        self.mission = [self._mission_job(subject) for subject in self._subjects]
        runner.prepare(*self.mission)
        self._start(self.mission)
        self.curve: list[ProbeJob] = []
        self.tail: list[ProbeJob] = []
        self.notes: list[str] = []
        self.is_cut_short = False

    def begin_long_run(self) -> None:
        try:
            self._begin_long_run()
        except TimeoutError:
            self.curve, self.tail, self.is_cut_short = [], [], True

    def _begin_long_run(self) -> None:
        model = self._model
        ageless = [subject.twin() for subject in self._subjects]
        settled = 2 * max(twin.repair_memory() for twin in ageless)
        horizon = _affordable(ageless, settled)
        twins, scale = [], max(1.0, horizon / model.mission)
        if _total_hazard(self.mission) * scale < _RARE:
            twins = [self._job(twin, horizon * _HALVES, _MOSTLY_SETTLED) for twin in ageless]
            self._start_if_time(twins)
        # A short mission, or one of young drives, may have made losses seem rarer than they are.
        if not twins or _total_hazard(twins) > 2 * _RARE:
            twins = [self._job(twin, horizon * _LONG_BINS, _ALL_ALONG) for twin in ageless]
            self._start_if_time(twins)
        self.curve = self.tail = twins
        if not all(part.memoryless for part in model.parts):
            self._follow_ageing([float(settled_rates(job)[0]) for job in twins], horizon)
        if any(np.any(job.stretch != 1) for job in self.curve):
            self.notes.append(_SPEEDED_UP)
        if horizon < settled / 8 and _total_hazard(self.curve) < _ALL_LOST / 2:
            self.notes.append(_UNSETTLED)

    def _start(self, jobs: Sequence[ProbeJob]) -> None:
        self._runner.run({job: job.least_units for job in jobs})
        if self._effort.seconds_left:
            deadline = self._effort.deadline
            self._runner.run({job: job.first_units - job.least_units for job in jobs}, deadline)

    def _start_if_time(self, jobs: Sequence[ProbeJob]) -> None:
        seconds = 1e-6 * sum(job.least_units * job.unit_cost for job in jobs)
        if seconds > self._effort.seconds_left + _GRACE_SECONDS:
            raise TimeoutError
        self._start(jobs)

    def _job(
        self, subject: Subject, bins: Floats, masses: Floats, *, long: bool = True
    ) -> ProbeJob:
        return subject.job(bins, masses, (self._effort.seed, next(self._numbers)), long=long)

    def _mission_job(self, subject: Subject) -> ProbeJob:
        mission = self._model.mission
        masses = _WIDTHS if subject.part.memoryless else ageing_masses(subject, mission * GRID)
        return self._job(subject, mission * _MISSION_BINS, masses, long=False)

    def _follow_ageing(self, rates: list[float], shortest: float) -> None:
        subjects, tolerance = self._subjects, self._effort.precision / 10
        lives = {drive.life for drive in self._model.kinds_of_drive}
        longest = _affordable(
            subjects, max(shortest, 2 * max(map(rate_forecasts.life_memory, lives)))
        )
        edges, pairs = longest * GRID, list(zip(subjects, rates, strict=True))
        hazards = longest * _WIDTHS * sum(rate * one.ageing_factors(edges) for one, rate in pairs)
        error = max(subject.twin_error(rate) for subject, rate in pairs)
        twins_hold = error < max(self._effort.precision / 4, _SPIKY_TOLERANCE * _is_spiky(lives))
        for twin in self.tail:
            twin.inherited_variance += error**2 * twins_hold
        if twins_hold and np.abs(np.cumsum(hazards) - sum(rates) * edges[1:]).max() < tolerance:
            return

        reached = np.append(0.0, np.cumsum(hazards))
        horizon = min(longest, float(np.interp(_ALL_LOST, reached, edges)))
        while True:
            alive = np.exp(-np.interp(horizon * GRID[:-1], edges, reached) / 2)
            self.curve = [
                self._job(subject, horizon * _LONG_BINS, _long_masses(subject, horizon, alive))
                for subject in subjects
            ]
            self._start_if_time(self.curve)
            if horizon == longest or _total_hazard(self.curve) > 0.6 * _ALL_LOST:
                break
            horizon = min(longest, 4 * horizon)
        for subject, twin, job in zip(subjects, self.tail, self.curve, strict=True):
            if np.any(job.stretch != 1):
                job.inherited_variance += subject.speed_up_error(twin) ** 2
        if not twins_hold or horizon < longest:
            self.tail = self.curve


def _is_spiky(lives: set[Law]) -> bool:
    return any(life.variance > 2.5 * life.mean**2 for life in lives)


def _affordable(subjects: Sequence[Subject], horizon: float) -> float:
    return min(horizon, *(subject.longest_run() for subject in subjects))


def _total_hazard(jobs: Sequence[ProbeJob]) -> float:
    return float(sum(job.part.count * job.hazards()[0].sum() for job in jobs))


def _long_masses(subject: Subject, horizon: float, alive: Floats) -> Floats:
    losses = ageing_masses(subject, horizon * GRID) * alive
    return blend((0.55, losses), (0.35, _WIDTHS * alive), (0.1, _WIDTHS))
