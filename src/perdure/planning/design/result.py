"""The designs that a search found."""

from dataclasses import dataclass
from typing import Any

from perdure.assessment import Assessment
from perdure.intervals import Interval
from perdure.model import Assumption
from perdure.model.losses import LossKind
from perdure.notes import Note
from perdure.results import Result, as_json
from perdure.spec import System


@dataclass(frozen=True, kw_only=True)
class Design:
    """One layout that meets the goal.

    Attributes:
        local_code: Of the array in each host, if there is one.
        cost: Of the drives; their number if no price is given.
        rebuild_read_bytes: What is read to rebuild one drive.
        spec: TOML text that `assess` reads, and that describes `system`.
        command: What creates it, if it is for a storage system.
    """

    code: str
    local_code: str | None = None
    placement: str
    drives: int
    cost: float
    usable_bytes: float
    rebuild_read_bytes: float
    spec: str
    command: str | None
    system: System
    assessment: Assessment

    @property
    def loss_probability(self) -> float:
        """The chance of at least one loss in the mission."""
        return self.assessment.loss_probability

    @property
    def interval(self) -> Interval | None:
        """Its 95% interval; None if it was not sampled."""
        return self.assessment.interval

    @property
    def upper_bound(self) -> bool:
        """Whether the loss probability is only a bound."""
        return self.assessment.upper_bound

    @property
    def nines(self) -> float:
        """Minus the base-10 logarithm of the loss probability."""
        return self.assessment.nines


@dataclass(frozen=True, kw_only=True, repr=False)
class Designs(Result):
    """The best design, then those that trade cost for less risk or rebuild traffic.

    Attributes:
        verdict: The answer in a sentence.
        proven_optimal: Whether every better layout within the limits `searched` was ruled out.
        blockers: If there is no design, why.
        stopped: `time-limit` or `interrupt`, if the search was cut short.
        loss: The kind of loss that the goal's nines are against.
    """

    designs: tuple[Design, ...]
    verdict: str
    goal: str
    searched: str
    proven_optimal: bool
    blockers: tuple[str, ...]
    assumptions: tuple[Assumption, ...]
    notes: tuple[Note, ...]
    stopped: str | None
    _is_priced: bool
    loss: LossKind = "any"

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return super().to_dict() | {"designs": list(map(_as_entry, self.designs))}


def has_price(found: Designs) -> bool:
    """Whether the costs are money, and not drives. It is no part of the public result."""
    return found._is_priced


def _as_entry(design: Design) -> dict[str, Any]:
    entry: dict[str, Any] = as_json(design)
    del entry["system"]
    assessment = entry.pop("assessment")
    risk = {
        key: assessment[key] for key in ("loss_probability", "interval", "upper_bound", "nines")
    }
    return entry | risk | {"assessment": assessment}
