"""The kinds of source, and which of them a file belongs to."""

from collections.abc import Sequence

from perdure.errors import quote
from perdure.sources import ceph, mdstat, minio, smartctl, spec, zfs
from perdure.sources.base import Draft, Reader, TextFile

# The first to recognise a file reads it. The spec is last, as it has the loosest test.
READERS: tuple[Reader, ...] = (
    zfs.READER,
    mdstat.READER,
    minio.READER,
    smartctl.READER,
    ceph.READER,
    spec.READER,
)


def read_drafts(files: Sequence[TextFile]) -> list[Draft]:
    """What the files describe, in the order of the files."""
    claimed: dict[Reader, list[TextFile]] = {}
    for file in files:
        claimed.setdefault(_reader_of(file), []).append(file)
    drafts = [draft for reader, own in claimed.items() for draft in reader.read(own)]
    order = {file: index for index, file in enumerate(files)}
    return sorted(drafts, key=lambda draft: order[draft.file])


def _reader_of(file: TextFile) -> Reader:
    for reader in READERS:
        if not reader.recognises(file):
            continue
        # A tool's reader skips the lines around its output, and would skip these too.
        if reader is not spec.READER and (key := spec.OWN_KEY.search(file.text)):
            raise file.error(
                "a spec is mixed with a tool's output; give them as separate files",
                file.line_at(key.start()),
            )
        others = (other for other in READERS if other not in (reader, spec.READER))
        if other := next((other for other in others if other.recognises(file)), None):
            raise file.error(f"holds both {reader.accepts} and {other.accepts}; give two files")
        return reader
    start = file.text.lstrip()[:100].partition("\n")[0]
    accepted = ", or ".join(reader.accepts for reader in READERS)
    raise file.error(f"is not recognised (it starts {quote(start)}); give {accepted}")
