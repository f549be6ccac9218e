"""`perdure sweep`."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli.ending import INTERRUPTED, tell
from perdure.cli.flags import naming_flags, parsed, refuse_beside
from perdure.cli.outputs import (
    Force,
    Json,
    check_outputs,
    choose_format,
    format_option,
    image_format,
    output,
    plot_option,
    write,
)
from perdure.cli.progress import showing_progress
from perdure.cli.run_options import RunOptions, takes_run_options
from perdure.cli.system_flags import Files, SystemFlags, takes_system_flags
from perdure.cli.varying import Vary, load_to_vary, parse_vary
from perdure.errors import InputError, quote, suggest
from perdure.render.as_json import dumps, inputs_of
from perdure.units import parse_nines, parse_number

if TYPE_CHECKING:
    from perdure.spec import System

_FORMATS = ("text", "json", "csv")
_OF_LOSS = {
    "any": "loss_probability",
    "major": "major_loss",
    "sector": "sector_loss",
    "object": "object",
}
_CHANCES = (*_OF_LOSS.values(), "all_copies", "unavailability", "what_if")
_COSTS = ("repair_traffic", "cost_per_usable_tb")
_FIGURES = (*_CHANCES, "nines", "mttdl_hours", "eafdl", "events_per_pb_year", *_COSTS)
_SHOW_HELP = "The figure to plot and to hold against the target: {choices}."
_RESUME_HELP = "Keep finished points in this file, and go on from those that it has."


@takes_system_flags()
@takes_run_options(timed="each point")
def sweep(
    files: Files = None,
    *,
    vary: Vary = None,
    flags: SystemFlags,
    run: RunOptions,
    show: Annotated[
        str | None, output("FIGURE", _SHOW_HELP, choices=_FIGURES, default=_FIGURES[0])
    ] = None,
    goal: Annotated[str | None, output("NUMBER", "The goal for that figure.", "--target")] = None,
    json: Json = False,
    form: Annotated[str | None, format_option(_FORMATS)] = None,
    out: Annotated[str | None, output("FILE", "Write the JSON or the CSV here.")] = None,
    plot: Annotated[str | None, plot_option("the sweep")] = None,
    resume: Annotated[str | None, output("FILE", _RESUME_HELP)] = None,
    force: Force = False,
) -> None:
    """Assess a system over the values of one or two keys.

    \b
    Examples:
      perdure sweep --code 8+2 --vary afr=0.5%..4%:8 --out risk.csv
      perdure sweep pool.toml --vary bandwidth=10MB/s..1GB/s:9:log \\
        --vary code=8+2,7+3 --target 1e-9 --plot risk.png
    """
    from perdure.planning.sweeping import running
    from perdure.planning.sweeping.axes import axes_of, every_change
    from perdure.planning.sweeping.wording import own_target, skipped_lines, summarise_in_full
    from perdure.render.sweep_csv import as_csv
    from perdure.render.terminal import print_summary

    check_outputs({"--out": out, "--plot": plot}, force, keep=[*(files or ()), resume or "-"])
    form = choose_format(_FORMATS, form, json, out)
    if form != "text" and plot is None:
        refuse_beside(f"{form.upper()} and no --plot", {"--show": show, "--target": goal})
    if form != "json":
        _refuse_unshown(flags, form)
    with_kinds = "loss" in run or bool(flags.setting("backups", "object_size"))
    show = _OF_LOSS.get(run.get("loss", "any"), _FIGURES[0]) if show is None else show
    run = {"loss": next((kind for kind in _OF_LOSS if _OF_LOSS[kind] == show), "any")} | run
    target = parsed("--target", parse_nines if show == "nines" else parse_number, goal)
    _check_figure(show, target)
    if resume == "":
        raise InputError("is empty; name a file", key="--resume")
    if not vary:
        raise InputError("is missing; give a key and its values, like afr=1%..4%:7", key="--vary")
    # A sweep that ends in a file can be resumed without having been told to be.
    saved = resume or ((out or plot) and f"{out or plot}.resume")
    with (
        naming_flags("vary", "resume"),
        _keeping(saved, is_own=not resume),
        showing_progress("Sweeping: {:,} of {:,} points".format) as progress,
    ):
        varied = parse_vary(vary, flags)
        firsts = every_change(axes_of({keys: steps[:7] for keys, steps in varied.items()})[:2])
        systems = load_to_vary(files, flags, firsts)
        swept = running.sweep(systems, varied, **run, resume=saved, progress=progress)
    for line in skipped_lines(swept):
        tell(line)
    target = target or own_target(swept, show)
    if plot is not None:
        from perdure.render import sweep_plot

        write(plot, sweep_plot.plot(swept, show, target).image(image_format(plot)), force)
    document = None
    if form != "text":
        document = (
            as_csv(
                swept,
                with_kinds=with_kinds,
                with_costs=any(map(_weighs_costs, systems))
                or not {"drives.price", "repair.threshold"}.isdisjoint(swept.keys),
            )
            if form == "csv"
            else dumps(**swept.to_dict(), inputs=inputs_of(systems, run, vary=vary)) + "\n"
        )
        if out is not None:
            write(out, document, force)
    # Before printing, which a closed pipe may cut short.
    if saved and not resume:
        Path(saved).unlink(missing_ok=True)
    if document is None:
        print_summary(summarise_in_full(swept, show, target))
    elif out is None:
        print(document, end="")


@contextmanager
def _keeping(saved: str | None, *, is_own: bool) -> Iterator[None]:
    """Say how to go on after Ctrl-C, and leave no file behind a sweep that was refused."""
    was_there = bool(saved) and os.path.lexists(saved or "")
    try:
        yield
    except KeyboardInterrupt:
        how = "run the same command to go on" if saved else "with --resume FILE, it could go on"
        tell(f"interrupted; {how}")
        raise typer.Exit(INTERRUPTED) from None
    except InputError as error:
        if saved and is_own and not was_there and error.key is None:
            Path(saved).unlink(missing_ok=True)
        raise


def _refuse_unshown(flags: SystemFlags, form: str) -> None:
    """A row has room for the availability of reads, and for one what-if."""
    unshown = flags.setting("availability.write_quorum")
    questions = flags.overrides.get("what_if")
    if form == "csv" and isinstance(questions, list) and questions[1:]:
        unshown |= flags.setting("what_if")
    for flag in unshown:
        raise InputError("asks for more than a row shows; give --json", key=flag)


def _check_figure(show: str, target: float | None) -> None:
    if show not in _FIGURES:
        raise InputError(f"{quote(show)} is not a figure; {suggest(show, _FIGURES)}", key="--show")
    if target is not None and not 0 < target < math.inf:
        raise InputError("must be a number above zero, such as 1e-9", key="--target")
    if target is not None and target > 1 and show in _CHANCES:
        raise InputError(f"{show} is at most 1; for nines, add --show nines", key="--target")


def _weighs_costs(system: "System") -> bool:
    return system.drives.price is not None or system.repair.threshold is not None
