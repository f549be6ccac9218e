"""Results as a data frame, with numbers as numbers."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from perdure import units
from perdure.assessment import Assessment
from perdure.errors import InputError, quote, suggest
from perdure.planning.sweeping.measures import MEASURES

_LIBRARIES = ("pandas", "polars")


def figures_of(result: Assessment | None) -> dict[str, Any]:
    row: dict[str, Any] = {
        name: result and measure.read(result).value for name, measure in MEASURES.items()
    }
    low, high = (result and result.interval) or (None, None)
    return row | {
        "interval_low": low,
        "interval_high": high,
        "upper_bound": result and result.upper_bound,
        "usable_bytes": result and result.layout.usable_bytes,
        "verdict": result and result.verdict and result.verdict.level,
        "method": result and result.method,
    }


def as_numbers(values: Sequence[Any]) -> list[Any]:
    """Shares, hours, bytes or bytes a second if all are of one such kind, and otherwise text."""
    for parse in (
        units.parse_number,
        units.parse_per_year,
        units.parse_hours,
        units.parse_bytes,
        lambda text: units.parse_bytes_per_hour(text) / 3600,
    ):
        try:
            return [None if value is None else parse(str(value)) for value in values]
        except InputError:
            continue
    is_plain = all(isinstance(value, bool | None) for value in values)
    return [value if is_plain or value is None else str(value) for value in values]


def frame_of(rows: Sequence[dict[str, Any]], library: str) -> Any:
    """A column that is empty throughout is left out."""
    if library not in _LIBRARIES:
        raise InputError(f"{quote(library)} is not known; {suggest(library, _LIBRARIES)}")
    try:
        frames = import_module(library)
    except ImportError:
        raise ImportError('install pandas, or use to_frame("polars")') from None
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return frames.DataFrame(
        {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}
    )
