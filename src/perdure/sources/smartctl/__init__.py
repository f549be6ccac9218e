"""What drives say of themselves, from `smartctl --json`."""

import re
from collections.abc import Sequence

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.json_text import split_json
from perdure.sources.smartctl.report import COMMAND, Report, read_report

_JSON = re.compile(r'"json_format_version"\s*:|"smartctl"\s*:\s*\{')
_TEXT = re.compile(r"^(?:smartctl \d+\.\d+ |json\.smartctl\b|json_format_version:)", re.MULTILINE)


def _recognises(file: TextFile) -> bool:
    return bool(_JSON.search(file.head) or _TEXT.search(file.head))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    return [report for file in files for report in _reports_in(file)]


def _reports_in(file: TextFile) -> list[Report]:
    objects, rest = split_json(file)
    if not objects or _TEXT.search(rest):
        raise file.error(f"is not in smartctl's plain JSON form; save {COMMAND} (7.0 or later)")
    if _JSON.search(rest) or re.search(r'^[ \t]*(?:[{}],?[ \t]*$|"\w+"\s*:)', rest, re.MULTILINE):
        raise file.error(f"part of the JSON is missing; save all of {COMMAND} again, unedited")
    return [
        read_report(file, file.place(line if objects[1:] else None), output)
        for line, output in objects
    ]


READER = Reader("the output of smartctl --json", _recognises, _read)
