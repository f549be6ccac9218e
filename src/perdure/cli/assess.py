"""`perdure assess`."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from perdure import methods
from perdure.cli import flags as common
from perdure.cli.chain import Export, Symbolic, check_export
from perdure.cli.progress import showing_progress
from perdure.errors import InputError, UnsupportedError
from perdure.methods import Assessment, Interrupted
from perdure.methods.dispatch import most_faithful
from perdure.render.as_json import dumps
from perdure.system import Model, System, resolve

if TYPE_CHECKING:
    from perdure.chains.formula import Formula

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
    symbolic: Symbolic = False,
    export: Export = None,
    json: common.Json = False,
) -> None:
    """Give the chance of losing data, how much, and why. Flags override files.

    \b
    Examples:
      zpool status | perdure assess -
      perdure assess --code 17+3 --afr 0.4% --rebuild 6.5d
      perdure assess pool.toml --method all --json
      perdure assess --code raid6:10 --afr 1% --rebuild exp:24h --symbolic
    """
    if require_nines is not None and not 0 <= require_nines < math.inf:
        raise InputError("must be a number from 0 up, such as 11", key="--require-nines")
    results: list[list[Assessment]] = []
    skipped: list[dict[str, str]] = []
    status = 0
    systems = flags.load(files)
    if export is not None:
        others = {"--symbolic": symbolic, "--json": json, "--what-if": "what_if" in flags.overrides}
        others["--method"] = method not in ("auto", "markov")
        check_export(export, {**others, "--require-nines": require_nines is not None})
        print(_exported(systems, export), end="")
        return
    # Formulas come first, so that one too long is refused before any simulation.
    formulas = [_formula(system) if symbolic else None for system in systems]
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
    done = [pair for pair in zip(results, formulas, strict=False) if pair[0]]
    if json:
        entries = [
            result.to_dict() | (formula.to_dict() if formula else {})
            for of_system, formula in done
            for result in of_system
        ]
        print(dumps(results=entries, skipped=skipped))
    else:
        _print(done)
    for entry in skipped:
        print(f"perdure: {entry['name']}: {entry['reason']}", file=sys.stderr)
    for result in everything:
        if require_nines is not None and result.nines < require_nines:
            shortfall = f"has {result.nines:.3f} nines by {result.method}, not {require_nines:g}"
            print(f"perdure: {result.name} {shortfall}", file=sys.stderr)
            status = status or NINES_MISSED
    raise typer.Exit(status)


def _exported(systems: list[System], language: str) -> str:
    from perdure.methods.formulas import chain_of

    if len(systems) > 1:
        raise InputError(f"prints one chain, and {len(systems)} pools are given", key="--export")
    try:
        return chain_of(systems[0]).export(language)
    except InputError as error:
        key = "--export" if error.key in (None, "export") else error.key
        raise InputError(error.problem, key=key) from None


def _formula(system: System) -> "Formula":
    from perdure.methods.formulas import chain_of

    try:
        return chain_of(system).formula()
    except InputError as error:
        raise InputError(error.problem, key=error.key or "--symbolic") from None


def _print(systems: list[tuple[list[Assessment], "Formula | None"]]) -> None:
    from perdure.render.terminal import print_assessments

    for index, (results, formula) in enumerate(systems):
        if index:
            print()
        print_assessments([results])
        if formula:
            from perdure.render.formula import print_formula

            print_formula(formula, results[0].approximations)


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
