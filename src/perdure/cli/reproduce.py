"""`perdure reproduce`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from perdure.cli import flags as common
from perdure.render.as_json import dumps

_SOME_FAILED = 1
_CLEAR_LINE = "\r\x1b[K"
_PAPERS_HELP = "Any of arslan, rao, iliadis, paris, greenan and backblaze; by default all."


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="PAPER", help=_PAPERS_HELP, show_default=False),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Show each cell of large tables.")] = False,
    json: common.Json = False,
) -> None:
    """Recompute the published tables and formulas, and say where they are wrong.

    The exit status is 1 if any comparison comes out unexpectedly.

    \b
    Examples:
      perdure reproduce
      perdure reproduce arslan paris --all
    """
    from perdure import published

    with _showing_progress() as progress:
        items = published.reproduce(*papers or (), progress=progress)
    if json:
        print(dumps(items=[item.to_dict() for item in items]))
    else:
        from perdure.render.reproduction import print_items

        print_items(items, every)
    if any(item.status == "failed" for item in items):
        raise typer.Exit(_SOME_FAILED)


@contextmanager
def _showing_progress() -> Iterator[Callable[[str, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return

    def show(paper: str, done: int) -> None:
        line = f"{_CLEAR_LINE}Recomputing {paper}: {done} items so far"
        print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
