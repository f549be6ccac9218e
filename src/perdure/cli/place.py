"""`perdure place`."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from perdure.cli.ending import INTERRUPTED, tell, tell_interrupted
from perdure.cli.flags import option, refuse_beside
from perdure.cli.outputs import Force, Json, check_outputs, image_format, output, plot_option, write
from perdure.cli.progress import showing_progress
from perdure.cli.run_options import RunOptions, as_flags, refuse_idle_threads, takes_run_options
from perdure.cli.system_flags import AVAILABILITY, Files, SystemFlags, takes_system_flags
from perdure.errors import InputError
from perdure.output_files import check_writable, write_file
from perdure.render.as_json import dumps, inputs_of

if TYPE_CHECKING:
    from perdure.planning.placement.result import Placements
    from perdure.planning.spec_file import SpecText
    from perdure.spec import System

_NO_SIMULATE_HELP = "Give only each placement's Relative MTTDL Estimate."
_SAVE_HELP = "Write the placement into the spec, keeping its comments."
_OUT_HELP = "Or write it here, with the rest of the system, as a new spec."


@takes_system_flags(
    without=("placement", "spread", "what_if", "backup", "object_size", *AVAILABILITY)
)
@takes_run_options(timed="all the simulations", without=("method", "loss"))
def place(
    files: Files = None,
    *,
    flags: SystemFlags,
    run: RunOptions,
    no_simulate: Annotated[
        bool, option(None, _NO_SIMULATE_HELP, "--no-simulate", heading="Running")
    ] = False,
    json: Json = False,
    save: Annotated[bool, output(None, _SAVE_HELP, "--save")] = False,
    out: Annotated[str | None, output("FILE", _OUT_HELP)] = None,
    plot: Annotated[str | None, plot_option("the RME and MTTDL of all placements")] = None,
    force: Force = False,
) -> None:
    """Find which of unequal drives should hold each symbol of a code.

    \b
    Examples:
      perdure place mixed-drives.toml --save
      perdure place --code raid10:4 --afr '["4%", "4%", "1%", "1%"]'
    """
    from perdure.assessment import Interrupted
    from perdure.planning.placement.place import place as search

    if save and out is not None:
        raise InputError("contradicts --save; give only one", key="--out")
    if no_simulate:
        # The search draws on the seed too.
        refuse_beside("--no-simulate", as_flags(run) | {"--seed": None})
    refuse_idle_threads(run)
    check_outputs({"--out": out, "--plot": plot}, force)
    system, *others = flags.load(files)
    if others:
        raise InputError(
            f"there are {len(others) + 1} systems, and place takes one; give one spec or pool"
        )
    spec = _spec_to_write(system, files or [], flags, out) if save or out is not None else None
    inputs = inputs_of([system], run) if json else None
    try:
        with showing_progress() as progress:
            result = search(system, simulate=not no_simulate, **run, progress=progress)
    except Interrupted as interrupt:
        tell_interrupted(had_files_to_write=spec is not None)
        _show(interrupt.result, inputs)
        raise typer.Exit(INTERRUPTED) from None
    if plot is not None:
        from perdure.render import placement_plot

        write(plot, placement_plot.plot(result).image(image_format(plot)), force)
    _show(result, inputs)
    if spec and out is not None:
        _write(spec, result, out, overwrite=force)
    elif spec and files:
        _save(spec, result, files[0])


def _show(result: "Placements", inputs: dict[str, Any] | None) -> None:
    """As JSON, if that has `inputs` to record."""
    if inputs:
        print(dumps(**result.to_dict(), inputs=inputs), flush=True)
    else:
        from perdure.planning.placement.wording import summarise
        from perdure.render.terminal import print_summary

        print_summary(summarise(result))
        sys.stdout.flush()


def _spec_to_write(
    system: "System", files: list[str], flags: SystemFlags, out: str | None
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
        tell(f"{path} is unchanged, since nothing found is safer")
    elif spec.read(path) != spec:
        raise InputError(f"{path} was changed meanwhile, so nothing was saved; run this again")
    else:
        _write(spec, result, path, overwrite=True)


def _write(spec: "SpecText", result: "Placements", path: str, *, overwrite: bool) -> None:
    placed = spec.with_placement(result.candidates[result.recommended].placement)
    write_file(path, placed.text, overwrite=overwrite)
    tell(f"wrote the {result.recommended} placement to {path}")
