"""The result of assessing a system."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from perdure.analyses.results import AllCopies, Availability, SpareCapacity, StopOutcome, WhatIf
from perdure.intervals import Interval
from perdure.model import Assumption, Layout
from perdure.model.findings import ExposureLevel, Stop
from perdure.model.losses import Chance, Loss, LossKind, ObjectLoss
from perdure.model.traffic import RepairTraffic
from perdure.notes import Note
from perdure.results import Result

# Past this, the chance of a loss says little about how many there are.
NEAR_CERTAIN = 0.9
LEVELS = ("lost", "urgent", "weak", "sound")


@dataclass(frozen=True)
class Target:
    """The most losses allowed, and whether that is `met`; None if the result cannot tell."""

    events_per_pb_year: float
    met: bool | None


@dataclass(frozen=True)
class Verdict:
    """Whether the system is good enough, why, and the one thing to do next."""

    level: Literal["lost", "urgent", "weak", "sound"]
    reason: str
    next_step: str


@dataclass(frozen=True)
class Action:
    """One thing to do, and the `drives` that it is for, with their `serials` and `hosts`.

    `risk_removed` is the share of today's chance of a loss that is gone once it is done; None if
    that was not worked out.
    """

    action: str
    drives: tuple[str, ...] = ()
    serials: tuple[str | None, ...] = ()
    hosts: tuple[str | None, ...] = ()
    risk_removed: float | None = None


@dataclass(frozen=True, kw_only=True)
class Now(Chance):
    """The chance of any loss in the next `hours`, and its `ratio` to the healthy system's.

    `hours_to_full_redundancy` is None if nothing will restore that by itself.
    """

    hours: float
    ratio: float | None
    major_loss: Chance
    hours_to_full_redundancy: float | None
    actions: tuple[Action, ...]


@dataclass(frozen=True)
class FieldChance(Chance):
    """`range` is how far the log that the shocks were fitted to leaves it open, at 95%."""

    range: Interval = (0.0, 1.0)


@dataclass(frozen=True, kw_only=True)
class InField(FieldChance):
    """The chances if drives fail together as they did in the field: first that of any loss."""

    major_loss: FieldChance
    sector_loss: FieldChance
    object: FieldChance
    method: str
    notes: tuple[Note, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Assessment(Result):
    """How likely a system is to lose data, how much and why. `print` it for a summary.

    Attributes:
        loss_probability: The chance of at least one loss in the mission.
        interval: Its 95% interval; None for a method that does not sample.
        upper_bound: True if `loss_probability` is only a bound, as when no loss was seen.
        major_loss: The chance of at least one loss of whole stripes, with its size and causes.
        sector_loss: The same for a loss to an unreadable sector.
        object: The chance that one given object is lost or damaged in a year.
        all_copies: With backups, the chance that they and the system are lost together.
        in_field: If no shocks are described, the chances again, roughly, under the built-in ones.
        verdict: `lost`, `urgent`, `weak` or `sound`, with the reason and the next step.
        now: If anything is wrong, the risk over the next day and what to do, the best first.
        stop: What happens during each stop that the description asks about.
        rolling_order: If it asks about every host, say, the steps that stop all the safe ones.
        nines_range: With a fitted fleet or fitted shocks, the fewest and most nines that those
            allow at 95%. The most is None if there is no limit to it.
        mttdl_hours: The mean time to the first loss; None if it is out of reach.
        eafdl: The expected fraction of user data lost in a year, averaged over the mission.
        mean_loss_share: The share of user data that goes in one loss, on average.
        mean_loss_bytes: The same in bytes; None with no capacity.
        events_per_pb_year: One loss each MTTDL, per petabyte stored; None with no capacity.
        target: That figure against the description's target, if it has one.
        what_if: The answer to each of the description's scenarios.
        spare_capacity: What the mission needs if drives fail in place.
        availability: The time that data is out of reach, if the description asks.
        repair_traffic: The bytes a year that repairs read; None with no capacity.
        cost_per_usable_tb: The price of the drives over the room for data; None with no price.
        exposure_levels: From the direct path, the terms for each number of symbols missing.
        causes: Each cause's share of `loss_probability`.
        assumptions: The values that the user did not give.
        approximations: Where the method departs from the description.
        stopped: Why sampling ended: `precision`, `time-limit`, `interrupt` or `no-loss-seen`.
        when_healthy: For a degraded system, the same with no drive failed or ailing.

    The kinds of loss and the verdict are None only in a sweep's point that release 0.1 saved.
    """

    name: str
    code: str
    method: str
    mission_hours: float
    loss_probability: float
    interval: Interval | None
    upper_bound: bool
    major_loss: Loss | None = None
    sector_loss: Loss | None = None
    object: ObjectLoss | None = None
    all_copies: AllCopies | None = None
    in_field: InField | None = None
    verdict: Verdict | None = None
    now: Now | None = None
    stop: tuple[StopOutcome, ...] = ()
    rolling_order: tuple[StopOutcome, ...] = ()
    nines_range: tuple[float, float | None] | None = None
    mttdl_hours: float | None
    mttdl_interval: Interval | None
    eafdl: float | None
    eafdl_interval: Interval | None
    mean_loss_share: float | None
    mean_loss_bytes: float | None
    events_per_pb_year: float | None
    target: Target | None
    causes: dict[str, float]
    layout: Layout
    what_if: tuple[WhatIf, ...]
    spare_capacity: SpareCapacity | None
    assumptions: tuple[Assumption, ...]
    approximations: tuple[Note, ...]
    seed: int | None
    stopped: Stop | None
    availability: Availability | None = None
    repair_traffic: RepairTraffic | None = None
    cost_per_usable_tb: float | None = None
    exposure_levels: tuple[ExposureLevel, ...] = ()
    when_healthy: "Assessment | None" = None

    @property
    def nines(self) -> float:
        """Minus the base-10 logarithm of the loss probability."""
        return abs(math.log10(self.loss_probability))

    def details(self) -> str:
        """The summary with all the rest, and each term explained."""
        return self._summary().in_full().as_text()

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        result: dict[str, Any] = {}
        for key, value in super().to_dict().items():
            result[key] = value
            if key == "upper_bound":
                result["nines"] = self.nines
        return result


def chance_of(result: Assessment, kind: LossKind) -> Chance:
    """A point that release 0.1 saved has only the chance of any loss, which bounds the rest."""
    if kind == "any":
        return Chance(result.loss_probability, result.interval, result.upper_bound)
    found = {"major": result.major_loss, "sector": result.sector_loss, "object": result.object}
    return found[kind] or Chance(result.loss_probability, upper_bound=True)


def field_chance_of(result: Assessment, kind: LossKind) -> FieldChance | None:
    if not (field := result.in_field) or kind == "any":
        return field
    return {"major": field.major_loss, "sector": field.sector_loss, "object": field.object}[kind]


def worst_first(result: Assessment) -> tuple[int, float]:
    """A key to sort by: the verdict, and then the chance of a major loss."""
    level = LEVELS.index(result.verdict.level) if result.verdict else 0
    return level, -chance_of(result, "major").loss_probability


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `assess`, `design` or `place`. `result` is what it had found so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result: Any = result

    def __str__(self) -> str:
        return ""
