"""The flags that say how to calculate, shared by every command that assesses."""

import re
from collections.abc import Callable, Collection
from typing import Annotated, Any, NamedTuple

from perdure.cli.flags import Function, expanding, naming_flags, option, refuse_beside, spelt
from perdure.errors import InputError, quote

# Those that were given, as the library takes them.
RunOptions = dict[str, Any]

METHODS = ("auto", "markov", "direct-path", "simulation", "plain", "replay")
_LOSSES = ("any", "major", "sector", "object")


class _Option(NamedTuple):
    kind: type
    metavar: str
    help: str
    default: str | None = None


_OPTIONS = {
    "method": _Option(str, "NAME", "{choices}.", "auto"),
    "loss": _Option(str, "KIND", "The loss that goals and rankings go by: {choices}.", "any"),
    "precision": _Option(str, "SHARE", "Simulate until the 95% interval is this narrow.", "1%"),
    "time_limit": _Option(str, "TIME", "The most time to spend on {timed}.", "30s"),
    "seed": _Option(int, "N", "One seed gives one answer.", "1"),
    "workers": _Option(int, "N", "Threads to simulate on.", "all cores"),
    "scheduler": _Option(str, "ADDRESS", "Run on the workers of this Dask scheduler."),
}


def takes_run_options(
    *, timed: str, without: Collection[str] = (), methods: tuple[str, ...] = METHODS
) -> Callable[[Function], Function]:
    """Expand a command's `run` parameter. `timed` is what one time limit covers."""
    options = {
        name: Annotated[
            kind | None,
            option(
                metavar,
                text.replace("{timed}", timed),
                spelt(name),
                default=default,
                choices={"method": methods, "loss": _LOSSES}.get(name, ()),
                heading="Running",
            ),
        ]
        for name, (kind, metavar, text, default) in _OPTIONS.items()
        if name not in without
    }

    def call(command: Function, given: RunOptions) -> None:
        # The library's mend for a bare number is in hours, days or years.
        if re.fullmatch(r"[1-9]\d{0,8}", limit := given.get("time_limit", "")):
            mend = f"write {limit}s or {limit}min"
            raise InputError(f"{quote(limit)} has no unit; {mend}", key="--time-limit")
        with naming_flags(*options):
            command(given)

    return expanding("run", options, call)


def as_flags(run: RunOptions) -> dict[str, Any]:
    return {spelt(name): value for name, value in run.items()}


def refuse_idle_threads(run: RunOptions) -> None:
    """For commands that send Dask a simulation's chunks, each of which takes one thread."""
    if "scheduler" in run:
        refuse_beside("--scheduler", {"--workers": run.get("workers")})


def with_recorded(run: RunOptions, recorded: RunOptions) -> RunOptions:
    """A result that is given as a file is rerun with its own options, under any flags."""
    return {name: value for name, value in recorded.items() if name in _OPTIONS} | run
