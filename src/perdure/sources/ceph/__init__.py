"""Ceph clusters, from `ceph report` or from the JSON of separate commands, in any order."""

from collections.abc import Sequence

from pydantic import ValidationError

from perdure.errors import InputError
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.ceph.describe import describe
from perdure.sources.ceph.formats import CrushMap, OsdMap
from perdure.sources.ceph.outputs import (
    Output,
    command_of_text,
    explain,
    is_from_ceph,
    read_outputs,
)
from perdure.sources.ceph.snapshot import Snapshot
from perdure.sources.ceph.text import POOL_LINE, TREE_ROW, read_texts
from perdure.sources.phrases import some


def _read(files: Sequence[TextFile]) -> list[Draft]:
    found = {file: read_outputs(file) for file in files}
    texts = sorted((file for file in files if command_of_text(file)), key=lambda file: file.name)
    outputs = [output for file in files for output in found[file]]
    if any(isinstance(one.record, OsdMap) for one in outputs) or not texts:
        unread = [file.name for file in texts]
        return [_draft(own, unread, []) for own in _by_cluster(outputs)]
    if outputs and not any(
        sign.search(one.text) for one in texts for sign in (POOL_LINE, TREE_ROW)
    ):
        return [_draft(outputs, [file.name for file in texts], [])]
    try:
        records, guesses = read_texts([file.text for file in texts])
    except ValidationError as error:
        raise texts[0].error(explain(error)) from None
    except InputError as error:
        raise InputError(f"{some(file.name for file in texts)}: {error}") from None
    if any(isinstance(one.record, CrushMap) for one in outputs):
        raise texts[0].error("is plain text beside a CRUSH map; add ceph osd dump -f json")
    return [_draft([*(Output(texts[0], one, False) for one in records), *outputs], [], guesses)]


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


def _draft(outputs: list[Output], unread: list[str], guesses: list[str]) -> Draft:
    place = some(list(dict.fromkeys(output.file.name for output in outputs)))
    aside = f"Beside Ceph's JSON, its plain text is not read: {some(unread)}"
    try:
        document, aliases = describe(Snapshot(outputs))
    except InputError as error:
        raise InputError(f"{place}: {error}" + f". {aside}" * bool(unread)) from None
    document["source"]["notes"] += [f"{aside}."] * bool(unread) + guesses
    return Draft(document, outputs[0].file, lambda _key: place, aliases=aliases)


READER = Reader("ceph report", is_from_ceph, _read)
