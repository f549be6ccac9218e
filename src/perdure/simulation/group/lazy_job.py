"""Probing one kind of group under lazy repair."""

import numpy as np

from perdure.model.damage import error_depth, start_risk
from perdure.model.group import Group
from perdure.model.losses import SHOCKS
from perdure.model.waiting import hours_to_threshold
from perdure.simulation.common import rate_forecasts
from perdure.simulation.common.kernels.arrays import Floats
from perdure.simulation.common.kernels.tallies import PROBED, SUFFERED, Schedule
from perdure.simulation.common.packing import PADDING, new_stream
from perdure.simulation.common.probe_job import ProbeJob, Scores, check_path_length
from perdure.simulation.common.proposals import table_of
from perdure.simulation.group.kernels.lazy_probing import run_cycles, run_lazy_probes
from perdure.simulation.group.kernels.state import Rules
from perdure.simulation.group.packing import decoding_cost, for_one_thread, new_state, parts_for

# Failures within one repair. The length of a cycle is then known to about as much.
_MOST_BUSY = 0.002


class LazyJob(ProbeJob):
    def __init__(
        self, group: Group, rules: Rules, bins: Floats, stream_key: tuple[int, ...], *, long: bool
    ) -> None:
        self._group, self._rules, self._stream_key = group, rules, stream_key
        self._starts = _starts(group, bins[-1], long)
        failures = rate_forecasts.failures_within(group, bins[-1])
        check_path_length(failures)
        healthy, width = 8 + int(min(2 * failures, 256 + failures / 16)), len(group.drives)
        super().__init__(
            group,
            bins,
            Schedule(0, healthy, healthy * bool(group.failed), long),
            path_cost=0.05
            + 0.01 * width
            + failures * (0.08 + 0.002 * width + decoding_cost(rules)),
            probe_cost=(0.15 + 0.01 * width + decoding_cost(rules)) * (1 + group.tolerated),
            fewest_probes=2048,
            causes=(SHOCKS,) * len(group.shocks),
        )
        self.start = start_risk(group, error_depth(group)[0])

    def run(self, chunk: int, units: int) -> Scores:
        width, scores = len(self._group.drives), self._blank_scores()
        needs = scores.needs if self._group.shocks else scores.needs[:, :0]
        run_lazy_probes(
            parts_for(self._rules),
            for_one_thread(self._rules),
            self._starts,
            self._schedule._replace(paths=units),
            new_state(width, needs[SUFFERED]),
            new_state(width, needs[PROBED]),
            new_state(width, needs[PROBED]),
            new_stream(*self._stream_key, chunk),
            np.zeros((2, width + PADDING)),
            self.bins,
            scores.tallies,
            scores.sizes,
        )
        return scores


class CycleJob(ProbeJob):
    """The long run of like drives that do not age: a cycle's losses, over its mean length."""

    def __init__(self, group: Group, rules: Rules, bins: Floats, key: tuple[int, ...]) -> None:
        self._group, self._rules, self._stream_key = group, rules, key
        each = (0.15 + 0.01 * len(group.drives) + decoding_cost(rules)) * (1 + group.tolerated)
        schedule = Schedule(0, 8, 0, True)
        super().__init__(group, bins, schedule, path_cost=0.0, probe_cost=each, fewest_probes=1024)

    @staticmethod
    def suits(group: Group) -> bool:
        """Whether repairs are so short a part of a cycle that its length is known."""
        if group.shocks or group.failed or len(group.kinds_of_drive) > 1 or not group.memoryless:
            return False
        busy = rate_forecasts.long_run_rate(group) * rate_forecasts.mean_repair(group)
        return busy < _MOST_BUSY

    def run(self, chunk: int, units: int) -> Scores:
        group, scores = self._group, self._blank_scores()
        width, drive = len(group.drives), group.drives[0]
        cycle = hours_to_threshold(width, group.threshold, drive.long_run_rate) + drive.mean_repair
        run_cycles(
            parts_for(self._rules),
            for_one_thread(self._rules),
            self._schedule._replace(paths=units),
            new_state(width, scores.needs[PROBED, :0]),
            new_state(width, scores.needs[PROBED, :0]),
            new_stream(*self._stream_key, chunk),
            np.zeros((2, width + PADDING)),
            np.array([0.0, 100 * cycle]),
            scores.tallies,
            scores.sizes,
        )
        # A probe's weight has the rate at which a whole group fails.
        per_hour = scores.tallies[:, :, :1] / (width * drive.long_run_rate * cycle)
        return scores._replace(tallies=per_hour * np.diff(self.bins)[:, None])


def _starts(group: Group, horizon: float, long: bool) -> Floats:
    """A cycle is likelier to start where drives fail, and to matter if it has time to end."""
    edges = horizon * rate_forecasts.GRID
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    rates = rate_forecasts.failure_rates(group.kinds_of_drive, edges)
    failures_left = np.cumsum((rates * widths)[::-1])[::-1] - rates * widths / 2
    ends = (-np.expm1(-failures_left / max(group.threshold - 1, 1))) ** (group.threshold - 1)
    # The long run is read from its second half.
    wanted = np.where(middles > 0.35 * horizon, 1.0, 0.2) if long else 1.0
    masses = wanted * rates * widths * ends
    return table_of(edges, 0.96 * masses / (masses.sum() or 1.0) + 0.04 * widths / horizon)
