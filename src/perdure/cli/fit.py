"""`perdure fit`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli import flags as common
from perdure.errors import InputError, quote
from perdure.output_files import check_writable, write_file
from perdure.render.as_json import dumps

if TYPE_CHECKING:
    from perdure.fleet.results import FleetFit

_FILES_HELP = "CSV, gzip, zip, Parquet or xlsx files, or folders of them; - is standard input."
_OUT_HELP = "Write the rates as a spec, to give to assess after a layout."
_PLOT_HELP = "Draw the fits against the Kaplan-Meier curve, as .png or .svg."
_DATES_HELP = "The order of day and month in dates such as 03/04/2021."
_UNTIL_HELP = "With one row a drive, the last day that the records cover."


def fit(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=_FILES_HELP)],
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_PLOT_HELP)] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    dates: Annotated[str | None, typer.Option(metavar="dmy|mdy", help=_DATES_HELP)] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help=_UNTIL_HELP)] = None,
    json: common.Json = False,
) -> None:
    """Fit failure rates and lifetimes to the records of a fleet.

    The records are daily rows, as in Backblaze's Drive Stats; or one row a drive; or totals for
    each model.

    \b
    Examples:
      perdure fit drive-stats/ --out fleet.toml && perdure assess pool.txt fleet.toml
      perdure fit inventory.xlsx --until 2025-06-30 --plot lives.png
    """
    _check_outputs(files, out, plot, force)
    from perdure.fleet import fitting

    try:
        fleet = fitting.fit(*files, dates=dates, until=until)
    except InputError as error:
        if error.key in ("dates", "until") and error.key not in files:
            raise InputError(error.problem, key=f"--{error.key}") from None
        raise
    written = _write(fleet, out, plot, force)
    if json:
        print(dumps(**fleet.to_dict()))
    else:
        from perdure.render.fleet import print_fleet

        print_fleet(fleet)
    for line in written:
        print(line, file=sys.stderr)


def _check_outputs(files: list[str], out: str | None, plot: str | None, force: bool) -> None:
    if plot is not None and Path(plot).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{quote(plot)} must end in .png or .svg", key="--plot")
    taken = {os.path.realpath(file) for file in files if "\0" not in file}
    for flag, path in (("--out", out), ("--plot", plot)):
        if path is not None:
            check_writable(path, overwrite=force)
            if os.path.realpath(path) in taken:
                raise InputError(f"{quote(path)} is named twice; choose another file", key=flag)
            taken.add(os.path.realpath(path))


def _write(fleet: "FleetFit", out: str | None, plot: str | None, force: bool) -> list[str]:
    """Write the files, and say what is in each."""
    written = []
    if plot is not None:
        from perdure.render import fleet_plot

        models = fleet_plot.plotted_models(fleet)[: fleet_plot.MOST_MODELS]
        write_file(plot, fleet_plot.plot(models, plot[-3:].lower()), overwrite=force)
        some = f", of the {len(models)} with the most failures of known age"
        written.append(f"Wrote {plot}{some * (len(models) < len(fleet.models))}.")
    if out is not None:
        from perdure.render.fleet_spec import spec_text

        write_file(out, spec_text(fleet), overwrite=force)
        written.append(f"Wrote {out}. Give it to perdure assess after a layout.")
    return written
