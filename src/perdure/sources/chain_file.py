"""A Markov chain written in TOML."""

import os
from collections.abc import Mapping
from typing import Any

from perdure.chains.named import MarkovChain
from perdure.errors import InputError, quote, suggest
from perdure.sources import spec
from perdure.sources.files import plain, read_file

_NEEDED = {"start": '"ok"', "lost": '["lost"]', "transitions": '[["ok", "lost", "2*lam"]]'}
_KEYS = ("format", "name", "rates", *_NEEDED)


def load_chain(
    file: str | os.PathLike[str], *, rates: Mapping[str, str | float] | None = None
) -> MarkovChain:
    """The chain in a file, or in standard input for "-". `rates` replace those of the file.

    Raises:
        InputError: The message names the file, and the state or the rate at fault.
    """
    if not isinstance(rates, Mapping | None):
        raise InputError('must be a dict, such as {"lam": 1e-5}', key="rates")
    (draft,) = spec.READER.read([read_file(file)])
    try:
        keys = _checked(draft.document)
    except InputError as error:
        raise InputError(f"{draft.locate(error.key or '')}: {error}") from None
    for name in rates or ():
        if name not in keys["rates"]:
            mend = suggest(name, keys["rates"]) if keys["rates"] else "it names none"
            raise InputError(f"{draft.file.name} has no rate {quote(name)}; {mend}", key="rates")
    keys["rates"] |= rates or {}
    keys["name"] = keys.get("name") or draft.file.stem or "the chain"
    try:
        return MarkovChain(**keys)
    except InputError as error:
        if error.key in [f"rates.{name}" for name in rates or ()]:
            raise
        place = draft.locate(error.key) if error.key else draft.file.name
        raise InputError(f"{place}: {error}") from None


def _checked(document: dict[str, Any]) -> dict[str, Any]:
    keys = {"rates": {}, **document}
    keys.pop("format", None)
    if not isinstance(keys["rates"], dict):
        raise InputError("must be a table; write [rates], then lam = 1e-5", key="rates")
    if not keys.keys() & _NEEDED and keys.keys() & {"code", "drives"}:
        raise InputError("describes a system, not a chain; give it to perdure assess")
    for key in keys:
        if key not in _KEYS:
            raise InputError(f"is not a key of a chain; {suggest(key, _KEYS)}", key=plain(key))
    for key, example in _NEEDED.items():
        # In TOML, whatever is written below [rates] belongs to it.
        if key not in keys and key in keys["rates"]:
            keys[key] = keys["rates"].pop(key)
        if key not in keys:
            raise InputError(f"is missing; add {key} = {example}", key=key)
    for key, kind in (("start", str | int | dict), ("transitions", list), ("name", str)):
        if key in keys and not isinstance(keys[key], kind):
            example = _NEEDED.get(key, '"mirror"')
            raise InputError(f"is of the wrong kind; write it like {example}", key=key)
    return keys
