"""`perdure fit`."""

from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli.ending import tell
from perdure.cli.flags import naming_flags, option
from perdure.cli.outputs import Force, Json, check_outputs, image_format, output, plot_option, write
from perdure.render.as_json import dumps

if TYPE_CHECKING:
    from perdure.fleet.results import FleetFit

_FILES_HELP = "CSV, gzip, zip, Parquet or xlsx files, or folders of them; - is standard input."
_DATES_HELP = "How to read a date such as 03/04/2021: {choices}."
_UNTIL_HELP = "With one row a drive, the last day that the records cover."
_OUT_HELP = "Write the rates here, as a spec to give to assess after a layout."


def fit(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=_FILES_HELP)],
    dates: Annotated[str | None, option("ORDER", _DATES_HELP, choices=("dmy", "mdy"))] = None,
    until: Annotated[str | None, option("DATE", _UNTIL_HELP, default="their latest")] = None,
    json: Json = False,
    out: Annotated[str | None, output("FILE", _OUT_HELP)] = None,
    plot: Annotated[str | None, plot_option("the fits and the Kaplan-Meier curve")] = None,
    force: Force = False,
) -> None:
    """Fit failure rates and lifetimes to the records of a fleet.

    The records are daily rows, as in Backblaze's Drive Stats; or one row a drive; or totals for
    each model.

    \b
    Examples:
      perdure fit drive-stats/ --out fleet.toml
      perdure fit drive-records.csv --until 2025-06-30 --plot lives.png
    """
    check_outputs({"--out": out, "--plot": plot}, force, keep=files)
    from perdure.fleet import fitting

    # An error's key may also be the name of a file.
    with naming_flags(*{"dates", "until"}.difference(files)):
        fleet = fitting.fit(*files, dates=dates, until=until)
    if plot is not None:
        _plot(fleet, plot, force)
    if out is not None:
        from perdure.render.fleet_spec import spec_text

        write(out, spec_text(fleet), force)
    if json:
        print(dumps(**fleet.to_dict()))
    else:
        from perdure.fleet.wording import summarise
        from perdure.render.terminal import print_summary

        print_summary(summarise(fleet))


def _plot(fleet: "FleetFit", path: str, force: bool) -> None:
    from perdure.render import fleet_plot

    models = fleet_plot.plotted_models(fleet)[: fleet_plot.MOST_MODELS]
    write(path, fleet_plot.plot(models, image_format(path)), force)
    if len(models) < len(fleet.models):
        tell(f"{path} shows only the {len(models)} with the most failures of known age")
