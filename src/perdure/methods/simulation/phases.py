"""The runs that an assessment needs: the mission, and the long run for the MTTDL.

Once ages are mixed, and while failures are rare within a repair, a group loses data at a rate
that depends on its drives' lives only through their means. The long run is then measured on a
twin with exponential lives, which settles within a few repairs. Where the ageing on the way
there matters, or the twin is not close enough, the real drives are followed for many lives.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from perdure.methods.findings import Effort
from perdure.methods.simulation import guesses
from perdure.methods.simulation.estimates import settled_rates
from perdure.methods.simulation.guesses import GRID
from perdure.methods.simulation.packing import pack_rules
from perdure.methods.simulation.probe_job import MOST_FAILURES_A_PATH, ProbeJob
from perdure.methods.simulation.proposals import blend
from perdure.methods.simulation.runner import Runner
from perdure.system import Group, Model
from perdure.system.laws import Floats, exponential

_MISSION_BINS = np.append(0.0, 2.0 ** np.arange(-15, 1))
_LONG_BINS = np.append(0.0, 2.0 ** (np.arange(-80, 1) / 5))
_WIDTHS = np.diff(GRID)
_EVERY_SCALE = np.where(GRID[1:] > _LONG_BINS[1] / 4, _WIDTHS / GRID[1:], 0.0)
_SECOND_HALF = np.where(GRID[1:] > 0.5, _WIDTHS, 0.0)
_MOSTLY_SETTLED = blend((0.98, np.where(GRID[1:] > 0.47, _WIDTHS, 0.0)), (0.02, _WIDTHS))
_ALL_ALONG = blend((0.3, _SECOND_HALF), (0.3, _WIDTHS), (0.4, _EVERY_SCALE))
# The cumulative hazard past which what survives no longer adds to the MTTDL.
_ALL_LOST = 12.0


class Phases:
    """`mission` measures the mission; `curve` and `tail` the survival beyond it."""

    def __init__(self, model: Model, effort: Effort, runner: Runner) -> None:
        self._model, self._effort, self._runner = model, effort, runner
        self._numbers = count()
        self.mission = [self._mission_job(group) for group in model.groups]
        runner.prepare(*self.mission)
        self._start(self.mission)
        horizon = self._affordable(2 * max(map(guesses.repair_memory, model.groups)))
        in_mission = sum(job.group.count * job.hazards()[0].sum() for job in self.mission)
        is_rare = in_mission * max(1.0, horizon / model.mission) < 0.01
        masses = _MOSTLY_SETTLED if is_rare else _ALL_ALONG
        twins = [self._job(_twin(group), horizon * _LONG_BINS, masses) for group in model.groups]
        self._start(twins)
        self.curve = self.tail = twins
        if not all(group.memoryless for group in model.groups):
            self._follow_ageing([float(settled_rates(job)[0]) for job in twins], horizon)

    def _start(self, jobs: Sequence[ProbeJob]) -> None:
        self._runner.run({job: job.first_units for job in jobs})

    def _job(self, group: Group, bins: Floats, masses: Floats, *, long: bool = True) -> ProbeJob:
        return ProbeJob(
            group,
            pack_rules(self._model, group),
            bins,
            masses,
            stream_key=(self._effort.seed, next(self._numbers)),
            first_loss_only=long,
        )

    def _mission_job(self, group: Group) -> ProbeJob:
        mission = self._model.mission
        masses = _WIDTHS if group.memoryless else _ageing_masses(group, mission * GRID)
        return self._job(group, mission * _MISSION_BINS, masses, long=False)

    def _affordable(self, horizon: float) -> float:
        busiest = max(map(guesses.long_run_rate, self._model.groups))
        return min(horizon, MOST_FAILURES_A_PATH / busiest)

    def _follow_ageing(self, rates: list[float], shortest: float) -> None:
        groups, tolerance = self._model.groups, self._effort.precision / 10
        lives = {drive.life for group in groups for drive in group.kinds_of_drive}
        longest = self._affordable(max(shortest, 2 * max(map(guesses.life_memory, lives))))
        edges = longest * GRID
        hazards = np.diff(edges) * sum(
            rate * guesses.ageing_factors(group, edges)
            for group, rate in zip(groups, rates, strict=True)
        )
        twins_hold = all(
            _twin_error(group, rate) < tolerance for group, rate in zip(groups, rates, strict=True)
        )
        if twins_hold and np.abs(np.cumsum(hazards) - sum(rates) * edges[1:]).max() < tolerance:
            return

        reached = np.append(0.0, np.cumsum(hazards))
        horizon = min(longest, float(np.interp(_ALL_LOST, reached, edges)))
        while True:
            alive = np.exp(-np.interp(horizon * GRID[:-1], edges, reached) / 2)
            self.curve = [
                self._job(group, horizon * _LONG_BINS, _long_masses(group, horizon, alive))
                for group in groups
            ]
            self._start(self.curve)
            seen = sum(job.group.count * job.hazards()[0].sum() for job in self.curve)
            if horizon == longest or seen > 0.6 * _ALL_LOST:
                break
            horizon = min(longest, 4 * horizon)
        if not twins_hold or horizon < longest:
            self.tail = self.curve


def _twin(group: Group) -> Group:
    if group.memoryless:
        return group
    twins = {
        drive: replace(drive, life=exponential(drive.life.mean), age=0.0)
        for drive in group.kinds_of_drive
    }
    return replace(group, drives=tuple(twins[drive] for drive in group.drives))


def _twin_error(group: Group, loss_rate: float) -> float:
    """About how far the twin's long-run rate of loss is from the group's, relatively."""
    if group.memoryless:
        return 0.0
    share_fatal = loss_rate / group.count / guesses.long_run_rate(group)
    overlaps = 1 if group.policy == "parallel" else group.code.margin() + 1
    errors = (
        share_fatal * abs(drive.life.variance / drive.life.mean**2 - 1) / 2
        + overlaps
        * abs(drive.life.cumulative_hazard(drive.mean_repair) - drive.mean_repair / drive.life.mean)
        for drive in group.kinds_of_drive
    )
    return max(map(float, errors))


def _ageing_masses(group: Group, edges: Floats) -> Floats:
    losses, failures = guesses.ageing_factors(group, edges), guesses.failure_rates(group, edges)
    return blend((0.75, losses * _WIDTHS), (0.2, failures * _WIDTHS), (0.05, _WIDTHS))


def _long_masses(group: Group, horizon: float, alive: Floats) -> Floats:
    losses = _ageing_masses(group, horizon * GRID) * alive
    return blend((0.55, losses), (0.35, _WIDTHS * alive), (0.1, _WIDTHS))
