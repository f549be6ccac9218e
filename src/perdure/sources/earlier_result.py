"""The JSON of an earlier run, which holds what it was worked out from."""

import json
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.json_values import tables_at, value_at

_OPENING = re.compile(r'\s*\{\s*"format":\s*\d+,\s*"(version|results|loss|keys)"')
# Another program may have put the keys in another order.
_INPUTS = re.compile(r'"inputs":\s*\{\s*"(systems|options)"')


def _recognises(file: TextFile) -> bool:
    is_json = file.head.lstrip().startswith("{")
    return bool(_OPENING.match(file.head) or (is_json and _INPUTS.search(file.text)))


def _inputs(file: TextFile) -> Any:
    try:
        return value_at(json.loads(file.text), "inputs")
    except (ValueError, RecursionError):
        raise file.error("is a result of perdure that is cut short; copy it again") from None


def _read(files: Sequence[TextFile]) -> list[Draft]:
    drafts = []
    for file in files:
        if not (systems := tables_at(_inputs(file), "systems")):
            raise file.error("is a result that records no system; give the files that it came from")
        drafts += [Draft(keys, file, partial(_locate, file)) for keys in systems]
    return drafts


def _locate(file: TextFile, key: str) -> str:
    return file.place(None)


def recorded_options(files: Sequence[TextFile]) -> dict[str, Any]:
    """The method, seed and so on of the results among the files; the later prevails."""
    tables = (value_at(_inputs(file), "options") for file in files if _recognises(file))
    return {name: value for one in tables if isinstance(one, dict) for name, value in one.items()}


READER = Reader("a result's JSON", _recognises, _read)
