"""Probing one part of a system over one horizon, and the hazards that the probes measure."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from perdure.errors import UnsupportedError
from perdure.intervals import binomial_interval
from perdure.laws import Floats
from perdure.model.findings import DRIVE_FAILURES, READ_ERRORS
from perdure.model.system import Part
from perdure.simulation.common.kernels.tallies import (
    AMOUNT,
    FATAL,
    PROBED,
    SIZES,
    SUFFERED,
    UNREADABLE,
    Schedule,
)

BATCHES = 64
MOST_FAILURES_A_PATH = 50_000
_CERTAIN = 1 - 1e-15
_FEW_SURVIVORS = 10
_LEAST_PROBES = 2048


class Scores(NamedTuple):
    """What the kernels fill: the tallies of each batch, and the probes' scores counted by size."""

    tallies: Floats
    sizes: Floats


class _Totals(NamedTuple):
    paths: int
    tallies: Floats
    sizes: Floats


def check_path_length(failures: float) -> None:
    if failures > 2 * MOST_FAILURES_A_PATH:
        raise UnsupportedError(
            f"there would be over {2 * MOST_FAILURES_A_PATH:,} failures on each path, too many to "
            "simulate; shorten the mission, or use the markov method",
            key="method",
        )


class ProbeJob(ABC):
    """A unit of work is one more path in each of the independent batches.

    Every estimate is an array whose first row uses all the batches, and whose other rows each
    leave one out, for the jackknife. Each of the `causes` has a further column in the tallies,
    for its part of the fatal losses. Costs are in microseconds for one path and one probe.

    Attributes:
        start_hazard, start_amount: What the drives that are down at time zero risk at once.
        first_units: The fewest that can be trusted. Only `least_units` are run if time is short.
        stretch: For each bin, the hours that one simulated hour stands for.
        inherited_variance: The relative variance of the inputs, which no more work here reduces.
    """

    start_hazard = start_amount = inherited_variance = 0.0
    stretch: Floats | float = 1.0
    grain = 1

    def __init__(
        self,
        part: Part,
        bins: Floats,
        schedule: Schedule,
        *,
        path_cost: float,
        probe_cost: float,
        fewest_probes: float,
        causes: tuple[str, ...] = (),
    ) -> None:
        self.part, self.bins, self.begun = part, bins, 0
        self._schedule, self._causes = schedule, causes
        self._totals = _Totals(0, *self._blank_scores())
        self._hazards: Floats | None = None
        self._path_cost, self._sheet = BATCHES * path_cost, PROBED
        probes = schedule.healthy_probes + schedule.degraded_probes
        self.unit_cost = self._path_cost + BATCHES * probes * probe_cost
        self._probes_a_unit = BATCHES * schedule.healthy_probes
        self.first_units = self.units_with(fewest_probes)
        self.least_units = min(self.first_units, self.units_with(_LEAST_PROBES))

    @abstractmethod
    def run(self, chunk: int, units: int) -> Any: ...

    @property
    def units(self) -> int:
        return self._totals.paths

    @property
    def paths(self) -> int:
        return BATCHES * self.units

    @property
    def probes(self) -> int:
        return self.units * self._probes_a_unit

    def units_with(self, probes: float) -> int:
        return math.ceil(probes / self._probes_a_unit)

    def _blank_scores(self) -> Scores:
        columns = 3 + len(self._causes)
        return Scores(np.zeros((BATCHES, 2, len(self.bins) - 1, columns)), np.zeros(SIZES))

    def merge(self, result: Any, units: int) -> None:
        # One assignment, so that Ctrl-C cannot part the tallies from their count.
        self._hazards = None
        paths, tallies, sizes = self._totals
        self._totals = _Totals(paths + units, tallies + result.tallies, sizes + result.sizes)

    def effective_sample_size(self) -> float:
        """How many probes in effect carry the sum of the squared scores, by Kish's formula."""
        sizes = self._totals.sizes
        if self.units < self.first_units:
            return 1.0
        if self._sheet == SUFFERED or not len(seen := (sizes > 0).nonzero()[0]):
            return math.inf
        squares = np.exp2(seen - seen[-1])
        shares = sizes[seen] * squares
        return float(shares.sum() ** 2 / (shares @ squares))

    def adapt(self) -> None:
        """Where the paths lose data often by themselves, counting that may be the cheaper way."""
        tallies = self._totals.tallies
        falls = tallies[:, SUFFERED, :, FATAL]
        if self._sheet == SUFFERED or not falls.any() or falls.any(axis=1).sum() < BATCHES / 2:
            return
        lost_by = np.cumsum(tallies[..., FATAL] + tallies[..., UNREADABLE], axis=2)
        probed, suffered = lost_by.var(axis=0) @ np.diff(self.bins)
        if suffered * self._path_cost < probed * self.unit_cost:
            self._schedule = self._schedule._replace(healthy_probes=0, degraded_probes=0)
            self._sheet, self.unit_cost, self._hazards = SUFFERED, self._path_cost, None

    def hazards(self) -> Floats:
        """One copy's cumulative hazard of a first loss across each bin.

        The probes give the chance of a first loss in the bin, and the paths that of none before.
        """
        if self._hazards is None:
            first_losses = self._totals.tallies[..., FATAL] + self._totals.tallies[..., UNREADABLE]
            lost = self._means(first_losses[:, self._sheet])
            if first_losses[:, SUFFERED].any():
                fallen = self._means(first_losses[:, SUFFERED])
                at_risk = 1 - (np.cumsum(fallen, axis=1) - fallen)
                lost = np.where(at_risk > 1e-9, lost / np.maximum(at_risk, 1e-9), 1.0)
            self._hazards = -np.log1p(-np.minimum(lost, _CERTAIN)) * self.stretch
        return self._hazards

    def least_hazard(self) -> float:
        """Where next to no path survives, the batches cannot differ, and Wilson's bound serves."""
        falls = self._totals.tallies[:, SUFFERED, :, FATAL : UNREADABLE + 1].sum()
        share = min(falls / BATCHES / self.units, 1.0)
        if (1 - share) * self.paths > _FEW_SURVIVORS:
            return math.inf
        return -math.log1p(-binomial_interval(share * self.paths, self.paths)[0])

    def cause_shares(self) -> dict[str, Floats]:
        """Each cause's share of each bin's first losses."""
        totals = self._totals.tallies[:, self._sheet].sum(axis=0).T
        others = totals[AMOUNT + 1 :]
        drives = np.maximum(totals[FATAL] - others.sum(axis=0), 0.0)
        drives[drives < 1e-12 * totals[FATAL]] = 0.0
        by_cause = np.array([drives, totals[UNREADABLE], *others])
        by_cause[:, ~by_cause.any(axis=0)] = by_cause.sum(axis=1, keepdims=True)
        shares = by_cause / np.maximum(by_cause.sum(axis=0), 1e-300)
        return dict(zip((DRIVE_FAILURES, READ_ERRORS, *self._causes), shares, strict=True))

    def amounts(self) -> Floats:
        """The expected share of one copy's data lost in each bin."""
        return self._means(self._totals.tallies[:, self._sheet, :, AMOUNT])

    def _means(self, by_batch: Floats) -> Floats:
        means = np.empty((BATCHES + 1, *by_batch.shape[1:]))
        total = by_batch.sum(axis=0)
        means[0] = total / (BATCHES * self.units)
        means[1:] = (total - by_batch) / ((BATCHES - 1) * self.units)
        return means
