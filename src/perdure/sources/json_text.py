"""JSON objects in a file that may also hold prompts, log lines and other output."""

import json
import re
from typing import Any

from perdure.sources.base import TextFile
from perdure.sources.nesting import check_nesting, too_deep

_OBJECT, _OBJECT_OR_LIST = r'[ \t]*(\{)(?=\s*")', r'[ \t]*((?:\[\s*)?\{)(?=\s*")'


def split_json(file: TextFile) -> tuple[list[tuple[int, dict[str, Any]]], str]:
    """Each object that starts a line, with its line number; and the text with them blanked."""
    objects, rest = _split(file, file.text, _OBJECT)
    for _, value in objects:
        check_nesting(value, file)
    return objects, rest


def split_json_lists(file: TextFile, text: str) -> tuple[list[tuple[int, Any]], str]:
    """The same for lists of objects too, in the file's mended `text`. Nesting is not checked."""
    return _split(file, text, _OBJECT_OR_LIST)


def _split(file: TextFile, text: str, opening: str) -> tuple[list[tuple[int, Any]], str]:
    adjacent, later = re.compile(opening), re.compile(f"^{opening}", re.MULTILINE)
    decoder = json.JSONDecoder()
    objects: list[tuple[int, Any]] = []
    rest: list[str] = []
    position, line = 0, 1
    while match := adjacent.match(text, position) or later.search(text, position):
        start = match.start(1)
        line += text.count("\n", position, start)
        try:
            value, end = decoder.raw_decode(text, start)
        except RecursionError:
            raise too_deep(file, line) from None
        except json.JSONDecodeError as error:
            raise file.error(_explain(error), error.lineno) from None
        except ValueError:
            raise file.error("a number is too long; save the output again", line) from None
        objects.append((line, value))
        spanned = text.count("\n", start, end)
        rest += [text[position:start], "\n" * spanned]
        position, line = end, line + spanned
    return objects, "".join([*rest, text[position:]])


def _explain(error: json.JSONDecodeError) -> str:
    if "}" not in error.doc[error.pos :]:
        return "the JSON is cut short; save the whole output again"
    cause = error.msg.lower().removesuffix(" at")
    return f"the JSON is broken at column {error.colno} ({cause}); save the output again, unedited"
