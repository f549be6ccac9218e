"""The result of a sweep."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from perdure.methods import Assessment
from perdure.planning.sweeping.axes import Axis


class Point(NamedTuple):
    """One system with these `values`: its `result`, or else the `reason` that it has none."""

    name: str
    values: dict[str, Any]
    result: Assessment | None
    reason: str | None


@dataclass(frozen=True, repr=False)
class Sweep:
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
                result.to_dict() | {"name": name, "values": values}
                for name, values, result, _ in self.points
                if result
            ],
            "skipped": [
                {"name": name, "values": values, "reason": reason}
                for name, values, result, reason in self.points
                if not result
            ],
        }

    def __repr__(self) -> str:
        skipped = sum(point.result is None for point in self.points)
        return f"<Sweep of {', '.join(self.keys)}: {len(self.points):,} points, {skipped} skipped>"


def axes_in(sweep: Sweep) -> tuple[Axis, ...]:
    """For drawing it. They are no part of the public result."""
    return sweep._axes
