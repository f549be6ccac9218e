"""The TOML spec."""

import re
import tomllib
from collections import Counter
from collections.abc import Sequence
from functools import partial

from perdure.errors import InputError, quote
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.files import plain
from perdure.sources.nesting import MAX_NESTING, check_nesting, too_deep
from perdure.spec import System
from perdure.spec.description import check_format
from perdure.spec.keys import burst_name
from perdure.spec.overrides import Document

_KEY = r"""[\w"'-][\w"'. \t-]{0,200}"""
_ASSIGNMENT = re.compile(rf"^[ \t]*({_KEY})=(.*)", re.MULTILINE)
_HEADER = re.compile(rf"^[ \t]*\[\[?[ \t]*({_KEY})\]\]?[ \t]*(?:#.*)?$", re.MULTILINE)
_CONTENT = re.compile(r"^[ \t]*[^#\s].*", re.MULTILINE)
_OWN_NAME = f"(?:{'|'.join(System.model_fields)})"
_OWN_HEADER = rf"\[+[ \t]*{_OWN_NAME}[ \t]*\]"
_OWN_ASSIGNMENT = rf"""{_OWN_NAME}(?:\.\w+[ \t]*=|[ \t]*=[ \t]*["'{{\[])"""
OWN_KEY = re.compile(rf"^[ \t]*(?:{_OWN_HEADER}|{_OWN_ASSIGNMENT})", re.MULTILINE)
# The parser's time grows with the square of a dotted key's length.
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_KEY_PART}){{{MAX_NESTING}}}", re.MULTILINE)
# A shell prompt, a log line with its time, or a Markdown fence. None of them is valid TOML.
_WRAPPING = re.compile(
    r"(?:\(\S+\) )?(?:\[?[\w.-]+@[\w.-]+[^=]{0,200}?[$#%>]|PS [^=]{0,200}>|[$%])(?: |$)"
    r"|\[?(?:\d{4}-\d\d-\d\d[ T]|[A-Z][a-z]{2} +\d+ )\d\d:\d\d|```"
)
_UNDECODED = re.compile(r"^[^#\n\ufffd]*+\ufffd", re.MULTILINE)
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


def _recognises(file: TextFile) -> bool:
    lines = _CONTENT.finditer(file.head)
    first = next((line for line in lines if not _WRAPPING.match(line[0])), None)
    if first is None:
        return not file.head.isspace()
    if _ASSIGNMENT.match(first[0]) or _HEADER.match(first[0]):
        return True
    return bool(OWN_KEY.search(file.head))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    parsed = ((_parse(file), file) for file in files)
    return [Draft(keys, file, partial(_locate, file, keys), file.stem) for keys, file in parsed]


def _parse(file: TextFile) -> Document:
    if undecoded := _UNDECODED.search(file.text):
        raise file.error(
            "this line is not UTF-8; save the file as UTF-8", file.line_at(undecoded.start())
        )
    if deep := _DEEP_KEY.search(file.text):
        raise too_deep(file, file.line_at(deep.start()))
    try:
        document = tomllib.loads(_unwrapped(file.text))
    except RecursionError:
        raise too_deep(file) from None
    except tomllib.TOMLDecodeError as error:
        raise _explain(file, str(error)) from None
    except ValueError:
        raise file.error("a number is too long; shorten it") from None
    if not document:
        raise file.error('is empty but for comments; add a key such as code = "8+2"')
    check_nesting(document, file)
    if document.get("format") == "1":
        document["format"] = 1
    try:
        # In each file, since a later one's format would be laid over it.
        check_format(document)
    except InputError as error:
        raise InputError(f"{_locate(file, document, 'format')}: {error}") from None
    if isinstance(document.get("name"), str):
        document["name"] = plain(document["name"])
    return document


def _unwrapped(text: str) -> str:
    """The text with any prompts and log lines at its two ends blanked."""
    lines = text.split("\n")
    for indices in (range(len(lines)), reversed(range(len(lines)))):
        for index in indices:
            if _WRAPPING.match(lines[index]):
                lines[index] = ""
            elif lines[index].strip():
                break
    return "\n".join(lines)


def _explain(file: TextFile, complaint: str) -> InputError:
    lines = file.text.rstrip().split("\n")
    position = _POSITION.search(complaint)
    number = min(int(position[1]), len(lines)) if position and position[1] else len(lines)
    cause = plain(_POSITION.sub("", complaint))[:100]
    return file.error(_mend(lines[number - 1].strip(), cause[:1].lower() + cause[1:]), number)


def _mend(line: str, cause: str) -> str:
    if re.search("overwrite|twice|duplicate", cause):
        return f"{quote(line)} repeats a key or table; give each only once"
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return f'{quote(line)} has curly quotes; use straight ones (")'
    if assignment := _ASSIGNMENT.match(line):
        key, value = assignment[1].strip(), assignment[2].partition("#")[0].strip()
        if not value:
            return f"{key} has no value; give one, or remove the line"
        if re.fullmatch(r"\d{1,3}(,\d{3})+", value):
            return f"{key} has commas in its number; write {key} = {value.replace(',', '')}"
        if value.count('"') % 2 or value.count("'") % 2:
            return f"the quotes in {quote(line)} are not closed; close them"
        if value.startswith("["):
            return f'{cause} in {quote(line)}; write a list like [0, 3] or ["8TB", "12TB"]'
        if " " not in key and len(value) <= 60 and not re.search("[\"'{]", value):
            return f'the value of {key} needs quotes; write {key} = "{value}"'
    elif line.startswith("["):
        return f"{cause} in {quote(line)}; write a table's name like [drives]"
    return f'{cause} in {quote(line)}; write key = "value", or start a comment with #'


def _locate(file: TextFile, document: Document, key: str) -> str:
    """The line that sets the key, or else the one that opens the nearest table around it."""
    wanted = _numbered(key.split("."), document)
    table: list[str] = []
    opened: Counter[str] = Counter()
    found, depth = None, 0
    for number, line in enumerate(file.text.split("\n"), 1):
        if header := _HEADER.match(line):
            path = table = _parts(header[1])
            if line.lstrip().startswith("[["):
                table.append(str(opened[table[0]]))
                opened[table[0]] += 1
        elif assignment := _ASSIGNMENT.match(line):
            path = table + _parts(assignment[1])
        else:
            continue
        shared = min(len(path), len(wanted))
        if shared > depth and path[:shared] == wanted[:shared]:
            found, depth = number, shared
    return file.place(found)


def _numbered(path: list[str], document: Document) -> list[str]:
    """The path, with a domain's or a burst's number in place of its name."""
    tables = document.get(path[0])
    for index, table in enumerate(tables if isinstance(tables, list) else ()):
        if isinstance(table, dict) and path[1:2] == [burst_name(table, index)]:
            return [path[0], str(index), *path[2:]]
    return path


def _parts(key: str) -> list[str]:
    return [part.strip(" \t\"'") for part in key.split(".")]


READER = Reader("a TOML spec", _recognises, _read)
