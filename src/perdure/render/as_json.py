"""The JSON that every command prints."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from perdure.spec import System

FORMAT = 1
# These choose the machines, and change no answer.
_NOT_INPUTS = ("workers", "scheduler")


def dumps(**keys: Any) -> str:
    """One strict JSON object, led by its format and by the release that wrote it."""
    # Every command imports this module, and --help should not wait for that one.
    from importlib.metadata import version

    document = {"format": FORMAT, "version": version("perdure"), **keys}
    inputs = document.pop("inputs", None)
    text = json.dumps(document, indent=2, allow_nan=False)
    if inputs is None:
        return text
    # On one line, since a map may have millions of numbers.
    return f'{text[:-2]},\n  "inputs": {json.dumps(inputs, allow_nan=False)}\n}}'


def inputs_of(
    systems: "Sequence[System]", options: Mapping[str, Any], **more: Any
) -> dict[str, Any]:
    """What a result was worked out from. Pools that share drives stand once, as their whole."""
    wholes = {id(system.pools) for system in systems if system.pools and system.pool is None}
    return {
        "systems": [
            system.to_dict()
            for system in systems
            if system.pool is None or id(system.pools) not in wholes
        ],
        "options": {name: value for name, value in options.items() if name not in _NOT_INPUTS},
        **more,
    }
