"""`perdure place`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli import flags as common
from perdure.cli.assess import INTERRUPTED
from perdure.cli.progress import showing_progress
from perdure.errors import InputError
from perdure.output_files import check_writable, write_file
from perdure.render.as_json import dumps
from perdure.system import System

if TYPE_CHECKING:
    from perdure.planning import Placements
    from perdure.planning.spec_file import SpecText

_SIMULATE_HELP = "Check the placements by simulation, or give only their RME."
_SAVE_HELP = "Write the placement to use into the spec, keeping its comments."
_OUT_HELP = "Or write it, with the rest of the system, to a new spec."


@common.takes_system_flags
def place(
    files: common.Files = None,
    *,
    flags: common.SystemFlags,
    simulate: Annotated[bool, typer.Option(help=_SIMULATE_HELP)] = True,
    precision: common.Precision = "1%",
    time_limit: common.TimeLimit = "30s",
    seed: common.Seed = 1,
    workers: common.Workers = None,
    save: Annotated[bool, typer.Option("--save", help=_SAVE_HELP)] = False,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    force: common.Force = False,
    json: common.Json = False,
) -> None:
    """Find which drive should hold each symbol of a code, when the drives differ.

    \b
    Examples:
      perdure place pool.toml --save
      perdure place --code raid10:4 --afr '["4%", "4%", "1%", "1%"]'
    """
    from perdure import planning

    if save and out is not None:
        raise InputError("contradicts --save; give only one", key="--out")
    common.check_out(out, force)
    system, *others = flags.load(files)
    if others:
        raise InputError(
            f"there are {len(others) + 1} systems, and place takes one; give one spec or pool"
        )
    spec = _spec_to_write(system, files or [], flags, out) if save or out is not None else None
    try:
        with showing_progress() as progress:
            result = planning.place(
                system,
                simulate=simulate,
                precision=precision,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                progress=progress,
            )
    except KeyboardInterrupt as interrupt:
        print("perdure: interrupted" + "; nothing was saved" * bool(spec), file=sys.stderr)
        if isinstance(interrupt, planning.PlacingInterrupted):
            _show(interrupt.placements, json)
        raise typer.Exit(INTERRUPTED) from None
    _show(result, json)
    if spec and out is not None:
        _write(spec, result, out, overwrite=force)
    elif spec and files:
        _save(spec, result, files[0])


def _show(result: "Placements", json: bool) -> None:
    if json:
        print(dumps(**result.to_dict()), flush=True)
    else:
        from perdure.render.placement import print_placements

        print_placements(result)
        sys.stdout.flush()


def _spec_to_write(
    system: System, files: list[str], flags: common.SystemFlags, out: str | None
) -> "SpecText":
    """The user's own text if it is the whole system. Whatever can be refused now, is."""
    from perdure.planning.spec_file import SpecText

    own = SpecText.read(files[0]) if len(files) == 1 and not flags.overrides else None
    if out is not None:
        return own or SpecText.of(system)
    if own is None:
        raise InputError(
            "needs the whole system in one TOML file in UTF-8, with no flag that changes it; "
            "write a new spec with --out FILE",
            key="--save",
        )
    check_writable(files[0], overwrite=True)
    return own


def _save(spec: "SpecText", result: "Placements", path: str) -> None:
    if result.candidates[result.recommended].placement == result.candidates["present"].placement:
        print(f"perdure: {path} is unchanged, since nothing found is safer", file=sys.stderr)
    elif spec.read(path) != spec:
        raise InputError(f"{path} was changed meanwhile, so nothing was saved; run this again")
    else:
        _write(spec, result, path, overwrite=True)


def _write(spec: "SpecText", result: "Placements", path: str, *, overwrite: bool) -> None:
    placed = spec.with_placement(result.candidates[result.recommended].placement)
    write_file(path, placed.text, overwrite=overwrite)
    print(f"perdure: wrote the {result.recommended} placement to {path}", file=sys.stderr)
