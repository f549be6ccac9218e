"""Several systems side by side."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from perdure.assessment import Assessment
from perdure.assessment.result import chance_of
from perdure.build import resolve
from perdure.errors import InputError, quote
from perdure.model import Cluster, Model, Part
from perdure.model.losses import Chance, LossKind
from perdure.planning.options import (
    Progress,
    Run,
    RunOptions,
    listed,
)
from perdure.planning.sweeping.frames import figures_of, frame_of
from perdure.results import Result
from perdure.spec import System
from perdure.units import format_hours

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Exact answers that differ by less than this differ only by rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """Systems side by side, each tuple in the order given. `print` it for a summary.

    Attributes:
        results: The assessment of each, under a name that no other has.
        ranks: One more than the number of others that are clearly less likely to lose data.
        ties: For each, the places in `results` of those that cannot be told from it.
        rebuild_hours: The mean time to rebuild one drive, without the delay before it.
        loss: The kind of loss that they are ranked by.
    """

    results: tuple[Assessment, ...]
    ranks: tuple[int, ...]
    ties: tuple[tuple[int, ...], ...]
    rebuild_hours: tuple[float, ...]
    loss: LossKind = "any"

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Assessment]:
        return iter(self.results)

    def __getitem__(self, index: int) -> Assessment:
        return self.results[index]

    def to_frame(self, library: str = "pandas") -> Any:
        """A row for each system, in `pandas` or `polars`."""
        rows = [
            {"name": result.name, "rank": rank, **figures_of(result), "rebuild_hours": hours}
            for result, rank, hours in zip(self, self.ranks, self.rebuild_hours, strict=True)
        ]
        return frame_of(rows, library)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A Matplotlib figure of risk, traffic and cost, also saved if a `path` is given."""
        figure: Figure = import_module("perdure.render.comparison_plot").plot(self).saved(path)
        return figure

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `--json` prints it."""
        rows = zip(self.results, self.ranks, self.ties, self.rebuild_hours, strict=True)
        return {
            "loss": self.loss,
            "results": [
                result.to_dict()
                | {
                    "rank": rank,
                    "tied_with": [self.results[other].name for other in ties],
                    "rebuild_hours": hours,
                }
                for result, rank, ties, hours in rows
            ],
        }


def compare(
    systems: Iterable[System], *, progress: Progress | None = None, **options: Unpack[RunOptions]
) -> Comparison:
    """Assess two or more systems, and rank them by their chance of the kind of `loss`.

    Two whose 95% intervals overlap are tied. The options of `assess` apply to each system.

    Raises:
        InputError: There are fewer than two, their missions differ, or one cannot be assessed.
    """
    systems, run = listed(systems, "compare"), Run.checked(options)
    if len(systems) < 2:
        raise InputError("a comparison needs two systems or more, not 1")
    models = [resolve(system) for system in systems]
    if len(missions := sorted({model.mission for model in models})) > 1:
        raise InputError(
            f"chances over {format_hours(missions[0])} and over {format_hours(missions[-1])} "
            "cannot be compared; give one for all",
            key="mission",
        )
    results = []
    for system, name in zip(systems, distinct_names(models), strict=True):
        try:
            results.append(replace(run.assess(system, progress), name=name))
        except InputError as error:
            if type(error) is InputError:
                raise
            raise type(error)(f"for {quote(name)}, {error.problem}", key=error.key) from None
    chances = [chance_of(result, run.loss) for result in results]
    return Comparison(
        loss=run.loss,
        results=tuple(results),
        ranks=tuple(1 + sum(is_safer(other, one) for other in chances) for one in chances),
        ties=tuple(_ties(place, chances) for place in range(len(chances))),
        rebuild_hours=tuple(map(_rebuild_hours, models)),
    )


def distinct_names(models: Sequence[Model]) -> list[str]:
    """Those that share a name are told apart by their layouts, or else by their places."""
    names, layouts = Counter(m.name for m in models), Counter((m.name, m.summary) for m in models)
    return [
        model.name
        if names[model.name] == 1
        else f"{model.name} ({model.summary if layouts[model.name, model.summary] == 1 else place})"
        for place, model in enumerate(models, start=1)
    ]


def bounds(chance: Chance) -> tuple[float, float]:
    """The least and the most that it may be."""
    if chance.upper_bound:
        return 0.0, chance.loss_probability
    return chance.interval or (chance.loss_probability, chance.loss_probability)


def is_safer(one: Chance, other: Chance) -> bool:
    return bounds(one)[1] * (1 + _ROUNDING) < bounds(other)[0]


def _ties(own: int, chances: Sequence[Chance]) -> tuple[int, ...]:
    return tuple(
        place
        for place, other in enumerate(chances)
        if not (place == own or is_safer(chances[own], other) or is_safer(other, chances[own]))
    )


def _rebuild_hours(model: Model) -> float:
    weights = [
        part.count * (part.drives if isinstance(part, Cluster) else part.code.width)
        for part in model.parts
    ]
    return float(np.average([_mean_rebuild(part) for part in model.parts], weights=weights))


def _mean_rebuild(part: Part) -> float:
    if not isinstance(part, Cluster):
        return float(np.mean([drive.rebuild.mean for drive in part.drives]))
    units = part.levels[0]
    if part.arrays:
        return float(np.array(list(map(_mean_rebuild, part.arrays)))[units.kind_of].mean())
    hours = np.array([kind.rebuild.mean for kind in units.kinds])
    return float((hours[units.kind_of] * units.scale).mean())
