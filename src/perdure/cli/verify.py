"""`perdure verify`."""

from typing import Annotated

import typer

from perdure.cli.ending import INTERRUPTED, MISSED, tell_interrupted
from perdure.cli.flags import naming_flags, option, refuse_beside
from perdure.cli.outputs import Json
from perdure.cli.progress import showing_progress
from perdure.cli.run_options import RunOptions, takes_run_options

_Systems = Annotated[
    int | None, option("N", "How many systems to draw.", default="92, or all that time allows")
]
_Case = Annotated[int | None, option("N", "Run only this case of the seed, and show it in full.")]
_TimeLimit = Annotated[
    str | None, option("TIME", "Draw no more systems after this long.", heading="Running")
]


@takes_run_options(timed="", without=("method", "loss", "precision", "time_limit", "scheduler"))
def verify(
    *,
    systems: _Systems = None,
    time_limit: _TimeLimit = None,
    case: _Case = None,
    run: RunOptions,
    json: Json = False,
) -> None:
    """Check the methods against each other, on random systems.

    The exit status is 1 if any two disagree, one breaks a law that must hold, or one crashes.

    \b
    Examples:
      perdure verify
      perdure verify --time-limit 1h --seed 2
      perdure verify --case 14
    """
    from perdure.render.verification import as_json, print_verification
    from perdure.verification import running

    if case is not None:
        refuse_beside("--case", {"--systems": systems, "--time-limit": time_limit})
    with (
        naming_flags("systems", "time_limit", "case"),
        showing_progress("Verifying: {} systems so far, {} failed".format) as progress,
    ):
        found = running.verify(
            systems=systems, case=case, time_limit=time_limit, progress=progress, **run
        )
    if found.stopped == "interrupt":
        tell_interrupted(had_files_to_write=False)
    if json:
        print(as_json(found))
    else:
        print_verification(found)
    if found.failures:
        raise typer.Exit(MISSED)
    if found.stopped == "interrupt":
        raise typer.Exit(INTERRUPTED)
