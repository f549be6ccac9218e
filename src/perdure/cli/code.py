"""`perdure code`."""

import re
from typing import Annotated

import typer

from perdure.cli import flags as common
from perdure.errors import InputError, quote
from perdure.render.as_json import dumps

_ERASED_HELP = "Say whether these symbols, numbered from 0, are fatal, and what their repair reads."


def code(
    name: Annotated[str, typer.Argument(metavar="CODE", help="Any code that assess takes.")],
    erased: Annotated[str | None, typer.Option(metavar="0,4,7", help=_ERASED_HELP)] = None,
    json: common.Json = False,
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
        try:
            fatal, reads = profile.is_fatal(symbols), profile.repair_reads(symbols)
        except InputError as error:
            raise InputError(error.problem, key="--erased") from None
        fate = {"symbols": symbols, "fatal": fatal, "repair_reads": reads}
    if json:
        print(dumps(**profile.to_dict(), erased=fate))
    else:
        from perdure.render.code import print_profile

        print_profile(profile, symbols)


def _symbols(text: str) -> list[int]:
    entries = re.split(r"[,\s]+", text.strip("[]{} "))
    if not all(re.fullmatch(r"\d{1,9}", entry, re.ASCII) for entry in entries):
        raise InputError(f"{quote(text)} must be symbol numbers, like 0,4,7", key="--erased")
    return [int(entry) for entry in entries]
