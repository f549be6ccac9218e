"""A group, as the phases of a study see it."""

from perdure.laws import Floats
from perdure.model import Group, Model
from perdure.simulation.common import rate_forecasts
from perdure.simulation.common.probe_job import MOST_FAILURES_A_PATH, ProbeJob
from perdure.simulation.common.subjects import Subject, ageless, twin_error
from perdure.simulation.group.job import GroupJob
from perdure.simulation.group.lazy_job import CycleJob, LazyJob
from perdure.simulation.group.packing import pack_rules


class GroupSubject:
    def __init__(self, model: Model, group: Group) -> None:
        self._model, self.part = model, group

    def job(self, bins: Floats, masses: Floats, key: tuple[int, ...], *, long: bool) -> ProbeJob:
        rules = pack_rules(self._model, self.part, long=long)
        # Coarse bins are asked for only where losses are rare.
        if self.part.threshold > 1 and long and len(bins) < 8 and CycleJob.suits(self.part):
            return CycleJob(self.part, rules, bins, key)
        if self.part.threshold > 1:
            return LazyJob(self.part, rules, bins, key, long=long)
        return GroupJob(self.part, rules, bins, masses, stream_key=key, first_loss_only=long)

    def twin(self) -> Subject:
        return self if self.part.memoryless else GroupSubject(self._model, ageless(self.part))

    def twin_error(self, loss_rate: float) -> float:
        group = self.part
        if group.memoryless:
            return 0.0
        share_fatal = loss_rate / group.count / rate_forecasts.long_run_rate(group)
        if group.threshold > 1:
            # A stripe waits for a good part of a life, so the law of that life matters.
            return 1.0
        return twin_error(group.kinds_of_drive, share_fatal, group.tolerated, group.policy)

    def speed_up_error(self, twin: ProbeJob) -> float:
        return 0.0

    def repair_memory(self) -> float:
        return rate_forecasts.repair_memory(self.part)

    def longest_run(self) -> float:
        return MOST_FAILURES_A_PATH / rate_forecasts.long_run_rate(self.part)

    def failure_rates(self, edges: Floats) -> Floats:
        return rate_forecasts.failure_rates(self.part.kinds_of_drive, edges)

    def ageing_factors(self, edges: Floats) -> Floats:
        return rate_forecasts.ageing_factors(self.part.kinds_of_drive, self.part.tolerated, edges)
