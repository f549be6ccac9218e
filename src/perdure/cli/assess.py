"""`perdure assess`."""

from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli.chain import Export, Symbolic
from perdure.cli.ending import INTERRUPTED, MISSED, tell, tell_interrupted
from perdure.cli.flags import parsed, refuse_beside
from perdure.cli.outputs import (
    Force,
    Json,
    check_outputs,
    choose_format,
    format_option,
    output,
    print_or_write,
    write,
)
from perdure.cli.run_options import (
    METHODS,
    RunOptions,
    as_flags,
    refuse_idle_threads,
    takes_run_options,
    with_recorded,
)
from perdure.cli.system_flags import Files, SystemFlags, takes_system_flags
from perdure.render.as_json import inputs_of
from perdure.units import parse_nines

if TYPE_CHECKING:
    from perdure.model.losses import LossKind
    from perdure.render.families import Assessed

FORMATS = ("text", "json", "prometheus")
_NOT_IN_A_CHAIN = (
    "mission",
    "what_if",
    "maintenance.",
    "availability.",
    "target.",
    "backups",
    "object_size",
)
_NINES_HELP = "Exit with status 1 if any result has fewer nines, or is in doubt."
_DETAILS_HELP = "Add nines, causes, every assumption and every note, with each term explained."
_ADVISE_HELP = "Rank changes by the nines that they gain, and inputs by their weight."
_REPORT_HELP = "Also write one HTML page for a design review."
Details = Annotated[bool, output(None, _DETAILS_HELP, "--details")]
Format = Annotated[str | None, format_option(FORMATS)]
Out = Annotated[str | None, output("FILE", "Write the JSON or the metrics here.")]


@takes_system_flags(stops=True)
@takes_run_options(timed="the whole answer", methods=(*METHODS, "all"))
def assess(
    files: Files = None,
    *,
    flags: SystemFlags,
    run: RunOptions,
    require_nines: Annotated[str | None, output("N", _NINES_HELP)] = None,
    advise: Annotated[bool, output(None, _ADVISE_HELP, "--advise")] = False,
    details: Details = False,
    symbolic: Symbolic = False,
    export: Export = None,
    json: Json = False,
    form: Format = None,
    out: Out = None,
    report: Annotated[str | None, output("FILE", _REPORT_HELP)] = None,
    force: Force = False,
) -> None:
    """Give the chance of losing data, how much, and why.

    \b
    Examples:
      zpool status | perdure assess -
      perdure assess --code 17+3 --afr 0.4% --rebuild 6.5d
      perdure assess report.json pgs.json --stop "host paris" --for 2h
      perdure assess pool.toml --method all --json
      perdure assess pool.toml --advise --report pool.html
      perdure assess --code raid6:10 --afr 1% --rebuild exp:24h --symbolic
      ceph report | perdure assess - --out perdure.prom --force
    """
    from perdure.cli import assessing
    from perdure.render.families import as_document, in_families, print_families

    additions = {"--advise": advise, "--symbolic": symbolic}
    files_to_write = {"--out": out, "--report": report}
    if export is not None:
        if run.get("method") == "markov":
            del run["method"]
        printing = {
            "--details": details,
            "--json": json,
            "--format": form,
            "--require-nines": require_nines,
        }
        unused = additions | printing | files_to_write | {"--force": force} | as_flags(run)
        refuse_beside("--export", unused | flags.setting(*_NOT_IN_A_CHAIN))
        print(assessing.exported(flags.load(files), export), end="")
        return
    least_nines = parsed("--require-nines", parse_nines, require_nines)
    form = choose_format(FORMATS, form, json, out)
    if form == "prometheus":
        questions = {} if report else flags.setting("what_if", "target.")
        refuse_beside("--format prometheus", additions | questions | {"--details": details})
    refuse_idle_threads(run)
    check_outputs(files_to_write, force, keep=files)

    systems = flags.load(files)
    run = with_recorded(run, flags.recorded)
    deadline = assessing.deadline_of(run)
    # Advice and a report each have a part of the time kept for them.
    soon = assessing.after_share(deadline, 1 / (1 + 2 * advise + 2 * bool(report)))
    assessed, skipped, is_interrupted = assessing.assess_all(systems, run, symbolic, soon)
    families = in_families(assessed)
    try:
        if advise and not is_interrupted:
            assessing.add_advice(
                families, run, assessing.after_share(deadline, 0.4 if report else 1)
            )
        if report is not None and not is_interrupted:
            write(report, assessing.report_text(families, run, deadline), force)
    except KeyboardInterrupt:
        is_interrupted = True
    if is_interrupted:
        tell_interrupted(had_files_to_write=bool(out or report))
    if form == "text":
        print_families(families, in_full=details)
    else:
        # A file that is being watched must not lose pools to an interrupted run.
        print_or_write(
            as_document(families, skipped, form, inputs_of(systems, run)),
            None if is_interrupted else out,
            force,
        )
    for entry in skipped:
        tell(f"skipped {entry['name']}: {entry['reason']}")
    kind = run.get("loss", "any")
    is_missed = least_nines is not None and _tell_shortfalls(assessed, least_nines, kind)
    is_missed |= assessing.is_unsafe_to_stop(assessed)
    raise typer.Exit(INTERRUPTED if is_interrupted else MISSED * is_missed)


def _tell_shortfalls(assessed: "list[Assessed]", least: float, kind: "LossKind") -> bool:
    from perdure.assessment.cells import LOSSES
    from perdure.assessment.doubt import doubts_loss
    from perdure.assessment.result import chance_of

    is_missed, against = False, f" against {LOSSES[kind]}" * (kind != "any")
    for result in (result for one in assessed for result in one.results):
        nines = chance_of(result, kind).nines
        if nines is not None and (nines < least or doubts_loss(result, kind)):
            why = f"not {least:g}" if nines < least else "but that figure is in doubt"
            tell(f"{result.name} has {nines:.3f} nines{against} by {result.method}, {why}")
            is_missed = True
    return is_missed
