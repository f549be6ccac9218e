"""`perdure code`."""

import re
from typing import Annotated

import typer

from perdure.cli.flags import naming_flags
from perdure.cli.outputs import Json, output
from perdure.cli.system_flags import FLAGS
from perdure.errors import InputError, quote
from perdure.render.as_json import dumps

_ERASED_HELP = (
    "Say whether losing these is fatal, and what their repair reads. They are numbered from 0, "
    "as in 0,4,7."
)


def code(
    name: Annotated[str, typer.Argument(metavar="CODE", help=FLAGS["code"].help)],
    erased: Annotated[str | None, output("SYMBOLS", _ERASED_HELP)] = None,
    json: Json = False,
) -> None:
    """Show which failures a code survives, and what its repairs read.

    \b
    Examples:
      perdure code lrc:12,2,2
      perdure code xor:5:7,11,29 --erased 4,7
    """
    from perdure.codes.profile import profile_code

    symbols = None if erased is None else _symbols(erased)
    profile, fate = profile_code(name), None
    if symbols is not None:
        with naming_flags("erased"):
            fatal, reads = profile.is_fatal(symbols), profile.repair_reads(symbols)
        fate = {"symbols": symbols, "fatal": fatal, "repair_reads": reads}
    if json:
        print(dumps(**profile.to_dict(), erased=fate))
    else:
        from perdure.codes.wording import summarise
        from perdure.render.terminal import print_summary

        print_summary(summarise(profile, symbols))


def _symbols(text: str) -> list[int]:
    entries = re.split(r"[,\s]+", text.strip("[]{} "))
    if not all(re.fullmatch(r"\d{1,9}", entry, re.ASCII) for entry in entries):
        raise InputError(f"{quote(text)} must be symbol numbers, like 0,4,7", key="--erased")
    return [int(entry) for entry in entries]
