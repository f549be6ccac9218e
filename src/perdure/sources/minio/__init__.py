"""MinIO deployments, from `mc admin info --json`."""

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

_JSON = re.compile(r'"(?:backendType|standardSCParity|deploymentID)"\s*:')
_FAILURE = re.compile(r'"status"\s*:\s*"error"\s*,\s*"error"\s*:')
_TEXT = re.compile(r"^[ \t]*\d+ drives? online, \d+ drives? offline", re.MULTILINE)


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in (_JSON, _FAILURE, _TEXT))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    found = [(file, line, info) for file in files for line, info in _outputs_in(file)]
    drafts = []
    for file, line, info in found:
        is_shared = sum(other is file for other, _, _ in found) > 1
        name = (file.stem or "minio") + f":{line}" * is_shared if len(found) > 1 else "minio"
        drafts.append(_draft(file, line, info, name))
    return drafts


def _outputs_in(file: TextFile) -> Iterator[tuple[int, dict[str, Any]]]:
    objects, rest = split_json(file)
    if _JSON.search(rest):
        raise file.error(f"the start of the JSON is missing; save the whole output of {COMMAND}")
    if not objects:
        raise file.error(f"does not show the erasure sets; give the output of {COMMAND}")
    for line, output in objects:
        if output.get("status") == "error":
            cause = text_at(output, "error") or text_at(output, "error", "message")
            raise file.error(f"mc failed with {quote(cause)}; mend that and run {COMMAND}", line)
        info = value_at(output, "info")
        yield line, info if isinstance(info, dict) else output


def _draft(file: TextFile, line: int, output: dict[str, Any], name: str) -> Draft:
    try:
        info = read_info(output)
        document = describe(info, *erasure_sets(info))
    except InputError as error:
        raise file.error(error.problem, line) from None
    return Draft({"name": name, **document}, file, lambda _key: file.place(line))


READER = Reader("the output of mc admin info --json", _recognises, _read)
