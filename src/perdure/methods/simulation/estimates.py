"""From the hazards of each part to the system's figures, with their errors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from perdure.intervals import Interval
from perdure.methods.findings import CAUSES, READ_ERRORS
from perdure.methods.simulation.probe_job import BATCHES, ProbeJob
from perdure.system import Model
from perdure.system.laws import Floats
from perdure.units import HOURS_PER_YEAR

# Student's t at 97.5%, with BATCHES - 1 degrees of freedom.
_T_QUANTILE = 1.9983


@dataclass(frozen=True)
class Estimate:
    """A positive figure, with the relative variance that each job contributes to it."""

    value: float
    variances: dict[ProbeJob, float]

    @property
    def precision(self) -> float:
        """The relative half-width of the 95% interval."""
        return _T_QUANTILE * math.sqrt(sum(self.variances.values()) + self._inherited)

    @property
    def _inherited(self) -> float:
        return max((job.inherited_variance for job in self.variances), default=0.0)

    @property
    def is_known(self) -> bool:
        return 0 < self.value < math.inf

    def interval(self, most: float = math.inf) -> Interval:
        half_width = self.value * self.precision
        return max(self.value - half_width, 0.0), min(self.value + half_width, most)

    def units_for(self, precision: float) -> dict[ProbeJob, float]:
        """The work that each job needs in all, shared out at least cost (Neyman's allocation)."""
        spreads = {job: math.sqrt(variance * job.units) for job, variance in self.variances.items()}
        total = sum(spread * math.sqrt(job.unit_cost) for job, spread in spreads.items())
        allowed = (precision / _T_QUANTILE) ** 2
        scale = total / max(allowed - self._inherited, allowed / 4)
        return {job: scale * spread / math.sqrt(job.unit_cost) for job, spread in spreads.items()}


def jackknife(parts: dict[ProbeJob, Floats], figure: Callable[[Floats], Floats]) -> Estimate:
    """`figure` of the sum of the parts, leaving out each batch of each job in turn."""
    total = sum(part[0] for part in parts.values())
    value, variances = 0.0, {}
    for job, part in parts.items():
        values = figure(part if len(parts) == 1 else np.maximum(total - part[0] + part, 0.0))
        value = float(values[0])
        if not 0 < value < math.inf:
            return Estimate(value, {})
        relative = np.minimum(values[1:] / value, 2.0)
        variances[job] = (BATCHES - 1) * float(relative.var())
    return Estimate(value, variances)


def loss_probability(jobs: Sequence[ProbeJob]) -> Estimate:
    parts = {job: job.part.count * (job.start_hazard + job.hazards().sum(axis=1)) for job in jobs}
    return jackknife(parts, lambda hazard: -np.expm1(-hazard))


def annual_fraction_lost(model: Model, jobs: Sequence[ProbeJob]) -> Estimate:
    scale = HOURS_PER_YEAR / model.mission / model.user_data
    parts = {
        job: job.part.count * job.part.user_data * (job.start_amount + job.amounts().sum(axis=1))
        for job in jobs
    }
    return jackknife(parts, lambda lost: scale * lost)


def causes(jobs: Sequence[ProbeJob]) -> dict[str, float]:
    """Each cause's share of the first losses."""
    shares = {job: job.cause_shares() for job in jobs}
    names = list(dict.fromkeys([*CAUSES, *(name for job in jobs for name in shares[job])]))
    by_cause = np.zeros((len(names), len(jobs[0].bins)))
    for job in jobs:
        for name, share in shares[job].items():
            by_cause[names.index(name), 1:] += job.part.count * job.hazards()[0] * share
        by_cause[names.index(READ_ERRORS), 0] += job.part.count * job.start_hazard
    hazards = by_cause.sum(axis=0)
    first_losses = np.exp(hazards - np.cumsum(hazards)) * _mean_survival(hazards)
    totals = by_cause @ first_losses
    return dict(zip(names, (totals / (totals.sum() or 1.0)).tolist(), strict=True))


def settled_rates(job: ProbeJob) -> Floats:
    """All such parts' losses an hour, over the second half of the horizon."""
    half = int(np.searchsorted(job.bins, 0.499 * job.bins[-1]))
    hours = job.bins[-1] - job.bins[half]
    return np.asarray(job.part.count * job.hazards()[:, half:].sum(axis=1) / hours)


def mean_time_to_loss(curve: Sequence[ProbeJob], tail: Sequence[ProbeJob]) -> Estimate:
    """The area under the survival that `curve` measures, and beyond it at `tail`'s settled rate."""
    widths = np.diff(curve[0].bins)
    at_start = sum(job.part.count * job.start_hazard for job in curve)
    parts = {job: np.zeros((BATCHES + 1, len(widths) + 1)) for job in (*curve, *tail)}
    for job in curve:
        parts[job][:, :-1] = job.part.count * job.hazards()
    for job in tail:
        parts[job][:, -1] = settled_rates(job)

    def area(columns: Floats) -> Floats:
        hazards, rates = columns[:, :-1], columns[:, -1]
        reached = np.cumsum(hazards, axis=1)
        within = (np.exp(hazards - reached) * _mean_survival(hazards)) @ widths
        left = np.exp(-reached[:, -1])
        with np.errstate(divide="ignore", over="ignore"):
            beyond = np.divide(left, rates, np.zeros(len(left)), where=left > 1e-9)
        return np.asarray(within + beyond)

    given_start = jackknife(parts, area)
    return Estimate(given_start.value * math.exp(-at_start), given_start.variances)


def _mean_survival(hazards: Floats) -> Floats:
    """Across a bin of constant rate, from 1 at its start."""
    safe = np.maximum(hazards, 1e-300)
    return np.asarray(-np.expm1(-safe) / safe)
