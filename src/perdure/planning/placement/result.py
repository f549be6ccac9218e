"""The result of placing a system."""

from dataclasses import asdict, dataclass
from typing import Any

from perdure.methods import Assessment
from perdure.planning.placement.drives import Basis
from perdure.system import Assumption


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

    def to_dict(self) -> dict[str, Any]:
        simulated = self.assessment.to_dict() if self.assessment else {}
        keys = ("mttdl_hours", "mttdl_interval", "loss_probability", "interval")
        return {
            "placement": list(self.placement),
            "rme": self.rme,
            "proven": self.proven,
            **{key: simulated.get(key) for key in (*keys, "upper_bound", "stopped")},
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Placements:
    """The best placement of a system's symbols, and others for scale. `print` it for a summary.

    Attributes:
        candidates: The `best`, `median`, `worst` and `present` placements by RME, and a `rival`
            if counting repair rates and read errors favours another.
        classes: How many classes of isomorphic placements there are; None if not known.
        failure_rates: Whether the RME took them from the `mean-life` or over the `mission`.
        indifference: Why placement makes no difference; None if it does.
        assumptions: The values that the user did not give.
        recommended: Which candidate to use: `best`, unless another simulates as clearly safer.
        warnings: Where the simulations contradict the RME.
        notes: What else limits the answer.
    """

    name: str
    candidates: dict[str, Candidate]
    classes: int | None
    failure_rates: Basis
    indifference: str | None
    drive_names: tuple[str, ...] | None
    seed: int
    assumptions: tuple[Assumption, ...]
    recommended: str = "best"
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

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
    def assessment(self) -> Assessment | None:
        """The simulation of the best placement."""
        return self.candidates["best"].assessment

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {
            "name": self.name,
            "placement": list(self.placement),
            "rme": self.rme,
            "proven_optimal": self.proven_optimal,
            "matters": self.indifference is None,
            "classes": self.classes,
            "failure_rates": self.failure_rates,
            "candidates": {name: each.to_dict() for name, each in self.candidates.items()},
            "assumptions": [asdict(assumption) for assumption in self.assumptions],
            "recommended": self.recommended,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "seed": self.seed,
        }

    def __repr__(self) -> str:
        from perdure.planning.placement.wording import describe

        return describe(self).as_text()


class PlacingInterrupted(KeyboardInterrupt):
    """Ctrl-C during the simulations. `placements` holds the search, and those that were done."""

    def __init__(self, placements: Placements) -> None:
        super().__init__()
        self.placements = placements
