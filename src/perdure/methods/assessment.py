"""The result of assessing a system."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from perdure.intervals import Interval
from perdure.methods.findings import Stop
from perdure.system import Assumption, Layout


@dataclass(frozen=True, kw_only=True, repr=False)
class Assessment:
    """How likely a system is to lose data, how much and why. `print` it for a summary.

    Attributes:
        loss_probability: The chance of at least one loss in the mission.
        interval: Its 95% interval; None for a method that does not sample.
        upper_bound: True if `loss_probability` is only a bound, as when no loss was seen.
        mttdl_hours: The mean time to the first loss; None if it is out of reach.
        eafdl: The expected fraction of user data lost in a year, averaged over the mission.
        events_per_pb_year: One loss each MTTDL, per petabyte stored; None with no capacity.
        causes: Each cause's share of `loss_probability`.
        assumptions: The values that the user did not give.
        approximations: Where the method departs from the description.
        stopped: Why sampling ended: `precision`, `time-limit`, `interrupt` or `no-loss-seen`.
        when_healthy: For a degraded system, the same with no drive failed.
    """

    name: str
    code: str
    method: str
    mission_hours: float
    loss_probability: float
    interval: Interval | None
    upper_bound: bool
    mttdl_hours: float | None
    mttdl_interval: Interval | None
    eafdl: float | None
    eafdl_interval: Interval | None
    events_per_pb_year: float | None
    causes: dict[str, float]
    layout: Layout
    assumptions: tuple[Assumption, ...]
    approximations: tuple[str, ...]
    seed: int | None
    stopped: Stop | None
    when_healthy: "Assessment | None" = None

    @property
    def nines(self) -> float:
        """Minus the base-10 logarithm of the loss probability."""
        return abs(math.log10(self.loss_probability))

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        result: dict[str, Any] = {}
        for key, value in asdict(self).items():
            result[key] = list(value) if isinstance(value, tuple) else value
            if key == "upper_bound":
                result["nines"] = self.nines
        return result | {"when_healthy": self.when_healthy and self.when_healthy.to_dict()}

    def __repr__(self) -> str:
        from perdure.methods.summary import summarise

        return summarise(self).as_text()

    def _repr_html_(self) -> str:
        from perdure.methods.summary import summarise

        return summarise(self).as_html()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a simulation. `assessment` is the estimate so far."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__()
        self.assessment = assessment
