"""The result of placing a system."""

from dataclasses import dataclass
from typing import Any

from perdure.assessment import Assessment
from perdure.model import Assumption
from perdure.notes import Note
from perdure.planning.placement.distribution import Distribution
from perdure.planning.placement.drives import Basis
from perdure.results import Result, as_json


@dataclass(frozen=True)
class Candidate:
    """A placement: the drive of each symbol, groups in order.

    `rme` is None if it is too large for a float, and `assessment` if nothing was simulated.
    `proven` is for the best and the worst: whether no placement goes further.
    """

    placement: tuple[int, ...]
    rme: float | None
    proven: bool
    assessment: Assessment | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Placements(Result):
    """The best placement of a system's symbols, and others for scale. `print` it for a summary.

    Attributes:
        candidates: The `best`, `median`, `worst` and `present` placements by RME, and a `rival`
            if counting repair rates and read errors favours another.
        classes: How many classes of isomorphic placements there are; None if not known.
        distribution: The RME and MTTDL over all placements; None if they are all alike.
        failure_rates: Whether the RME took them from the `mean-life` or over the `mission`.
        assumptions: The values that the user did not give.
        recommended: Which candidate to use: `best`, unless another simulates as clearly safer.
        warnings: Where the simulations contradict the RME.
        notes: What else limits the answer.
    """

    name: str
    candidates: dict[str, Candidate]
    classes: int | None
    distribution: Distribution | None = None
    failure_rates: Basis
    seed: int
    assumptions: tuple[Assumption, ...]
    recommended: str = "best"
    warnings: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    # Why placement makes no difference.
    _indifference: str | None
    _drive_names: tuple[str, ...] | None

    @property
    def placement(self) -> tuple[int, ...]:
        """The drive of each symbol in the best placement, as `placement.symbols` takes it."""
        return self.candidates["best"].placement

    @property
    def rme(self) -> float | None:
        """The Relative MTTDL Estimate of the best placement."""
        return self.candidates["best"].rme

    @property
    def proven_optimal(self) -> bool:
        """Whether it is certain that no placement within the groups has a higher RME."""
        return self.candidates["best"].proven

    @property
    def matters(self) -> bool:
        """Whether placement makes any difference."""
        return self._indifference is None

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        best = ("name", "placement", "rme", "proven_optimal", "matters")
        candidates = {name: _as_entry(each) for name, each in self.candidates.items()}
        leading = {key: as_json(getattr(self, key)) for key in best}
        return leading | super().to_dict() | {"candidates": candidates}


def _as_entry(candidate: Candidate) -> dict[str, Any]:
    entry: dict[str, Any] = as_json(candidate)
    simulated = entry.pop("assessment") or {}
    keys = ("mttdl_hours", "mttdl_interval", "loss_probability", "interval")
    return entry | {key: simulated.get(key) for key in (*keys, "upper_bound", "stopped")}
