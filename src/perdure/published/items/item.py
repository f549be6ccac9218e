"""One printed value, its recomputation, and the verdict that comparing them gives."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

Value = float | Sequence[float]
Status = Literal["reproduced", "convention", "unprinted", "misprint", "not-reproduced", "failed"]


class Tolerance(NamedTuple):
    """How a computed value must stand to another. A `relative` size is a share of the computed."""

    kind: Literal["relative", "absolute", "at-most", "at-least"]
    size: float = 0.0

    def accepts(self, other: Value, computed: Value, slack: float = 0.0) -> bool:
        """Lists must agree in every entry. `slack` widens a relative tolerance."""
        others, ours = _entries(other), _entries(computed)
        return len(others) == len(ours) and all(
            self._accepts(theirs, our, slack) for theirs, our in zip(others, ours, strict=True)
        )

    def _accepts(self, other: float, computed: float, slack: float) -> bool:
        if not math.isfinite(computed):
            return False
        if self.kind == "at-most":
            return computed <= other
        if self.kind == "at-least":
            return computed >= other
        allowed = self.size if self.kind == "absolute" else (self.size + slack) * abs(computed)
        return abs(computed - other) <= allowed


def within(share: float) -> Tolerance:
    return Tolerance("relative", share)


AT_MOST, AT_LEAST = Tolerance("at-most"), Tolerance("at-least")
# Two routes to one number differ only by the rounding of floats.
IDENTICAL = within(1e-9)


@dataclass(frozen=True)
class Item:
    """One comparison. Its `status` is worked out from the numbers whenever it is read.

    Attributes:
        item, case: The table or equation, and the cell or inputs within it.
        printed: The paper's number, or its formula evaluated; None if it gives neither.
        tolerance: What `computed` is held to, against `printed`.
        independent: The same quantity by another route, or by the corrected formula. `computed`
            must match it to the relative `independent_tolerance`.
        uncertainty: Four standard errors of a sampled `computed`, relative. It widens both.
        convention, misprint, dispute: At most one: what must be assumed for the two to agree,
            which slip explains why they differ, or why they differ with no slip to blame.
        off_by_at_most: How far the dispute explains, relative to `computed`.
    """

    paper: str
    item: str
    case: str
    printed: Value | None
    computed: Value
    tolerance: Tolerance = IDENTICAL
    _: KW_ONLY
    independent: Value | None = None
    independent_tolerance: float = IDENTICAL.size
    uncertainty: float = 0.0
    convention: str = ""
    misprint: str = ""
    dispute: str = ""
    off_by_at_most: float | None = None
    note: str = ""

    @property
    def status(self) -> Status:
        if self.failure:
            return "failed"
        if self.printed is None:
            return "unprinted"
        if self.misprint or self.dispute:
            return "misprint" if self.misprint else "not-reproduced"
        return "convention" if self.convention else "reproduced"

    @property
    def failure(self) -> str:
        """What is unexpected in the numbers, if anything."""
        should_differ = bool(self.misprint or self.dispute)
        if self.independent is None:
            if should_differ or self.printed is None:
                return "Nothing independent confirms the computed value."
        elif not within(self.independent_tolerance).accepts(
            self.independent, self.computed, self.uncertainty
        ):
            return "The computed value differs from the independent one."
        if self.printed is None:
            return ""
        if (limit := self.off_by_at_most) and not within(limit).accepts(
            self.printed, self.computed, self.uncertainty
        ):
            return "The printed value is further off than the known reason explains."
        # A sampled value on the edge of the tolerance could fall either side, so it fails neither.
        slack = -self.uncertainty if should_differ else self.uncertainty
        if self.tolerance.accepts(self.printed, self.computed, slack) != should_differ:
            return ""
        if should_differ:
            return "The printed value is on record as wrong, yet the computed one agrees with it."
        return "The computed value differs from the printed one, for no known reason."

    @property
    def reason(self) -> str:
        """Why the status is what it is; empty if that needs no words."""
        known = self.misprint or self.dispute or self.convention
        return self.failure or f"{known} {self.note}".strip()

    def to_dict(self) -> dict[str, Any]:
        """The item as `--json` prints it."""
        has_second = self.independent is not None
        return {
            "paper": self.paper,
            "item": self.item,
            "case": self.case,
            "printed": _plain(self.printed),
            "computed": _plain(self.computed),
            "status": self.status,
            "reason": self.reason or None,
            "tolerance": None if self.printed is None else self.tolerance._asdict(),
            "independent": _plain(self.independent),
            "independent_tolerance": self.independent_tolerance if has_second else None,
            "uncertainty": self.uncertainty,
        }


def rounded(
    paper: str, item: str, case: str, printed: str, computed: float, **details: Any
) -> Item:
    """An item held to half a unit in the last digit that the paper prints."""
    half_unit = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    tolerance = Tolerance("absolute", half_unit)
    return Item(paper, item, case, float(printed), computed, tolerance, **details)


def _entries(value: Value) -> Sequence[float]:
    return value if isinstance(value, Sequence) else [value]


def _plain(value: Value | None) -> Any:
    if isinstance(value, Sequence):
        return [_plain(entry) for entry in value]
    if value is None or isinstance(value, int):
        return value
    return float(value) if math.isfinite(value) else None
