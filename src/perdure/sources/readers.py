"""The kinds of source, and which of them reads each part of a file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from perdure.errors import quote
from perdure.sources import (
    btrfs,
    ceph,
    earlier_result,
    lsblk,
    mdstat,
    minio,
    pastes,
    smartctl,
    snapraid,
    spec,
    storcli,
    unraid,
    zfs,
)
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.other_systems import what_it_is
from perdure.sources.phrases import some

TOOLS: tuple[Reader, ...] = (
    zfs.READER,
    mdstat.READER,
    btrfs.READER,
    unraid.READER,
    snapraid.READER,
    storcli.READER,
    minio.READER,
    ceph.READER,
    smartctl.READER,
    lsblk.READER,
)


def read_drafts(files: Sequence[TextFile]) -> list[Draft]:
    """What the files describe, in the order of the files."""
    claimed: dict[Reader, list[TextFile]] = {}
    order: dict[TextFile, int] = {}
    for index, file in enumerate(files):
        for reader, view in _views(file):
            claimed.setdefault(reader, []).append(view)
            order[view] = index
    drafts: list[Draft] = []
    for draft in (draft for reader, own in claimed.items() for draft in reader.read(own)):
        if (unused := draft.file.unused) and "source" in draft.document:
            draft.document["source"]["notes"].append(f"This output is not used: {some(unused)}.")
        drafts.append(draft)
    return sorted(drafts, key=lambda draft: order[draft.file])


def _views(file: TextFile) -> Iterator[tuple[Reader, TextFile]]:
    """Each reader that has a part of the file, and the file with the other parts blanked."""
    # Its notes may quote any tool.
    if earlier_result.READER.recognises(file):
        yield earlier_result.READER, file
        return
    bare = replace(file, text=pastes.unmarked(file.text))
    if not (readers := _readers_of(bare)):
        yield spec.READER, _as_spec(file)
        return
    # A tool's reader skips the lines around its output, and would skip these too.
    if key := spec.OWN_KEY.search(bare.text):
        raise bare.error(
            "a spec is mixed with a tool's output; give them as separate files",
            bare.line_at(key.start()),
        )
    parts = pastes.passages(bare.text)
    if len(parts) == len(readers) == 1:
        yield readers[0], bare
        return
    owned = []
    for part in parts:
        is_mixed = len(_readers_of(replace(bare, text=part.text))) > 1
        for piece in pastes.cut_at_json(part) if is_mixed else [part]:
            owned.append((piece, _readers_of(replace(bare, text=piece.text))))
    unused = tuple(
        quote(part.command)
        for part, own in owned
        if part.command and not own and part.text.partition("\n")[2].strip()
    )
    for reader in readers:
        texts = (
            part.text if reader in own or not (own or part.command) else _blanked(part.text)
            for part, own in owned
        )
        yield reader, replace(bare, text="".join(texts), unused=unused)


def _blanked(text: str) -> str:
    return "\n" * text.count("\n")


def _readers_of(file: TextFile) -> list[Reader]:
    return [reader for reader in TOOLS if reader.recognises(file)]


def _as_spec(file: TextFile) -> TextFile:
    inside, outside = pastes.fenced(file.text)
    view = file if spec.OWN_KEY.search(outside) else replace(file, text=inside)
    if not spec.OWN_KEY.search(view.head) and (known := what_it_is(pastes.unmarked(file.head))):
        raise file.error(known)
    if spec.READER.recognises(view):
        return view
    start = file.text.lstrip()[:100].partition("\n")[0]
    accepted = ", ".join(reader.accepts for reader in TOOLS)
    raise file.error(
        f"is not recognised (it starts {quote(start)}); give {spec.READER.accepts}, "
        f"or the output of one of: {accepted}"
    )
