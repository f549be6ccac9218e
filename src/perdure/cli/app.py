"""The `perdure` command.

The commands import the library only when they run, so that --help and completion are quick.
"""

import io
import os
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from perdure.cli.assess import assess
from perdure.cli.chain import chain
from perdure.cli.check import check
from perdure.cli.code import code
from perdure.cli.command import Command
from perdure.cli.compare import compare
from perdure.cli.compile_ import compile_
from perdure.cli.completion import use_own_scripts
from perdure.cli.design import design
from perdure.cli.ending import BAD_INPUT, tell
from perdure.cli.example import example
from perdure.cli.fit import fit
from perdure.cli.import_ import import_
from perdure.cli.place import place
from perdure.cli.reproduce import reproduce
from perdure.cli.schema import schema
from perdure.cli.serve import serve
from perdure.cli.sweep import sweep
from perdure.cli.verify import verify
from perdure.errors import InputError

_COMMANDS = (
    *(check, assess, compare, sweep, design, place, serve),
    *(import_, fit, schema, example),
    *(code, chain, reproduce, verify, compile_),
)
_DOMAIN_FLAGS = ("--hosts", "--racks", "--zones")

app = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in _COMMANDS:
    app.command(_command.__name__.strip("_"), cls=Command)(_command)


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

    Start with perdure check, which reads this machine's storage.

    The exit status is 0 when done, 1 if a goal or a check is missed, 2 for bad input, and 130
    after Ctrl-C.

    \b
    Examples:
      perdure check
      zpool status | perdure assess -
      perdure example zpool-degraded | perdure assess -
      perdure assess --code 17+3 --afr 0.4% --rebuild 6.5d
      perdure design --help
    """


def run(arguments: list[str] | None = None) -> NoReturn:
    """Run the command line. Bad input ends with one message and status 2."""
    # Python leaves a stream that was closed at the start as None.
    if sys.stderr is None:
        sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    if sys.stdout is None:
        tell("standard output is closed; to discard the answer, send it to /dev/null")
        sys.exit(BAD_INPUT)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    arguments = sys.argv[1:] if arguments is None else arguments
    use_own_scripts()
    try:
        sys.exit(app(arguments or ["--help"], prog_name="perdure", standalone_mode=False))
    except InputError as error:
        tell(str(error))
    except typer.TyperException as error:
        problem = error.format_message().removesuffix(".")
        command = getattr(getattr(error, "ctx", None), "command_path", "perdure")
        takes_domains = command.split()[-1] in ("assess", "compare", "sweep", "import")
        mend = "" if problem.endswith("?") else f"; see {command} --help"
        if (flag := getattr(error, "option_name", None)) in _DOMAIN_FLAGS and takes_domains:
            problem = f"{flag} is for design"
            mend = f"; here, say how many drives each has: --set domains.{flag[2:-1]}.size=10"
        tell(problem[:1].lower() + problem[1:] + mend)
    sys.exit(BAD_INPUT)
