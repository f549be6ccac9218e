"""What a method is asked, and what it finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from perdure import clock
from perdure.intervals import Interval
from perdure.model.losses import Losses, LossKind
from perdure.notes import Note

Stop = Literal["precision", "time-limit", "interrupt", "no-loss-seen"]

# The size of a loss varies more than its chance, and is wanted to fewer digits.
EAFDL_SLACK = 5


@dataclass(frozen=True)
class ExposureLevel:
    """After one failure: the chance that some stripe comes to lack `level` symbols (Iliadis's P_u).

    `loss_probability` is the chance that the first loss comes there, and `loss_bytes` the data
    expected to go. They are his P_UF and E(Q_UF), and at the last level his P_DF and E(Q_DF).
    """

    level: int
    reached: float
    loss_probability: float
    loss_bytes: float | None


@dataclass(frozen=True)
class Findings:
    """One method's numbers for one model."""

    loss_probability: float
    mttdl_hours: float | None
    eafdl: float | None
    causes: dict[str, float]
    approximations: tuple[Note, ...] = ()
    upper_bound: bool = False
    interval: Interval | None = None
    mttdl_interval: Interval | None = None
    eafdl_interval: Interval | None = None
    stopped: Stop | None = None
    losses: Losses | None = None
    exposure_levels: tuple[ExposureLevel, ...] = ()


@dataclass(frozen=True)
class Effort:
    """How hard a sampling method tries. `progress` is told the estimate and its precision.

    `deadline` is by `perdure.clock`. `work` is a second limit, in seconds as they are forecast,
    which is the same on any machine. The chance of `loss` must reach the precision too.
    """

    precision: float
    deadline: float
    seed: int
    workers: int
    progress: Callable[[float, float], None] | None = None
    scheduler: str | None = None
    work: float = math.inf
    loss: LossKind = "any"
    needs_mttdl: bool = True

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - clock.now(), 0.0)

    def share(self, share: float) -> "Effort":
        """The same, with only that share of the time that is left."""
        return replace(self, deadline=min(clock.now() + share * self.seconds_left, self.deadline))


NO_SAMPLING = Effort(precision=0.5, deadline=math.inf, seed=0, workers=1)
