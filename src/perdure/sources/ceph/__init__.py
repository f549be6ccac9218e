"""Ceph clusters, from `ceph report` or from the JSON of separate commands, in any order."""

from collections.abc import Sequence

from perdure.errors import InputError
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.ceph.describe import describe
from perdure.sources.ceph.formats import OsdMap
from perdure.sources.ceph.outputs import (
    USE_REPORT,
    Output,
    command_of_text,
    is_from_ceph,
    read_outputs,
)
from perdure.sources.ceph.snapshot import Snapshot
from perdure.sources.phrases import some


def _read(files: Sequence[TextFile]) -> list[Draft]:
    found = {file: read_outputs(file) for file in files}
    texts = sorted((file for file in files if not found[file]), key=lambda file: file.name)
    outputs = [output for file in files for output in found[file]]
    if not outputs:
        command = command_of_text(texts[0])
        mend = f"run {command} -f json, or " * (command != "ceph report") + USE_REPORT
        raise texts[0].error(f"is Ceph's plain text, which leaves too much out; {mend}")
    return [_draft(own, [file.name for file in texts]) for own in _by_cluster(outputs)]


def _by_cluster(outputs: list[Output]) -> list[list[Output]]:
    named = {(one.file, one.record.fsid) for one in outputs if isinstance(one.record, OsdMap)}
    if len({fsid for _, fsid in named}) < 2:
        return [outputs]
    fsid_of = dict(named)
    clusters: dict[str, list[Output]] = {}
    for output in outputs:
        if output.file not in fsid_of or len(fsid_of) < len(named):
            raise output.file.error(
                "is among the outputs of several Ceph clusters; assess one cluster at a time"
            )
        clusters.setdefault(fsid_of[output.file], []).append(output)
    return list(clusters.values())


def _draft(outputs: list[Output], unread: list[str]) -> Draft:
    place = some(list(dict.fromkeys(output.file.name for output in outputs)))
    aside = f"Ceph's plain text is not read, only its JSON: {some(unread)}"
    try:
        document, aliases = describe(Snapshot(outputs))
    except InputError as error:
        raise InputError(f"{place}: {error}" + f". {aside}" * bool(unread)) from None
    document["source"]["notes"] += [f"{aside}."] * bool(unread)
    return Draft(document, outputs[0].file, lambda _key: place, aliases=aliases)


READER = Reader("the output of ceph report", is_from_ceph, _read)
