"""`perdure fit`."""

from typing import TYPE_CHECKING, Annotated, Any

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


_WITHIN_HELP = "A kind of domain, its column or several joined by +, and its drives. Repeatable."
_WINDOW_HELP = "How close failures must be to overlap: about the time of a repair."
_WHERE_HELP = "Keep only these rows, or with !=, all others. Repeatable."
_HOLDOUT_HELP = "Forecast this last share of the time from the rest alone, such as 50%."
_TIME_HELP = "When each drive failed."
_SERIAL_HELP = "Which drive it was, so that one listed again counts once."


def _for_logs(metavar: str, text: str, default: str | None = None) -> Any:
    return option(metavar, text, default=default, heading="A log with a row for each failure")


def fit(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=_FILES_HELP)],
    dates: Annotated[str | None, option("ORDER", _DATES_HELP, choices=("dmy", "mdy"))] = None,
    until: Annotated[str | None, option("DATE", _UNTIL_HELP, default="their latest")] = None,
    drives: Annotated[str | None, _for_logs("N", "How many drives the fleet has.")] = None,
    within: Annotated[list[str] | None, _for_logs("NAME=COLUMN:SIZE", _WITHIN_HELP)] = None,
    window: Annotated[str | None, _for_logs("TIME", _WINDOW_HELP, "24h")] = None,
    where: Annotated[list[str] | None, _for_logs("COLUMN=VALUE", _WHERE_HELP)] = None,
    holdout: Annotated[str | None, _for_logs("SHARE", _HOLDOUT_HELP)] = None,
    time: Annotated[str | None, _for_logs("COLUMN", _TIME_HELP, "found")] = None,
    serial: Annotated[str | None, _for_logs("COLUMN", _SERIAL_HELP, "found")] = None,
    json: Json = False,
    out: Annotated[str | None, output("FILE", _OUT_HELP)] = None,
    plot: Annotated[str | None, plot_option("the fits against what was observed")] = None,
    force: Force = False,
) -> None:
    """Fit failure rates, lifetimes and shocks to a fleet's records.

    The records are daily rows, as in Backblaze's Drive Stats; or one row a drive; or totals for
    each model; or a log with a row for each failure, or for each outage.

    \b
    Examples:
      perdure fit drive-stats/ --out fleet.toml
      perdure fit drive-records.csv --until 2025-06-30 --plot lives.png
      perdure fit failures.csv --drives 2400 --within host=server:24 --holdout 50%
    """
    check_outputs({"--out": out, "--plot": plot}, force, keep=files)
    from perdure.fleet import fitting

    # An error's key may also be the name of a file.
    given: dict[str, Any] = {"dates": dates, "until": until, "drives": drives, "window": window}
    given |= {"within": within or (), "where": where or (), "holdout": holdout}
    given |= {"time": time, "serial": serial}
    with naming_flags(*given.keys() - files):
        fleet = fitting.fit(*files, **given)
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
    from perdure.render import fleet_plot, log_plot, outage_plot

    if fleet.outages and not fleet.models:
        write(path, outage_plot.plot(fleet.outages, image_format(path)), force)
        return
    if fleet.log:
        write(path, log_plot.plot(fleet.log, image_format(path)), force)
        return

    models = fleet_plot.plotted_models(fleet)[: fleet_plot.MOST_MODELS]
    write(path, fleet_plot.plot(models, image_format(path)), force)
    if len(models) < len(fleet.models):
        tell(f"{path} shows only the {len(models)} with the most failures of known age")
