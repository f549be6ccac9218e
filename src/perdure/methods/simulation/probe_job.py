"""Probing one kind of group over one horizon, and the hazards that the probes measure."""

import math
from typing import NamedTuple

import numpy as np

from perdure.errors import UnsupportedError
from perdure.methods.damage import error_depth, start_risk
from perdure.methods.simulation import guesses
from perdure.methods.simulation.decoders import decoding_cost, for_one_thread
from perdure.methods.simulation.kernels.planning import Plan
from perdure.methods.simulation.kernels.probing import (
    AMOUNT,
    FATAL,
    PROBED,
    SUFFERED,
    UNREADABLE,
    Schedule,
    run_probes,
)
from perdure.methods.simulation.kernels.state import Rules
from perdure.methods.simulation.packing import new_state, new_stream
from perdure.methods.simulation.proposals import build_proposals
from perdure.methods.simulation.strata import MOST_FORCED
from perdure.system import Group
from perdure.system.laws import Floats

BATCHES = 64
MOST_FAILURES_A_PATH = 50_000
_FEWEST_PROBES_A_BATCH = 16
_CERTAIN = 1 - 1e-15


class _Totals(NamedTuple):
    paths: int
    tallies: Floats


class ProbeJob:
    """A unit of work is one more path in each of the independent batches.

    Every estimate is an array whose first row uses all the batches, and whose other rows each
    leave one out, for the jackknife.
    """

    def __init__(
        self,
        group: Group,
        rules: Rules,
        bins: Floats,
        start_masses: Floats,
        *,
        stream_key: tuple[int, ...],
        first_loss_only: bool,
    ) -> None:
        self.group, self.bins, self.chunks = group, bins, 0
        self._rules, self._stream_key = rules, stream_key
        self._proposals = build_proposals(group, rules, start_masses, bins[-1])
        failures = guesses.failures_within(group, bins[-1])
        if failures > 2 * MOST_FAILURES_A_PATH:
            raise UnsupportedError(
                f"a group would see over {2 * MOST_FAILURES_A_PATH:,} failures on each path, "
                "too many to simulate; use the markov method",
                key="method",
            )
        healthy = (16 if group.memoryless else 8) + int(failures / 2)
        degraded = 16 if len(self._proposals.degraded_strata) else 0
        self._schedule = Schedule(0, healthy, degraded, first_loss_only)
        self._totals = _Totals(0, np.zeros((BATCHES, 2, len(bins) - 1, 3)))
        self._hazards: Floats | None = None
        width, fatal = len(group.drives), group.code.margin() + 1
        probe_cost = (0.1 + 0.004 * width + decoding_cost(rules)) * (1 + fatal)
        failure_cost = 0.08 + 0.002 * width + decoding_cost(rules)
        self._path_cost = BATCHES * (0.05 + 0.01 * width + failures * failure_cost)
        self.unit_cost = self._path_cost + BATCHES * (healthy + degraded) * probe_cost
        self._sheet = PROBED
        self.first_units = math.ceil(_FEWEST_PROBES_A_BATCH / healthy)
        self.start_hazard, self._start_amount = start_risk(group, error_depth(group)[0])

    @property
    def units(self) -> int:
        return self._totals.paths

    @property
    def probes(self) -> int:
        return BATCHES * self.units * max(1, self._schedule.healthy_probes)

    def run(self, chunk: int, units: int) -> Floats:
        width, fatal = len(self.group.drives), min(self.group.code.largest_minimal, MOST_FORCED)
        plan = Plan(
            victims=np.zeros(width + 8, np.int64),
            leads=np.zeros(width + 8),
            given=np.zeros(width + 8, np.int64),
            rates=np.zeros(width + 8),
            sums=np.zeros((width + 1, fatal, 2)),
        )
        tallies = np.zeros_like(self._totals.tallies)
        run_probes(
            for_one_thread(self._rules),
            self._proposals,
            self._schedule._replace(paths=units),
            new_state(width),
            new_state(width),
            plan,
            new_stream(*self._stream_key, chunk),
            self.bins,
            tallies,
        )
        return tallies

    def merge(self, result: Floats, units: int) -> None:
        # One assignment, so that Ctrl-C cannot part the tallies from their count.
        self._hazards = None
        self._totals = _Totals(self.units + units, self._totals.tallies + result)

    def drop_probes_if_needless(self) -> None:
        """Where the paths lose data often by themselves, counting that may be the cheaper way."""
        tallies = self._totals.tallies
        seen = np.count_nonzero(tallies[:, SUFFERED, :, FATAL].any(axis=1))
        if self._sheet == SUFFERED or seen < BATCHES / 2:
            return
        lost_by = np.cumsum(tallies[..., FATAL] + tallies[..., UNREADABLE], axis=2)
        probed, suffered = lost_by.var(axis=0) @ np.diff(self.bins)
        if suffered * self._path_cost < probed * self.unit_cost:
            self._schedule = self._schedule._replace(healthy_probes=0, degraded_probes=0)
            self._sheet, self.unit_cost, self._hazards = SUFFERED, self._path_cost, None

    def hazards(self) -> Floats:
        """One group's cumulative hazard of a first loss across each bin.

        The probes give the chance of a first loss in the bin, and the paths that of none before.
        """
        if self._hazards is None:
            first_losses = self._totals.tallies[..., FATAL] + self._totals.tallies[..., UNREADABLE]
            lost = self._means(first_losses[:, self._sheet])
            if first_losses[:, SUFFERED].any():
                fallen = self._means(first_losses[:, SUFFERED])
                at_risk = 1 - (np.cumsum(fallen, axis=1) - fallen)
                lost = np.where(at_risk > 1e-9, lost / np.maximum(at_risk, 1e-9), 1.0)
            self._hazards = -np.log1p(-np.minimum(lost, _CERTAIN))
        return self._hazards

    def read_error_shares(self) -> Floats:
        """The share of each bin's first losses that read errors cause."""
        totals = self._totals.tallies[:, self._sheet].sum(axis=0)
        lost = totals[:, FATAL] + totals[:, UNREADABLE]
        overall = totals[:, UNREADABLE].sum() / (lost.sum() or 1.0)
        return np.asarray(
            np.divide(totals[:, UNREADABLE], lost, np.full(len(lost), overall), where=lost > 0)
        )

    def amounts(self) -> Floats:
        """The expected share of one group's data lost within the horizon."""
        amounts = self._means(self._totals.tallies[:, self._sheet, :, AMOUNT].sum(axis=1))
        return np.asarray(self._start_amount + amounts)

    def _means(self, by_batch: Floats) -> Floats:
        means = np.empty((BATCHES + 1, *by_batch.shape[1:]))
        total = by_batch.sum(axis=0)
        means[0] = total / (BATCHES * self.units)
        means[1:] = (total - by_batch) / ((BATCHES - 1) * self.units)
        return means
