"""Linux md arrays, from `/proc/mdstat`."""

import re
from collections.abc import Sequence

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.mdstat.arrays import ARRAY_LINE, FIRST_LINE, LAST_LINE, Stanza, read_stanzas
from perdure.sources.mdstat.host import describe_host

_DETAIL = re.compile(r"^[ \t]*Raid Level : ", re.MULTILINE)
_SIGNS = (FIRST_LINE, ARRAY_LINE, LAST_LINE, _DETAIL)


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in _SIGNS)


def _read(files: Sequence[TextFile]) -> list[Draft]:
    hosts = [(file, stanzas) for file in files for stanzas in read_stanzas(file)]
    drafts = []
    for file, stanzas in hosts:
        # Every host has an md0, so the results must say which one they are for.
        is_shared = sum(other is file for other, _ in hosts) > 1
        host = (file.stem or "mdstat") + f":{stanzas[0].line}" * is_shared
        drafts += _drafts(file, stanzas, f"{host}/" if len(hosts) > 1 else "")
    return drafts


def _drafts(file: TextFile, stanzas: list[Stanza], prefix: str) -> list[Draft]:
    def draft(line: int, document: dict[str, object]) -> Draft:
        return Draft(document, file, lambda _key: file.place(line))

    return [draft(line, document) for line, document in describe_host(file, stanzas, prefix)]


READER = Reader("/proc/mdstat", _recognises, _read)
