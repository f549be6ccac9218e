"""The result of a sweep."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from perdure.assessment import Assessment
from perdure.errors import InputError, quote, suggest
from perdure.planning.sweeping.axes import Axis
from perdure.planning.sweeping.frames import as_numbers, figures_of, frame_of
from perdure.planning.sweeping.measures import MEASURES
from perdure.results import Result, as_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def to_frame(self, library: str = "pandas") -> Any:
        """A row for each point, in `pandas` or `polars`.

        The varied values are shares, hours, bytes or bytes a second, where they can be.
        """
        varied = {
            key: as_numbers([point.values[key] for point in self])
            for key in self.keys
            if key != "name"
        }
        rows = [
            {"name": point.name}
            | {key: values[at] for key, values in varied.items()}
            | figures_of(point.result)
            | {"skipped": point.reason}
            for at, point in enumerate(self)
        ]
        return frame_of(rows, library)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        show: str = "loss_probability",
        target: float | None = None,
    ) -> "Figure":
        """A Matplotlib figure of a column of `to_frame`, also saved if a `path` is given."""
        if show not in MEASURES:
            raise InputError(
                f"{quote(show)} is not a figure; {suggest(show, MEASURES)}", key="show"
            )
        figure: Figure = (
            import_module("perdure.render.sweep_plot").plot(self, show, target).saved(path)
        )
        return figure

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
