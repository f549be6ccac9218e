"""What drives say of themselves, from smartctl's JSON or its text."""

import re
from collections.abc import Sequence

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.json_text import split_json
from perdure.sources.smartctl import text
from perdure.sources.smartctl.report import COMMAND, Report, read_report

_JSON = re.compile(r'"(?:json_format_version|ata_smart_attributes)"\s*:|"smartctl"\s*:\s*\{')
_OTHER_FORMS = re.compile(r"^(?:json\.smartctl\b|json_format_version:)", re.MULTILINE)


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in (_JSON, _OTHER_FORMS, text.SIGN))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    return [report for file in files for report in _reports_in(file)]


def _reports_in(file: TextFile) -> list[Report]:
    objects, rest = split_json(file)
    if _OTHER_FORMS.search(rest):
        raise file.error(f"is not in smartctl's plain JSON form; save {COMMAND}")
    if _JSON.search(rest) or re.search(r'^[ \t]*(?:[{}],?[ \t]*$|"\w+"\s*:)', rest, re.MULTILINE):
        raise file.error(f"part of the JSON is missing; save all of {COMMAND} again, unedited")
    if not (outputs := [*objects, *text.outputs_in(file, rest)]):
        raise file.error(f"says nothing of a drive; save all of {COMMAND}")
    return [
        read_report(file, file.place(line if outputs[1:] else None), output)
        for line, output in outputs
    ]


READER = Reader("smartctl", _recognises, _read)
