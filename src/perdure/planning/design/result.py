"""The designs that a search found."""

from dataclasses import asdict, dataclass
from typing import Any

from perdure.methods import Assessment
from perdure.system import Assumption, System


@dataclass(frozen=True, kw_only=True)
class Design:
    """One layout that meets the goal.

    Attributes:
        cost: Of the drives; their number if no price is given.
        rebuild_read_bytes: What is read to rebuild one drive.
        spec: TOML text that `assess` reads, and that describes `system`.
        command: What creates it, if it is for a storage system.
    """

    code: str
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
        return self.assessment.loss_probability

    def to_dict(self) -> dict[str, Any]:
        assessment = self.assessment.to_dict()
        own = {k: v for k, v in vars(self).items() if k not in ("system", "assessment")}
        risk = {key: assessment[key] for key in ("loss_probability", "interval", "nines")}
        return own | risk | {"assessment": assessment}


@dataclass(frozen=True, kw_only=True, repr=False)
class Designs:
    """The best design, then those that trade cost for less risk or rebuild traffic.

    Attributes:
        verdict: The answer in a sentence.
        proven_optimal: Whether every better layout within the limits `searched` was ruled out.
        blockers: If there is no design, why.
        stopped: `time-limit` or `interrupt`, if the search was cut short.
    """

    designs: tuple[Design, ...]
    verdict: str
    goal: str
    searched: str
    proven_optimal: bool
    blockers: tuple[str, ...]
    assumptions: tuple[Assumption, ...]
    approximations: tuple[str, ...]
    stopped: str | None

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return vars(self) | {
            "designs": [design.to_dict() for design in self.designs],
            "blockers": list(self.blockers),
            "assumptions": list(map(asdict, self.assumptions)),
            "approximations": list(self.approximations),
        }

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self.blockers])


class DesignInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `designs` is what had been found."""

    def __init__(self, designs: Designs) -> None:
        super().__init__()
        self.designs = designs
