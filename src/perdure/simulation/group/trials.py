"""Plain trials of all the copies of one group."""

import numpy as np

from perdure.laws import Floats
from perdure.model import Group, Model
from perdure.model.damage import error_depth, start_risk
from perdure.model.losses import CAUSES
from perdure.simulation.common import rate_forecasts
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.common.kernels.tallies import (
    HARM,
)
from perdure.simulation.group.kernels.plain_trials import run_trials
from perdure.simulation.group.packing import (
    decoding_cost,
    for_one_thread,
    new_state,
    pack_rules,
    parts_for,
)


class GroupTrials:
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
