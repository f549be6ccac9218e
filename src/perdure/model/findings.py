"""What a method is asked, and what it finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from perdure.intervals import Interval

Stop = Literal["precision", "time-limit", "interrupt", "no-loss-seen"]

DRIVE_FAILURES, READ_ERRORS = CAUSES = ("drive_failures", "read_errors")
# The other causes are `<domain>_failures` and each burst's name.
CONTAGION = "contagion"
# Smaller probabilities lose digits in a float, so they are reported as "below this".
SMALLEST_PROBABILITY = 1e-290
# The size of a loss varies more than its chance, and is wanted to fewer digits.
EAFDL_SLACK = 5


@dataclass(frozen=True)
class Findings:
    """One method's numbers for one model."""

    loss_probability: float
    mttdl_hours: float | None
    eafdl: float | None
    causes: dict[str, float]
    approximations: tuple[str, ...] = ()
    upper_bound: bool = False
    interval: Interval | None = None
    mttdl_interval: Interval | None = None
    eafdl_interval: Interval | None = None
    stopped: Stop | None = None


@dataclass(frozen=True)
class Effort:
    """How hard a sampling method tries. `progress` is told the estimate and its precision.

    `work` is a second limit, in seconds as they are forecast, which is the same on any machine.
    """

    precision: float
    seconds: float
    seed: int
    workers: int
    progress: Callable[[float, float], None] | None = None
    scheduler: str | None = None
    work: float = math.inf
