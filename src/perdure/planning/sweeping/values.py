"""The values of a key, written as a list or a range."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

import numpy as np

from perdure import units
from perdure.errors import InputError, quote

MOST_POINTS = 100_000
REMOVED = "none"
_WORDS = {REMOVED: None, "true": True, "false": False}
_USUAL_COUNT = 11
_RANGE = re.compile(r"(?P<first>.+?)\.\.(?P<last>.+?)(?::(?P<count>\d{1,9}))?(?::(?P<log>log))?")
_QUANTITY = re.compile(r"((?:exp:)?)((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *([^\d\s.,:+=][^\d]*|)")
_MEASURES: dict[str, Callable[[str], float]] = {
    "": units.parse_number,
    "h": units.parse_hours,
    "B": units.parse_bytes,
    "B/h": units.parse_bytes_per_hour,
    "%": lambda text: 100 * units.parse_per_year(text),
}


def parse_values(text: str) -> list[Any]:
    """`a,b,c`, a TOML list, or `first..last[:count][:log]`."""
    text = text.strip()
    if text.startswith("["):
        try:
            listed: list[Any] = tomllib.loads(f"values = {text}")["values"]
            # TOML also has dates and nan, which no key takes and no result could print.
            json.dumps(listed, allow_nan=False)
        except (ValueError, TypeError, RecursionError):
            raise InputError(
                f'{quote(text)} is not a list of values, like ["8+2", "8+3"]'
            ) from None
        return [None if value == REMOVED else value for value in listed]
    if ".." in text:
        return _range(text)
    return [_WORDS.get(value, value) for value in _split(text)]


def written(value: Any) -> str:
    """A value as `parse_values` would read it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value)


def on_one_scale(values: list[Any]) -> tuple[list[float], str] | None:
    """The values as numbers in the last one's unit, with that unit; None if they have no scale."""
    parts = [_QUANTITY.fullmatch(written(value)) for value in values]
    found = [part.groups() for part in parts if part]
    if len(found) < len(values) or len({law for law, _, _ in found}) > 1:
        return None
    unit = found[-1][2]
    if all(own == unit or not float(number) for _, number, own in found):
        return [float(number) for _, number, _ in found], unit
    for parse in _MEASURES.values():
        try:
            return [parse(number + own) / parse(f"1{unit}") for _, number, own in found], unit
        except InputError:
            continue
    return None


def _split(text: str) -> list[str]:
    """At each comma, but for those inside a code or a law, as in lrc:12,2,2."""
    values: list[str] = []
    for piece in (piece.strip() for piece in text.split(",")):
        if not piece:
            raise InputError(f"{quote(text)} has an empty value; write it like 1%,2%,4%")
        if values and ":" in values[-1] and re.fullmatch(r"\d+|[\w.]+=[^:]*", piece):
            values[-1] += f",{piece}"
        elif values and re.match(r"0\d\d", piece):
            raise InputError(f"commas part the values in {quote(text)}; write 1000, not 1,000")
        else:
            values.append(piece)
    return values


def _range(text: str) -> list[str]:
    match = _RANGE.fullmatch(text)
    ends = [match["first"].strip(), match["last"].strip()] if match else []
    # The steps take the first end's unit, unless that end is a bare zero.
    scale = on_one_scale([*ends, ends[ends[0] == "0"]]) if match else None
    if not (match and scale and np.isfinite(scale[0]).all()):
        raise InputError(
            f"{quote(text)} is not a range; give two ends of one kind, "
            "like 1h..7d:20 or 1e-15..1e-13:9:log"
        )
    (first, last, _), unit = scale
    count = int(match["count"] or _USUAL_COUNT)
    if not match["count"] and not (match["log"] or unit) and all(map(str.isdecimal, ends)):
        count = int(abs(last - first)) + 1
    if first == last or not 2 <= count <= MOST_POINTS:
        raise InputError(f"{quote(text)} must have from 2 to {MOST_POINTS:,} different values")
    if match["log"] and not min(first, last):
        raise InputError(f"{quote(text)} cannot reach zero on a log scale; end it above zero")
    numbers = (np.geomspace if match["log"] else np.linspace)(first, last, count)[1:-1]
    law = "exp:" * ends[0].startswith("exp:")
    return [ends[0], *(f"{law}{_short(number)}{unit}" for number in numbers), ends[1]]


def _short(number: float) -> str:
    return f"{number:.0f}" if 1e5 <= number < 1e12 else f"{number:.6g}"
