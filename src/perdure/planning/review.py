"""Gathering what a report shows about one system."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from perdure.errors import UnsupportedError
from perdure.methods import METHODS, Assessment
from perdure.planning.advice.advise import advise
from perdure.planning.advice.result import Advice, Skipped
from perdure.planning.over_time import Point, loss_over_time
from perdure.planning.shared_time import SharedTime, durability_only
from perdure.system import System
from perdure.units import parse_fraction

# Finer than this shows neither in a picture nor in a gain in nines.
_FINEST = 0.05


@dataclass(frozen=True)
class Review:
    """`results` has one for each method, and the first is the verdict, reached at `precision`."""

    system: System
    results: tuple[Assessment, ...]
    skipped: tuple[Skipped, ...]
    over_time: tuple[Point, ...]
    advice: Advice
    precision: str | float
    seed: int


def review(
    system: System,
    known: Sequence[Assessment],
    clock: SharedTime,
    among: int = 1,
    advice: Advice | None = None,
) -> Review:
    """Add to the `known` results, in one of `among` shares of the time that is left."""
    rough = max(parse_fraction(clock.precision), _FINEST)
    own = replace(clock, precision=rough, time_limit=f"{max(clock.seconds_left / among, 0.01)}s")
    bare, results, skipped = durability_only(system), list(known), []
    is_lost = results[0].layout.margin < 0
    for method in () if is_lost else METHODS:
        if method == "plain" or any(result.method == method for result in results):
            continue
        try:
            results.append(own.assess(bare, 8, method))
        except UnsupportedError as error:
            skipped.append(Skipped(method, error.problem))
    points = loss_over_time(
        bare,
        clock.method,
        precision=rough,
        time_limit=own.share(1 if advice else 5),
        seed=clock.seed,
        workers=clock.workers,
        scheduler=clock.scheduler,
        whole=results[0],
    )
    advice = advice or advise(
        bare,
        clock.method,
        precision=rough,
        time_limit=own.share(1),
        seed=clock.seed,
        workers=clock.workers,
        scheduler=clock.scheduler,
    )
    return Review(
        system, tuple(results), tuple(skipped), tuple(points), advice, clock.precision, clock.seed
    )
