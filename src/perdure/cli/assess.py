"""`perdure assess`."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from perdure import methods
from perdure.cli import flags as common
from perdure.cli.chain import Export, Symbolic, check_export
from perdure.cli.deciding import add_advice, check_report, report_text
from perdure.cli.progress import showing_progress
from perdure.cli.reporting import FORMATS, Assessed, as_document, in_families, print_families
from perdure.errors import InputError, UnsupportedError, quote, suggest
from perdure.methods import Assessment, Interrupted
from perdure.methods.dispatch import most_faithful
from perdure.output_files import write_file
from perdure.system import Model, System, resolve

if TYPE_CHECKING:
    from perdure.chains.formula import Formula
    from perdure.planning.shared_time import SharedTime

NINES_MISSED, INTERRUPTED = 1, 130
_METHOD_HELP = "auto, markov, direct-path, simulation, all, or plain (unbiased, as a check)."
_FORMAT_HELP = "text, json, or prometheus for the node exporter's textfile collector."
_OUT_HELP = "Write the JSON or the metrics to this file, in one step."
_ADVISE_HELP = "Rank changes by the nines that they gain, and inputs by their weight."
_REPORT_HELP = "Also write one self-contained HTML page for a design review."
_FORCE_HELP = "Let --out or --report replace a file."
_PRECISION_HELP = "Simulate until the 95% interval is this narrow: 1%, or 5% for one pool of many."
_NINES_HELP = "Exit with status 1 if any result has fewer nines."


@common.takes_system_flags
def assess(
    files: common.Files = None,
    *,
    flags: common.SystemFlags,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHOD_HELP)] = "auto",
    precision: Annotated[str | None, typer.Option(metavar="SHARE", help=_PRECISION_HELP)] = None,
    time_limit: common.TimeLimit = "30s",
    seed: common.Seed = 1,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    require_nines: Annotated[float | None, typer.Option(metavar="N", help=_NINES_HELP)] = None,
    advise: Annotated[bool, typer.Option("--advise", help=_ADVISE_HELP)] = False,
    report: Annotated[str | None, typer.Option(metavar="FILE", help=_REPORT_HELP)] = None,
    symbolic: Symbolic = False,
    export: Export = None,
    json: common.Json = False,
    form: Annotated[str | None, typer.Option("--format", metavar="NAME", help=_FORMAT_HELP)] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    force: Annotated[bool, typer.Option("--force", help=_FORCE_HELP)] = False,
) -> None:
    """Give the chance of losing data, how much, and why. Flags override files.

    \b
    Examples:
      zpool status | perdure assess -
      perdure assess --code 17+3 --afr 0.4% --rebuild 6.5d
      perdure assess pool.toml --method all --json
      perdure assess pool.toml --advise --report pool.html
      perdure assess --code raid6:10 --afr 1% --rebuild exp:24h --symbolic
      ceph report | perdure assess - --format prometheus --out perdure.prom --force
    """
    if require_nines is not None and not 0 <= require_nines < math.inf:
        raise InputError("must be a number from 0 up, such as 11", key="--require-nines")
    form = _format(form, json, out, symbolic)
    if advise and form == "prometheus":
        raise InputError("has no place among metrics; use --json", key="--advise")
    if report is not None:
        check_report(report, out, force)
    if out is not None or report is None:
        common.check_out(out, force)
    skipped: list[dict[str, str]] = []
    status = 0
    systems = flags.load(files)
    if export is not None:
        others = {
            "--symbolic": symbolic,
            "--advise": advise,
            "--report": report is not None,
            "--json": json,
            "--scheduler": scheduler is not None,
            "--format": form != "text",
            "--what-if": "what_if" in flags.overrides,
        }
        others["--method"] = method not in ("auto", "markov")
        check_export(export, {**others, "--require-nines": require_nines is not None})
        print(_exported(systems, export), end="")
        return
    # Formulas come first, so that one too long is refused before any simulation.
    assessed = [Assessed(system, [], _formula(system) if symbolic else None) for system in systems]
    results: list[Assessment] = []
    try:
        with showing_progress() as progress:
            for one in assessed:
                system, results = one.system, one.results
                run = partial(
                    methods.assess,
                    system,
                    precision=_precision(system, systems) if precision is None else precision,
                    time_limit=time_limit,
                    seed=seed,
                    workers=workers,
                    scheduler=scheduler,
                    progress=progress,
                )
                names = _every_method(resolve(system)) if method == "all" else [method]
                may_skip = system.pool is None and len(system.pools) > 1 and len(systems) > 1
                _run_methods(run, names, resolve(system).name, results, skipped, may_skip=may_skip)
    except KeyboardInterrupt as interrupt:
        status = INTERRUPTED
        if isinstance(interrupt, Interrupted):
            results.append(interrupt.assessment)

    def clock() -> "SharedTime":
        from perdure.planning.shared_time import SharedTime

        chosen = "auto" if method == "all" else method
        return SharedTime(chosen, precision or "1%", time_limit, seed, workers, scheduler)

    families = in_families(assessed)
    try:
        if advise and not status:
            add_advice(families, clock)
        if report is not None and not status:
            write_file(report, report_text(families, clock), overwrite=force)
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status:
        print("perdure: interrupted; what follows is all that was done", file=sys.stderr)
    if form == "text":
        print_families(families)
    elif out is None or status:
        # A file that is being watched must not lose pools to an interrupted run.
        print(as_document(families, skipped, form), end="")
    else:
        write_file(out, as_document(families, skipped, form), overwrite=force)
    for entry in skipped:
        print(f"perdure: {entry['name']}: {entry['reason']}", file=sys.stderr)
    for result in (result for one in assessed for result in one.results):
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


def _format(form: str | None, json: bool, out: str | None, symbolic: bool) -> str:
    if form is not None and form not in FORMATS:
        raise InputError(f"{quote(form)} is not a format; {suggest(form, FORMATS)}", key="--format")
    if json and form not in (None, "json"):
        raise InputError("contradicts --json; give only one", key="--format")
    form = form or ("json" if json else "text")
    if out is not None and form == "text":
        raise InputError("needs --format json or --format prometheus", key="--out")
    if symbolic and form == "prometheus":
        raise InputError("has no place among metrics; use --json", key="--symbolic")
    return form


def _precision(system: System, systems: list[System]) -> str:
    """A cluster may have dozens of pools, and each gets only a line beside the whole."""
    return "5%" if system.pool is not None and len(system.pools) > 1 and len(systems) > 1 else "1%"


def _every_method(model: Model) -> list[str]:
    """The most faithful comes first."""
    return [
        name for name in dict.fromkeys([most_faithful(model), *methods.METHODS]) if name != "plain"
    ]


def _run_methods(
    run: Callable[[str], Assessment],
    names: list[str],
    system: str,
    results: list[Assessment],
    skipped: list[dict[str, str]],
    *,
    may_skip: bool,
) -> None:
    """A method that cannot model the system is skipped, if another can or it `may_skip`."""
    refusals: list[UnsupportedError] = []
    for method in names:
        try:
            results.append(run(method))
        except UnsupportedError as error:
            refusals.append(error)
            skipped.append({"name": system, "method": method, "reason": error.problem})
    if not (results or may_skip):
        raise refusals[0]
