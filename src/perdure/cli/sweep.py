"""`perdure sweep`."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli import flags as common
from perdure.cli.varying import Method, Vary, load_to_vary, naming_flags, parse_vary
from perdure.errors import InputError, quote, suggest
from perdure.output_files import check_writable, write_file
from perdure.render.as_json import dumps

if TYPE_CHECKING:
    from perdure.planning.sweeping.result import Sweep

_INTERRUPTED = 130
_FORMATS = ("text", "csv", "json")
_SHOW_HELP = (
    "The figure to plot and hold against the target: loss_probability, nines, mttdl_hours, eafdl, "
    "events_per_pb_year, unavailability or what_if."
)
_TARGET_HELP = "The goal for that figure, drawn as a line."
_FORMAT_HELP = "text, csv or json; by default as --out ends."
_OUT_HELP = "Write the CSV or the JSON to this file."
_PLOT_HELP = "Draw the sweep, as .png or .svg."
_RESUME_HELP = "Keep finished points in this file, and go on from those that it has."


@common.takes_system_flags
def sweep(
    files: common.Files = None,
    *,
    vary: Vary = None,
    flags: common.SystemFlags,
    method: Method = "auto",
    precision: common.Precision = "1%",
    time_limit: common.TimeLimit = "30s",
    seed: common.Seed = 1,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    show: Annotated[str, typer.Option(metavar="FIGURE", help=_SHOW_HELP)] = "loss_probability",
    target: Annotated[float | None, typer.Option(metavar="NUMBER", help=_TARGET_HELP)] = None,
    json: common.Json = False,
    form: Annotated[str | None, typer.Option("--format", metavar="NAME", help=_FORMAT_HELP)] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_PLOT_HELP)] = None,
    resume: Annotated[str | None, typer.Option(metavar="FILE", help=_RESUME_HELP)] = None,
    force: common.Force = False,
) -> None:
    """Assess a system over the values of one or two keys.

    \b
    Examples:
      perdure sweep --code 8+2 --vary afr=0.5%..4%:8
      perdure sweep pool.toml --vary bandwidth=10MB/s..1GB/s:9:log --vary code=8+2,7+3 \\
        --target 1e-9 --plot risk.png --out risk.csv
    """
    from perdure.planning.sweeping import running
    from perdure.planning.sweeping.axes import axes_of, every_change
    from perdure.render.sweep import own_target, skipped_lines

    form = _format(form, json, out)
    _check_figure(show, target, is_used=form == "text" or plot is not None)
    _check_outputs(out, plot, resume, force)
    if not vary:
        raise InputError("is missing; give a key and its values, like afr=1%..4%:7", key="--vary")
    # A sweep that ends in a file can be resumed without having been told to be.
    saved = resume or ((out or plot) and f"{out or plot}.resume")
    with naming_flags("vary", "resume"), _keeping(saved, is_own=not resume), _counter() as progress:
        varied = parse_vary(vary, flags)
        firsts = every_change(axes_of({keys: steps[:7] for keys, steps in varied.items()})[:2])
        swept = running.sweep(
            load_to_vary(files, flags, firsts),
            varied,
            method,
            precision=precision,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            resume=saved,
            progress=progress,
        )
    for line in skipped_lines(swept):
        print(f"perdure: {line}", file=sys.stderr)
    target = target or own_target(swept, show)
    if plot is not None:
        from perdure.render import sweep_plot

        write_file(plot, sweep_plot.plot(swept, show, target, plot[-3:].lower()), overwrite=force)
    if out is not None:
        _write(swept, form, out, force, show, target)
    # Before printing, which a closed pipe may cut short.
    if saved and not resume:
        Path(saved).unlink(missing_ok=True)
    if out is None:
        _write(swept, form, out, force, show, target)


def _write(
    swept: "Sweep", form: str, out: str | None, force: bool, show: str, target: float | None
) -> None:
    from perdure.render.sweep import as_csv, print_sweep

    if form == "text":
        print_sweep(swept, show, target)
        return
    document = as_csv(swept) if form == "csv" else dumps(**swept.to_dict()) + "\n"
    if out is None:
        print(document, end="")
    else:
        write_file(out, document, overwrite=force)


@contextmanager
def _keeping(saved: str | None, *, is_own: bool) -> Iterator[None]:
    """Say how to go on after Ctrl-C, and leave no file behind a sweep that was refused."""
    was_there = bool(saved) and os.path.lexists(saved or "")
    try:
        yield
    except KeyboardInterrupt:
        how = "run the same command to go on" if saved else "with --resume FILE, it could go on"
        print(f"perdure: interrupted; {how}", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    except InputError as error:
        if saved and is_own and not was_there and error.key is None:
            Path(saved).unlink(missing_ok=True)
        raise


@contextmanager
def _counter() -> Iterator[Callable[[int, int], None] | None]:
    def show(done: int, total: int) -> None:
        print(f"\r\x1b[KSweeping: {done:,} of {total:,}", end="", file=sys.stderr, flush=True)

    try:
        yield show if sys.stderr.isatty() else None
    finally:
        print("\r\x1b[K" * sys.stderr.isatty(), end="", file=sys.stderr, flush=True)


def _format(form: str | None, json: bool, out: str | None) -> str:
    if form is not None and form not in _FORMATS:
        raise InputError(
            f"{quote(form)} is not a format; {suggest(form, _FORMATS)}", key="--format"
        )
    if json and form not in (None, "json"):
        raise InputError("contradicts --json; give only one", key="--format")
    ending = Path(out or "").suffix.lower().removeprefix(".")
    form = form or ("json" if json else ending if ending in _FORMATS else "text")
    if out is not None and (form == "text" or ending in ("png", "svg")):
        raise InputError("takes CSV or JSON: end it in .csv or .json, or use --plot", key="--out")
    return form


def _check_figure(show: str, target: float | None, *, is_used: bool) -> None:
    from perdure.render.sweep import MEASURES

    if show not in MEASURES:
        raise InputError(f"{quote(show)} is not a figure; {suggest(show, MEASURES)}", key="--show")
    if target is None:
        return
    if not 0 < target < math.inf:
        raise InputError("must be a number above zero, such as 1e-9", key="--target")
    if target > 1 and show in ("loss_probability", "unavailability", "what_if"):
        raise InputError(f"{show} is at most 1; for nines, add --show nines", key="--target")
    if not is_used:
        raise InputError("applies to the table and to --plot, not to CSV or JSON", key="--target")


def _check_outputs(out: str | None, plot: str | None, resume: str | None, force: bool) -> None:
    paths = [os.path.realpath(path) for path in (out, plot, resume) if path and "\0" not in path]
    if len(set(paths)) < len(paths):
        raise InputError("--out, --plot and --resume each need a file of their own")
    if resume == "":
        raise InputError("is empty; name a file", key="--resume")
    if out is not None or plot is None:
        common.check_out(out, force)
    if plot is None:
        return
    if Path(plot).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{quote(plot)} must end in .png or .svg", key="--plot")
    try:
        check_writable(plot, overwrite=force)
    except InputError as error:
        raise InputError(error.problem, key="--plot") from None
