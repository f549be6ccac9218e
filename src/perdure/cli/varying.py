"""`--vary`, which `compare` and `sweep` share."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from perdure.cli.flags import option
from perdure.cli.system_flags import FLAGS, SystemFlags
from perdure.errors import InputError, quote

if TYPE_CHECKING:
    from perdure.spec import System

_VARY_HELP = (
    "A key or flag and its values, such as scrub=7d,30d or afr=1%..4%:7 or "
    "ure=1e-16..1e-14:9:log. Join with ; those that change together."
)
_MOST_TRIES = 50

Vary = Annotated[list[str] | None, option("KEY=VALUES", _VARY_HELP, heading="System")]


def parse_vary(texts: Sequence[str], flags: SystemFlags) -> dict[tuple[str, ...], Any]:
    """What `sweep` takes as `vary`."""
    from perdure.planning.sweeping.axes import check_distinct

    axes = [list(map(_key_and_values, re.split(r";(?=\s*[\w.-]+\s*=)", text))) for text in texts]
    keys = [key for axis in axes for key, _ in axis]
    if key := next((key for key in keys if key in flags.flag_of), None):
        raise InputError(f"{key} is also set by {flags.flag_of[key]}; drop that", key="vary")
    check_distinct([*flags.overrides, *keys])
    for (key, values), *others in axes:
        for other, more in others:
            if len(more) != len(values):
                raise InputError(
                    f"{key} has {len(values)} values and {other} has {len(more)}; "
                    "those that change together need as many each",
                    key="vary",
                )
    return {
        tuple(key for key, _ in axis): list(zip(*(values for _, values in axis), strict=True))
        for axis in axes
    }


def load_to_vary(
    files: list[str] | None, flags: SystemFlags, changes: Sequence[dict[str, Any]]
) -> "list[System]":
    """The systems as given or, if the varied keys must complete them, at the first valid point."""
    if "-" in (files or ()):
        return flags.load(files)
    errors = []
    for extra in ({}, *changes[:_MOST_TRIES]):
        try:
            return replace(flags, overrides=flags.overrides | extra).load(files)
        except InputError as error:
            errors.append(error)
    raise errors[min(len(errors), 2) - 1]


def _key_and_values(text: str) -> tuple[str, list[Any]]:
    from perdure.planning.sweeping.values import parse_values

    key, equals, values = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"{quote(text)} must be key=values, like afr=1%,2%", key="vary")
    flag = FLAGS.get(key.replace("-", "_"))
    try:
        return flag.key if flag else key, parse_values(values)
    except InputError as error:
        raise InputError(error.problem, key="vary") from None
