"""`perdure design`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from perdure.cli.ending import INTERRUPTED, MISSED, tell, tell_interrupted
from perdure.cli.flags import Function, expanding, naming_flags, option
from perdure.cli.outputs import Force, Json, check_outputs, image_format, output, plot_option, write
from perdure.cli.progress import showing_progress
from perdure.cli.run_options import RunOptions, takes_run_options
from perdure.cli.system_flags import FLAGS, SystemFlags, takes_system_flags
from perdure.render.as_json import dumps, inputs_of

if TYPE_CHECKING:
    from perdure.planning.design.result import Designs


def _goal(metavar: str, text: str, *names: str, **more: Any) -> Any:
    return Annotated[str | None, option(metavar, text, *names, heading="Goal", **more)]


_FILES_HELP = "Specs with no layout, such as a fleet that perdure fit wrote."
_FOR_HELP = "Keep to what {choices} allows, and give the command that creates it."
_GOAL = {
    "data": _goal("SIZE", "The data to hold, within --fill and with room to heal."),
    "usable": _goal("SIZE", "Or the room on full drives, such as 1PB."),
    "nines": _goal("N", "The fewest nines against the kind of loss that --loss names."),
    "eafdl": _goal("SHARE", "The most data lost a year, such as 1e-12."),
    "events_per_pb_year": _goal("N", "The most losses; with --hosts, RAID in each is tried too."),
    "availability_nines": _goal("N", "The fewest nines for reading and writing an object."),
    "survive": _goal("FAILURES", 'What may fail at once: host, rack, zone or "2 hosts".'),
    "hosts": _goal("N", "The hosts to spread the drives over."),
    "racks": _goal("N", "The racks to spread them over."),
    "zones": _goal("N", "The zones to spread them over."),
    "drive_price": _goal("PRICE", FLAGS["drive_price"].help),
    "max_width": _goal("N", "The most symbols in a stripe.", default=20),
    "for_": _goal("NAME", _FOR_HELP, "--for", choices=("zfs", "ceph", "minio")),
}


def _call(command: Function, goal: dict[str, Any]) -> None:
    with naming_flags(*_GOAL):
        command(goal)


@expanding("goal", _GOAL, _call)
@takes_system_flags(without=("code", "pool", "what_if", "backup", "drive_price", "threshold"))
@takes_run_options(timed="the search", without=("method", "precision"))
def design(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE]...", help=_FILES_HELP)
    ] = None,
    *,
    goal: dict[str, Any],
    flags: SystemFlags,
    run: RunOptions,
    json: Json = False,
    out: Annotated[str | None, output("FILE", "Write the first design here, as a spec.")] = None,
    plot: Annotated[str | None, plot_option("the designs")] = None,
    force: Force = False,
) -> None:
    """Find the cheapest layouts that meet a goal.

    With --drives and no --usable, find those that get the most room from the drives. The exit
    status is 1 if none is found.

    \b
    Examples:
      perdure design --usable 1PB --nines 11 --capacity 20TB --drive-price 300
      perdure design --drives 12 --capacity 16TB --nines 6 --for zfs
      perdure design --data 1PB --nines 9 --hosts 12 --survive host --for ceph
    """
    from perdure.assessment import Interrupted
    from perdure.planning.design.design import design as search

    check_outputs({"--out": out, "--plot": plot}, force, keep=files)
    inputs = (
        inputs_of([], run, goal=goal, settings=flags.overrides, files=files or []) if json else None
    )
    try:
        with showing_progress("Searching: {:,} of {:,} layouts".format) as progress:
            found = search(flags.overrides, files=files or (), **goal, **run, progress=progress)
    except Interrupted as interrupt:
        tell_interrupted(had_files_to_write=bool(out or plot))
        _print(interrupt.result, inputs)
        raise typer.Exit(INTERRUPTED) from None
    _print(found, inputs)
    if not found.designs:
        if out or plot:
            tell("there is no design, so no file is written")
        raise typer.Exit(MISSED)
    if out is not None:
        write(out, found.designs[0].spec, force)
    if plot is not None:
        from perdure.render import design_plot

        write(plot, design_plot.plot(found, image_format(plot)), force)


def _print(found: "Designs", inputs: dict[str, Any] | None) -> None:
    """As JSON, if that has `inputs` to record."""
    from perdure.planning.design.wording import summarise
    from perdure.render.terminal import print_summary

    if inputs:
        print(dumps(**found.to_dict(), inputs=inputs))
        return
    print_summary(summarise(found))
    if found.designs and (command := found.designs[0].command):
        print(f"\nTo create the first, with your own names for any drives and hosts:\n\n{command}")
