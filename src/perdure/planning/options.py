"""The options that whatever is built on `assess` takes, and hands on to it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, TypedDict

from perdure.assessment import METHODS, Assessment, Interrupted
from perdure.assessment.dispatch import assess_with, effort_of, seconds_allowed
from perdure.errors import InputError, suggest
from perdure.model.findings import Effort
from perdure.model.losses import LossKind
from perdure.spec import System

Progress = Callable[[float, float], None]


class SearchOptions(TypedDict, total=False):
    time_limit: str | timedelta
    seed: int
    workers: int | None
    scheduler: str | None


class SimulationOptions(SearchOptions, total=False):
    precision: str | float


class RunOptions(SimulationOptions, total=False):
    method: str
    loss: LossKind


@dataclass(frozen=True)
class Run:
    """The options, with the defaults of `assess`.

    What shows no figure `in_field` turns that off.
    """

    method: str = "auto"
    precision: str | float = "1%"
    time_limit: str | timedelta = "30s"
    seed: int = 1
    workers: int | None = None
    scheduler: str | None = None
    loss: LossKind = "any"
    in_field: bool = True

    @classmethod
    def checked(cls, options: Mapping[str, Any], allowed: type = RunOptions) -> "Run":
        """Refuse a bad option at once, so that it is not blamed on each system in turn."""
        for name in options.keys() - (known := allowed.__annotations__):
            raise TypeError(f"unexpected keyword argument {name!r}; {suggest(name, known)}")
        run = cls(**options)
        # `assess` knows what is valid, and this system takes it no time.
        quick = (
            replace(run, method="direct-path", in_field=False)
            if run.method in ("auto", *METHODS)
            else run
        )
        quick.assess(System(code="rep2", drives={"capacity": "1TB"}))
        return run

    @property
    def seconds(self) -> float:
        return seconds_allowed(self.time_limit)

    def within(self, seconds: float) -> "Run":
        return replace(self, time_limit=f"{max(seconds, 0.001):.3f}s")

    def effort(self, progress: Progress | None = None) -> Effort:
        limits = self.precision, self.loss, self.time_limit
        return effort_of(*limits, self.seed, self.workers, self.scheduler, progress)

    def assess(self, system: System, progress: Progress | None = None) -> Assessment:
        """One system's unfinished estimate is no result of the caller's, so Ctrl-C drops it."""
        try:
            return assess_with(system, self.method, self.effort(progress), in_field=self.in_field)
        except Interrupted:
            raise KeyboardInterrupt from None


def listed(systems: System | Iterable[System], function: str) -> list[System]:
    """The argument of a function that takes one system or several."""
    found = [systems] if isinstance(systems, System) else list(systems)
    if not all(isinstance(system, System) for system in found):
        raise TypeError(f"{function} takes Systems; read them from files with perdure.load_all")
    if not found:
        raise InputError("is empty; give at least one", key="systems")
    return found


def check_system(system: System, function: str) -> None:
    if not isinstance(system, System):
        raise TypeError(f"{function} takes a System; read one from a file with perdure.load")
