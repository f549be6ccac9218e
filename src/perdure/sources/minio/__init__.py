"""MinIO deployments, from `mc admin info`, as JSON or text."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from perdure.errors import InputError, quote
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.json_text import split_json
from perdure.sources.json_values import text_at, value_at
from perdure.sources.minio.describe import describe
from perdure.sources.minio.info import COMMAND, read_info
from perdure.sources.minio.sets import erasure_sets
from perdure.sources.minio.text import DRIVES, TOTALS, read_text

_JSON = re.compile(r'"(?:backendType|standardSCParity|deploymentID)"\s*:')
_FAILURE = re.compile(r'"status"\s*:\s*"error"\s*,\s*"error"\s*:')
Output = dict[str, Any] | str


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in (_JSON, _FAILURE, TOTALS, DRIVES))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    found = [(file, line, one) for file in files for line, one in _documents_in(file)]
    drafts = []
    for file, line, document in found:
        is_shared = sum(other is file for other, _, _ in found) > 1
        name = (file.stem or "minio") + f":{line}" * is_shared if len(found) > 1 else "minio"
        drafts.append(_draft(file, line, {"name": name, **document}))
    return drafts


def _draft(file: TextFile, line: int, document: dict[str, Any]) -> Draft:
    return Draft(document, file, lambda _key: file.place(line))


def _documents_in(file: TextFile) -> list[tuple[int, dict[str, Any]]]:
    """Of those that agree, the first. JSON comes before text, and says more."""
    documents: dict[str, tuple[int, dict[str, Any]]] = {}
    for line, output in _outputs_in(file):
        try:
            info, guesses = (
                read_text(output) if isinstance(output, str) else (read_info(output), [])
            )
            sets, assumed = erasure_sets(info)
            document = describe(info, sets, guesses + assumed)
        except InputError as error:
            raise file.error(error.problem, line) from None
        servers = sorted(server.name for server in info.servers)
        outline = document["code"], len(sets), servers, len(document["drives"].get("failed", ()))
        documents.setdefault(repr(outline), (line, document))
    return list(documents.values())


def _outputs_in(file: TextFile) -> Iterator[tuple[int, Output]]:
    objects, rest = split_json(file)
    if _JSON.search(rest):
        raise file.error(f"the start of the JSON is missing; save the whole output of {COMMAND}")
    for line, output in objects:
        if output.get("status") == "error":
            cause = text_at(output, "error") or text_at(output, "error", "message")
            raise file.error(f"mc failed with {quote(cause)}; mend that and run {COMMAND}", line)
        info = value_at(output, "info")
        yield line, info if isinstance(info, dict) else output
    start = 0
    for end in (*(totals.end() for totals in TOTALS.finditer(rest)), len(rest)):
        if first := DRIVES.search(rest, start, end) or TOTALS.search(rest, start, end):
            yield rest.count("\n", 0, first.start()) + 1, rest[start:end]
        start = end
    if not (objects or TOTALS.search(rest) or DRIVES.search(rest)):
        raise file.error(f"does not show the erasure sets; give the output of {COMMAND}")


READER = Reader("mc admin info", _recognises, _read)
