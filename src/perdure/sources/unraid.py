"""Unraid's array, from its own `/proc/mdstat`, which `mdcmd status` prints too."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from perdure.errors import InputError
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.files import plain
from perdure.sources.phrases import one_or_each, some
from perdure.spec.overrides import Document

_SIGN = re.compile(
    r"^[ \t]*(?:mdState|sbName|mdNumDisks|(?:rdevStatus|diskSize)\.\d+)=", re.MULTILINE
)
_PAIR = re.compile(r"^[ \t]*((?:sb|md|disk|rdev)[A-Za-z0-9]+(?:\.\d{1,9})?)=(.*)", re.MULTILINE)
_PARITY_SLOTS, _SLOTS = {0: "parity", 29: "parity2"}, 30
_WORKING = "DISK_OK"
# A drive in one of these states is in its slot, and is being filled or is about to be.
_FILLING = ("DISK_INVALID", "DISK_DSBL_NEW", "DISK_WRONG")
_OTHERS = ("DISK_NP", "DISK_NP_DSBL", "DISK_NP_MISSING", "DISK_DSBL", "DISK_NEW")
_BLOCK = 1024
Fields = dict[str, str]


def _recognises(file: TextFile) -> bool:
    return bool(_SIGN.search(file.head))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    return [draft for file in files for draft in _drafts(file)]


def _drafts(file: TextFile) -> Iterator[Draft]:
    if file.text.count("\n") > 100_000:
        raise file.error("is past the limit of 100,000 lines; give /proc/mdstat alone")
    pairs, seen, edges = _PAIR.findall(file.text), set[str](), [0]
    for index, (key, _) in enumerate(pairs):
        if key in seen:
            seen, edges = set(), [*edges, index]
        seen.add(key)
    documents = {}
    for start, end in pairwise([*edges, len(pairs)]):
        try:
            document = _describe({key: plain(value.strip()) for key, value in pairs[start:end]})
        except InputError as error:
            raise file.error(f"{error}; give all of cat /proc/mdstat, unedited") from None
        documents[repr((document["code"], document["drives"]))] = document
    for document in documents.values():
        drives = document["drives"]
        aliases = list(zip(*(drives.pop(key) for key in ("devices", "ids")), strict=True))
        yield Draft(document, file, lambda _key: file.name, aliases=aliases)


def _number(fields: Fields, key: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text := fields.get(key, "")) else 0


def _members(fields: Fields) -> list[int]:
    """The slots that have a size, which a drive that has failed keeps. The parities come last."""
    slots = sorted({int(key.partition(".")[2]) for key in fields if "." in key})
    if slots and slots[-1] >= _SLOTS:
        raise InputError(f"slot {slots[-1]} is past Unraid's limit of {_SLOTS} slots")
    if slots[:1] != [0]:
        raise InputError("the first slots are cut off")
    for slot in slots:
        is_known = fields.get(f"rdevStatus.{slot}") in (_WORKING, *_FILLING, *_OTHERS)
        is_empty = fields.get(f"diskSize.{slot}") == "0"
        if not (is_empty or (is_known and _number(fields, f"diskSize.{slot}"))):
            raise InputError(f"the size or the status of slot {slot} is cut off or unknown")
    members = [slot for slot in slots if _number(fields, f"diskSize.{slot}")]
    if len(members) < _number(fields, "mdNumDisks") and slots[-1] < _SLOTS - 1:
        raise InputError(f"it has {fields['mdNumDisks']} disks, but {len(members)} are listed")
    if not set(members) - _PARITY_SLOTS.keys():
        raise InputError("no data disk is listed")
    return sorted(members, key=lambda slot: slot in _PARITY_SLOTS)


def _describe(fields: Fields) -> Document:
    slots = _members(fields)
    names = [_PARITY_SLOTS.get(slot, f"disk{slot}") for slot in slots]
    states = [fields[f"rdevStatus.{slot}"] for slot in slots]
    parity = sum(slot in _PARITY_SLOTS for slot in slots)
    drives: Document = {
        "count": len(slots),
        "names": names,
        "capacity": one_or_each([f"{_BLOCK * _number(fields, f'diskSize.{n}')}B" for n in slots]),
        # Unraid knows nothing of the file systems, and rebuilds every block.
        "fill": "100%",
        "devices": [fields.get(f"rdevName.{slot}", "") for slot in slots],
        "ids": [fields.get(f"diskId.{slot}", "") for slot in slots],
    }
    notes = ["Only the array is assessed. Files on a cache pool have that pool's protection."]
    if "mdNumDisks" not in fields and "diskSize.29" not in fields:
        notes.append("Warning: nothing shows that no disk is cut off, such as the second parity.")
    document: Document = {"name": "array", "code": f"unraid:{len(slots) - parity}+{parity}"}
    if failed := [at for at, state in enumerate(states) if state not in (_WORKING, "DISK_NEW")]:
        drives["failed"] = failed
        document |= _recovery(fields, [at for at in failed if states[at] in _FILLING])
    errors = [_number(fields, f"rdevNumErrors.{slot}") > 0 for slot in slots]
    if ailing := [name for at, name in enumerate(names) if errors[at] and at not in failed]:
        drives["symptoms"] = ["errors" * (name in ailing) for name in names]
        notes.append(
            f"Warning: disks with errors that still serve count as healthy: {some(ailing)}."
        )
    if "DISK_NEW" in states:
        notes.append(
            "Warning: new disks are taken to be covered by parity, which is yet to be built."
        )
    if _number(fields, "sbSyncErrs"):
        found = f"the last parity check found {fields['sbSyncErrs']} errors"
        notes.append(f"Warning: {found}. They are taken to have been corrected.")
    source = {"tool": "Unraid", "keys": ["drives.capacity", "drives.fill"], "notes": notes}
    return document | {"drives": drives, "source": source}


def _recovery(fields: Fields, filling: list[int]) -> Document:
    size, done = _number(fields, "mdResync"), _number(fields, "mdResyncPos")
    if not (filling and size and fields.get("mdResyncAction", "recon").startswith("recon")):
        return {}
    table: Document = {"under_way": filling}
    blocks, seconds = _number(fields, "mdResyncDb"), _number(fields, "mdResyncDt")
    if blocks and seconds and size > done:
        table["time_left"] = f"{max((size - done) * seconds / blocks, 1):.0f}s"
        table["bytes_left"] = f"{_BLOCK * (size - done)}B"
    return {"recovery": table}


READER = Reader("Unraid's mdcmd status", _recognises, _read)
