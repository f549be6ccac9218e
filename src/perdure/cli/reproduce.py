"""`perdure reproduce`."""

from typing import Annotated

import typer

from perdure.cli.ending import MISSED
from perdure.cli.flags import either, refuse_beside
from perdure.cli.outputs import Json, output
from perdure.cli.progress import showing_progress
from perdure.render.as_json import dumps

_PAPERS = ("arslan", "rao", "iliadis", "paris", "greenan", "backblaze")
_PAPERS_HELP = f"{either(_PAPERS)}. Default: all."


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER...]", help=_PAPERS_HELP, autocompletion=lambda: _PAPERS),
    ] = None,
    every: Annotated[bool, output(None, "Show each cell of large tables.", "--all")] = False,
    json: Json = False,
) -> None:
    """Recompute the published tables, and say where they are wrong.

    The exit status is 1 if any comparison comes out unexpectedly.

    \b
    Examples:
      perdure reproduce
      perdure reproduce arslan paris --all
    """
    from perdure.published import reproduction

    if json:
        refuse_beside("--json, which has every cell", {"--all": every})
    with showing_progress("Recomputing {}: {} items so far".format) as progress:
        items = reproduction.reproduce(*papers or (), progress=progress)
    if json:
        print(dumps(items=[item.to_dict() for item in items]))
    else:
        from perdure.render.reproduction import print_items

        print_items(items, every)
    if any(item.status == "failed" for item in items):
        raise typer.Exit(MISSED)
