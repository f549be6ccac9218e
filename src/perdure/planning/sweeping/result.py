"""The result of a sweep."""

from dataclasses import dataclass
from typing import Any

from perdure.assessment import Assessment
from perdure.planning.sweeping.axes import Axis
from perdure.results import Result, as_json

UNNAMED = "system"


@dataclass(frozen=True)
class Point:
    """One system with these `values`: its `result`, or else the `reason` that it has none."""

    name: str
    values: dict[str, Any]
    result: Assessment | None
    reason: str | None


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """`points` runs through the systems, then the first key's values, then the second's."""

    points: tuple[Point, ...]
    _axes: tuple[Axis, ...]

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys that were varied."""
        return tuple(key for axis in self._axes for key in axis.keys)

    def to_dict(self) -> dict[str, Any]:
        """The sweep as `--json` prints it."""
        return {
            "keys": list(self.keys),
            "results": [
                point.result.to_dict() | {"name": point.name, "values": as_json(point.values)}
                for point in self.points
                if point.result
            ],
            "skipped": [
                {"name": point.name, "values": as_json(point.values), "reason": point.reason}
                for point in self.points
                if not point.result
            ],
        }


def axes_in(sweep: Sweep) -> tuple[Axis, ...]:
    """For drawing it. They are no part of the public result."""
    return sweep._axes
