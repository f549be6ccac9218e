"""Multiplying values as they are written, with their units kept."""

import re
from collections.abc import Callable
from typing import Any

from perdure.laws import Weibull, parse_law
from perdure.planning.advice.proposal import Keys, NotApplicableError, each
from perdure.units import parse_fraction, parse_per_year

_NUMBER = re.compile(
    r"(?:[1-9]\d{0,2}(?:[,_ ]\d{3})+(?!\d)(?:\.\d*)?|\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
)
_TIME_IN_LAW = re.compile(r"(\b(?:scale|offset|mean|median)\s*=\s*)(" + _NUMBER.pattern + ")", re.I)
_RATE_IN_BANDS = re.compile(r"(=\s*)([^,]+)")
_SPEEDS = ("repair.bandwidth", "repair.iops", "repair.link", "repair.network")


def for_each(value: Any, change: Callable[[Any], Any]) -> Any:
    """Change one value, or each in a list."""
    changed = {entry: change(entry) for entry in set(each(value))}
    return [changed[entry] for entry in value] if isinstance(value, tuple) else changed[value]


def times(value: Any, factor: float) -> Any:
    """For a quantity such as `50MB/s`."""

    def multiplied(number: re.Match[str]) -> str:
        return f"{float(re.sub('[,_ ]', '', number[0])) * factor:.10g}"

    return for_each(value, lambda entry: _NUMBER.sub(multiplied, str(entry), count=1))


def duration_times(value: Any, factor: float) -> Any:
    """For the law of a repair."""

    def stretched(entry: Any) -> str:
        law = str(entry)
        if "=" in law:
            text = _TIME_IN_LAW.sub(lambda time: time[1] + times(time[2], factor), law)
        else:
            text = times(law, factor)
        wanted = factor * parse_law(law).mean
        if abs(parse_law(text).mean - wanted) > 1e-6 * wanted:
            raise NotApplicableError("Its law cannot be scaled.")
        return text

    return for_each(value, stretched)


def rebuild_times(settings: Keys, factor: float) -> Keys:
    """The keys that make a rebuild take so many times as long."""
    if "repair.rebuild" in settings:
        return {"repair.rebuild": duration_times(settings["repair.rebuild"], factor)}
    return {key: times(settings[key], 1 / factor) for key in _SPEEDS if key in settings}


def failure_rate_times(settings: Keys, table: str, factor: float) -> Keys:
    """The keys that multiply the failure rate, at every age, of the drives or a domain."""

    def annual(entry: Any) -> str:
        return f"{100 * factor * parse_per_year(entry):.10g}%"

    def lifetime(text: str) -> str:
        if isinstance(law := parse_law(text), Weibull):
            scale = law.scale * factor ** (-1 / law.shape)
            return f"weibull:shape={law.shape!r},scale={scale!r}h,offset={law.offset!r}h"
        if text.strip().lower().startswith("bands"):
            return _RATE_IN_BANDS.sub(lambda band: band[1] + annual(band[2]), text)
        raise NotApplicableError("Only an exponential, Weibull or banded lifetime can be scaled.")

    if (key := f"{table}.afr") in settings:
        return {key: for_each(settings[key], annual)}
    if (key := f"{table}.mttf") in settings:
        return {key: times(settings[key], 1 / factor)}
    return {f"{table}.lifetime": for_each(settings[f"{table}.lifetime"], lifetime)}


def fill_times(settings: Keys, factor: float) -> Keys:
    """The fill that holds the same data in a new layout, as far as there is room."""
    if "drives.capacity" not in settings:
        return {}
    fill = settings["drives.fill"]
    if factor >= 1 and all(parse_fraction(entry) == 1 for entry in set(each(fill))):
        return {}
    scaled = for_each(fill, lambda one: f"{100 * min(parse_fraction(one) * factor, 1):.4g}%")
    return {"drives.fill": scaled}
