"""What a design must achieve, and how far an assessment is from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from perdure.assessment import Assessment
from perdure.assessment.cells import LOSSES
from perdure.assessment.doubt import doubts_loss, doubts_mttdl
from perdure.assessment.result import chance_of, field_chance_of
from perdure.intervals import Interval
from perdure.model.losses import LossKind
from perdure.planning.sweeping.measures import MEASURES
from perdure.spec.scenarios import plural
from perdure.units import format_number

EVENTS = "rate of losses a PB-year"


class Figure(NamedTuple):
    """A figure that must not pass `limit`, with the half-width of its 95% interval."""

    name: str
    value: float
    error: float
    limit: float


@dataclass(frozen=True)
class Goal:
    """The most that each figure may be, and how many of which domain must be survived."""

    loss_probability: float | None
    eafdl: float | None
    unavailability: float | None
    survive: tuple[int, str] | None
    loss: LossKind = "any"
    events: float | None = None

    @property
    def chance(self) -> str:
        return f"chance of {LOSSES[self.loss]}"

    @property
    def has_figures(self) -> bool:
        return bool(self.loss_probability or self.eafdl or self.unavailability or self.events)

    def risk(self, result: Assessment) -> float:
        return chance_of(result, self.loss).loss_probability

    def worst_risk(self, result: Assessment) -> float:
        """As described, or in the field if that is clearly more."""
        field, own = field_chance_of(result, self.loss), self.risk(result)
        return field.loss_probability if field and field.loss_probability > 2 * own else own

    def holds_in_field(self, result: Assessment) -> bool:
        return self.worst_risk(result) <= max(self.loss_probability or 1.0, self.risk(result))

    def figures(self, result: Assessment) -> Iterator[Figure]:
        """One that is only a bound, or is out of reach, gets an error as large as itself."""
        if self.loss_probability is not None:
            chance = chance_of(result, self.loss)
            value = chance.loss_probability
            error = _error(value, chance.interval, is_bound=chance.upper_bound)
            yield Figure(self.chance, value, error, self.loss_probability)
        if self.eafdl is not None:
            value = 1.0 if result.eafdl is None else result.eafdl
            error = _error(value, result.eafdl_interval, is_bound=result.eafdl is None)
            yield Figure("EAFDL", value, error, self.eafdl)
        if self.events is not None:
            events, interval, _ = MEASURES["events_per_pb_year"].read(result)
            value = self.events if events is None else events
            yield Figure(EVENTS, value, _error(value, interval, is_bound=not events), self.events)
        if self.unavailability is not None and result.availability:
            for access in (result.availability.read.object, result.availability.write.object):
                error = _error(access.unavailability, access.interval, is_bound=access.upper_bound)
                yield Figure("unavailability", access.unavailability, error, self.unavailability)

    def verdict(self, result: Assessment, errors: float) -> bool | None:
        """Whether it is met; None if a figure is in doubt, or within so many half-widths of it."""
        if (self.loss_probability or self.eafdl) and doubts_loss(result, self.loss):
            return None
        if self.events and doubts_mttdl(result):
            return None
        figures = list(self.figures(result))
        if any(one.value - errors * one.error > one.limit for one in figures):
            return False
        return all(one.value + errors * one.error <= one.limit for one in figures) or None

    def worst(self, result: Assessment) -> Figure | None:
        return max(self.figures(result), key=lambda one: one.value / one.limit, default=None)

    def survival(self) -> str:
        assert self.survive
        count, domain = self.survive
        return f"the loss of any {domain if count == 1 else f'{count} {plural(domain)}'}"

    def __str__(self) -> str:
        limits = {
            self.chance: self.loss_probability,
            "EAFDL": self.eafdl,
            EVENTS: self.events,
            "unavailability": self.unavailability,
        }
        parts = [f"{name} at most {format_number(n)}" for name, n in limits.items() if n]
        return ", ".join([*parts, *([f"surviving {self.survival()}"] if self.survive else [])])


def _error(value: float, interval: Interval | None, *, is_bound: bool) -> float:
    if is_bound:
        return value
    return max(interval[1] - value, value - interval[0]) if interval else 0.0
