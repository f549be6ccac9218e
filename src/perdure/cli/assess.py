"""`perdure assess`."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated

import typer

from perdure import methods
from perdure.cli import flags as common
from perdure.cli.progress import showing_progress
from perdure.errors import InputError, UnsupportedError
from perdure.methods import Assessment, Interrupted
from perdure.methods.dispatch import most_faithful
from perdure.render.as_json import dumps
from perdure.system import Model, resolve

NINES_MISSED, INTERRUPTED = 1, 130
_METHOD_HELP = "auto, markov, direct-path, simulation, all, or plain (unbiased, as a check)."
_NINES_HELP = "Exit with status 1 if any result has fewer nines."


@common.takes_system_flags
def assess(
    files: common.Files = None,
    *,
    flags: common.SystemFlags,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHOD_HELP)] = "auto",
    precision: common.Precision = "1%",
    time_limit: common.TimeLimit = "30s",
    seed: common.Seed = 1,
    workers: common.Workers = None,
    require_nines: Annotated[float | None, typer.Option(metavar="N", help=_NINES_HELP)] = None,
    json: common.Json = False,
) -> None:
    """Give the chance of losing data, how much, and why. Flags override files.

    \b
    Examples:
      zpool status | perdure assess -
      perdure assess --code 17+3 --afr 0.4% --rebuild 6.5d
      perdure assess pool.toml --method all --json
    """
    if require_nines is not None and not 0 <= require_nines < math.inf:
        raise InputError("must be a number from 0 up, such as 11", key="--require-nines")
    results: list[list[Assessment]] = []
    skipped: list[dict[str, str]] = []
    status = 0
    systems = flags.load(files)
    try:
        with showing_progress() as progress:
            for system in systems:
                run = partial(
                    methods.assess,
                    system,
                    precision=precision,
                    time_limit=time_limit,
                    seed=seed,
                    workers=workers,
                    progress=progress,
                )
                results.append([])
                every = _every_method(run, resolve(system), skipped)
                for result in every if method == "all" else [run(method)]:
                    results[-1].append(result)
    except KeyboardInterrupt as interrupt:
        status = INTERRUPTED
        if isinstance(interrupt, Interrupted):
            results[-1].append(interrupt.assessment)
        print("perdure: interrupted; what follows is all that was done", file=sys.stderr)

    everything = [result for of_system in results for result in of_system]
    if json:
        print(dumps(results=[result.to_dict() for result in everything], skipped=skipped))
    else:
        from perdure.render.terminal import print_assessments

        print_assessments([of_system for of_system in results if of_system])
    for entry in skipped:
        print(f"perdure: {entry['name']}: {entry['reason']}", file=sys.stderr)
    for result in everything:
        if require_nines is not None and result.nines < require_nines:
            shortfall = f"has {result.nines:.3f} nines by {result.method}, not {require_nines:g}"
            print(f"perdure: {result.name} {shortfall}", file=sys.stderr)
            status = status or NINES_MISSED
    raise typer.Exit(status)


def _every_method(
    run: Callable[[str], Assessment], model: Model, skipped: list[dict[str, str]]
) -> Iterator[Assessment]:
    """The most faithful method first, then each other one that can model the system."""
    names = dict.fromkeys([most_faithful(model), *methods.METHODS])
    del names["plain"]
    refusals: list[UnsupportedError] = []
    for method in names:
        try:
            yield run(method)
        except UnsupportedError as error:
            refusals.append(error)
            skipped.append({"name": model.name, "method": method, "reason": error.problem})
    if len(refusals) == len(names):
        raise refusals[0]
