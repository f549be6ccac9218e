"""The figures that a sweep can show, and whether one meets a target."""

from collections.abc import Callable
from functools import partial
from math import log10
from typing import NamedTuple

from perdure.assessment import Assessment
from perdure.assessment.doubt import doubts_loss, doubts_mttdl
from perdure.assessment.result import chance_of
from perdure.intervals import Interval
from perdure.model.losses import LossKind
from perdure.units import HOURS_PER_YEAR


class Reading(NamedTuple):
    """A figure of one result. If it `is_bound`, the truth is on its safer side."""

    value: float | None
    interval: Interval | None = None
    is_bound: bool = False


class Measure(NamedTuple):
    title: str
    read: Callable[[Assessment], Reading]
    more_is_safer: bool = False
    is_doubted: Callable[[Assessment], bool] | None = None


def _nines(result: Assessment) -> Reading:
    low, high = result.interval or (0.0, 0.0)
    interval = (-log10(high), -log10(low)) if low > 0 else None
    return Reading(result.nines, interval, result.upper_bound)


def _events(result: Assessment) -> Reading:
    events, (low, high) = result.events_per_pb_year, result.mttdl_interval or (0.0, 0.0)
    if not (events and result.mttdl_hours and low > 0):
        return Reading(events)
    return Reading(events, (events * result.mttdl_hours / high, events * result.mttdl_hours / low))


def _unavailability(result: Assessment) -> Reading:
    down = result.availability and result.availability.read.object
    return Reading(down.unavailability, down.interval, down.upper_bound) if down else Reading(None)


def _traffic(result: Assessment) -> Reading:
    return Reading(result.repair_traffic.bytes_per_year if result.repair_traffic else None)


def _what_if(result: Assessment) -> Reading:
    if len(result.what_if) != 1:
        return Reading(None)
    (answer,) = result.what_if
    return Reading(answer.loss_probability, answer.interval, answer.upper_bound)


def _years(result: Assessment) -> Reading:
    if result.mttdl_hours is None:
        return Reading(None)
    ends = result.mttdl_interval
    interval = ends and (ends[0] / HOURS_PER_YEAR, ends[1] / HOURS_PER_YEAR)
    return Reading(result.mttdl_hours / HOURS_PER_YEAR, interval)


def _of_kind(kind: LossKind, title: str) -> Measure:
    def read(result: Assessment) -> Reading:
        if kind == "sector" and not result.layout.usable_bytes:
            return Reading(None)
        chance = chance_of(result, kind)
        return Reading(chance.loss_probability, chance.interval, chance.upper_bound)

    return Measure(title, read, is_doubted=partial(doubts_loss, kind=kind))


def _all_copies(result: Assessment) -> Reading:
    if not (chance := result.all_copies):
        return Reading(None)
    return Reading(chance.loss_probability, chance.interval, chance.upper_bound)


MTTDL_IN_YEARS = Measure("MTTDL, years", _years, more_is_safer=True)
MEASURES = {
    "loss_probability": _of_kind("any", "Chance of loss"),
    "nines": Measure("Nines", _nines, more_is_safer=True, is_doubted=doubts_loss),
    "mttdl_hours": Measure(
        "MTTDL, hours",
        lambda one: Reading(one.mttdl_hours, one.mttdl_interval),
        more_is_safer=True,
        is_doubted=doubts_mttdl,
    ),
    "eafdl": Measure(
        "EAFDL", lambda one: Reading(one.eafdl, one.eafdl_interval), is_doubted=doubts_loss
    ),
    "events_per_pb_year": Measure("Losses per PB-year", _events, is_doubted=doubts_mttdl),
    "unavailability": Measure("Unavailability for reads", _unavailability),
    "what_if": Measure("Chance of loss if they fail", _what_if),
}


# A CSV file has these only on request, so that its columns stay as they were released.
LATER_MEASURES = {
    "major_loss": _of_kind("major", "Chance of major loss"),
    "sector_loss": _of_kind("sector", "Chance of sector loss"),
    "object": _of_kind("object", "Chance of losing one object"),
    "all_copies": Measure("Chance of losing every copy", _all_copies),
    "repair_traffic": Measure("Bytes read for repairs, a year", _traffic),
    "cost_per_usable_tb": Measure(
        "Cost of a usable TB", lambda one: Reading(one.cost_per_usable_tb)
    ),
}
COSTS = ("repair_traffic", "cost_per_usable_tb")
MEASURES |= LATER_MEASURES


def meets(measure: Measure, result: Assessment, target: float) -> bool | None:
    """None if the result cannot tell."""
    value, interval, is_bound = measure.read(result)
    if value is None or (measure.is_doubted and measure.is_doubted(result)):
        return None
    ends = (value, value) if is_bound else interval or (value, value)
    verdicts = {end >= target if measure.more_is_safer else end <= target for end in ends}
    return True if verdicts == {True} else False if verdicts == {False} and not is_bound else None
