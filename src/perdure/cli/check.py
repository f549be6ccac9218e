"""`perdure check`."""

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli.assess import FORMATS, Details, Format, Out
from perdure.cli.ending import INTERRUPTED, MISSED, tell, tell_interrupted
from perdure.cli.flags import option, refuse_beside
from perdure.cli.outputs import (
    Force,
    Json,
    check_outputs,
    choose_format,
    print_or_write,
)
from perdure.cli.run_options import RunOptions, takes_run_options
from perdure.cli.system_flags import SystemFlags, takes_system_flags
from perdure.errors import InputError
from perdure.render.as_json import inputs_of

if TYPE_CHECKING:
    from perdure.sources.live.survey import Survey
    from perdure.spec import System

_FILES_HELP = "Specs with settings to lay over what is found, such as a fitted fleet."
_VIA_HELP = 'Run each command behind this prefix, such as "ssh nas", sudo or "cephadm shell --".'
_MINIO_HELP = "Ask this alias of mc, and not those on the host itself."
_HEADING = "Finding"


@takes_system_flags(without=("code", "placement", "spread", "drives"), stops=True)
@takes_run_options(timed="the figures", without=("method", "loss", "scheduler"))
def check(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE...]", help=_FILES_HELP)
    ] = None,
    *,
    via: Annotated[str | None, option("PREFIX", _VIA_HELP, heading=_HEADING)] = None,
    minio: Annotated[list[str] | None, option("ALIAS", _MINIO_HELP, heading=_HEADING)] = None,
    wake: Annotated[
        bool, option(None, "Read sleeping drives too.", "--wake", heading=_HEADING)
    ] = False,
    timeout: Annotated[
        str, option("TIME", "Give up on a command after this.", heading=_HEADING)
    ] = "30s",
    commands: Annotated[
        bool, option(None, "List the commands, and run none.", "--commands", heading=_HEADING)
    ] = False,
    flags: SystemFlags,
    run: RunOptions,
    details: Details = False,
    json: Json = False,
    form: Format = None,
    out: Out = None,
    force: Force = False,
) -> None:
    """Find this machine's storage, and give each pool's verdict.

    It reads ZFS, md, btrfs, Unraid, SnapRAID, storcli, Ceph, MinIO and smartctl, and changes
    nothing. The exit status is 1 if a verdict is lost or urgent, or a stop is not safe.

    \b
    Examples:
      perdure check
      perdure check --via "ssh root@nas"
      perdure check --via "cephadm shell --" --stop host
      perdure check --out perdure.prom --force
    """
    from perdure.sources.live import running, tools

    runner = running.Runner(running.prefix_of(via), _seconds(timeout))
    if commands:
        refuse_beside("--commands", {"--json": json, "--format": form, "--out": out})
        for command in tools.commands(wake=wake):
            print(shlex.join([*runner.prefix, *command.split()]))
        return

    from perdure.assessment.result import worst_first
    from perdure.cli import assessing
    from perdure.render.families import Skipped, as_document, headline, in_families, print_families
    from perdure.render.terminal import print_summary
    from perdure.sources.live.survey import survey
    from perdure.summary import Summary

    form = choose_format(FORMATS, form, json, out)
    if form == "prometheus":
        refuse_beside("--format prometheus", flags.setting("what_if") | {"--details": details})
    check_outputs({"--out": out}, force, keep=files)
    found = survey(runner, minio or (), wake=wake)
    for _, problem in found.problems:
        tell(problem)
    systems = _systems(found, files or [], flags)
    assessed, skipped, is_interrupted = assessing.assess_all(
        systems, run, False, assessing.deadline_of(run)
    )
    if is_interrupted:
        tell_interrupted(had_files_to_write=bool(out))
    families = sorted(in_families(assessed), key=lambda one: worst_first(headline(one).results[0]))
    if form == "text":
        print_summary(Summary((f"{found.host}. " * bool(found.host) + found.summary,), ()))
        print()
        print_families(families, in_full=details)
    else:
        unread = [Skipped(name=tool, method="check", reason=why) for tool, why in found.problems]
        print_or_write(
            as_document(families, unread + skipped, form, inputs_of(systems, run)),
            None if is_interrupted else out,
            force,
        )
    for entry in skipped:
        tell(f"skipped {entry['name']}: {entry['reason']}")
    verdicts = [result.verdict for one in assessed for result in one.results]
    is_grave = any(verdict and verdict.level in ("lost", "urgent") for verdict in verdicts)
    is_missed = is_grave or assessing.is_unsafe_to_stop(assessed)
    raise typer.Exit(INTERRUPTED if is_interrupted else MISSED * is_missed)


def _seconds(text: str) -> float:
    from perdure.units import parse_hours, positive

    try:
        if (hours := positive(parse_hours)(text)) > 24:
            raise InputError("is past the limit of a day")
        return 3600 * hours
    except InputError as error:
        raise InputError(error.problem, key="--timeout") from None


def _systems(found: "Survey", files: list[str], flags: SystemFlags) -> "list[System]":
    from perdure.sources.files import read_file
    from perdure.sources.loading import choose, load_texts

    if not found.has_layout:
        mend = 'For another machine, give --via "ssh HOST"'
        mend = "If a tool needs root, give --via sudo" if found.problems else mend
        raise InputError(f"no pool or array was found. {found.summary} {mend}")
    overrides = ({"source.host": found.host} if found.host else {}) | flags.overrides
    systems = load_texts([*found.files, *map(read_file, files)], overrides, flags.pool)
    return systems if flags.pool is None else [choose(systems, flags.pool)]
