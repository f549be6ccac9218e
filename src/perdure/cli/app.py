"""The `perdure` command, and how it ends."""

import io
import sys
from typing import Annotated

import typer

from perdure.cli.assess import assess
from perdure.cli.chain import chain
from perdure.cli.code import code
from perdure.cli.compare import compare
from perdure.cli.design import design
from perdure.cli.fit import fit
from perdure.cli.import_ import import_
from perdure.cli.place import place
from perdure.cli.reproduce import reproduce
from perdure.cli.serve import serve
from perdure.cli.sweep import sweep
from perdure.errors import InputError

BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(assess)
app.command()(chain)
app.command()(code)
app.command()(compare)
app.command()(design)
app.command()(fit)
app.command("import")(import_)
app.command()(place)
app.command()(reproduce)
app.command()(serve)
app.command()(sweep)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"perdure {version('perdure')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """How likely a storage system is to lose data, how much, and why.

    \b
    Examples:
      zpool status | perdure assess -
      perdure assess --code 17+3 --afr 0.4% --rebuild 6.5d
    """


def run(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input ends with one message and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="perdure")
    except InputError as error:
        print(f"perdure: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
