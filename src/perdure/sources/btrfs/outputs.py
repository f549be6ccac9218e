"""The text of `btrfs filesystem usage`, `show` and `df`, and `btrfs device usage` and `stats`."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from perdure.codes.btrfs import MOST_DRIVES
from perdure.errors import InputError
from perdure.sources.base import TextFile
from perdure.sources.pastes import PROMPT, command_before
from perdure.sources.phrases import line_like, rounded_size

COMMAND = "btrfs filesystem usage"
MISSING = "missing"
_SIZE = r"-?\d{1,20}(?:\.\d{1,3})?(?:[kKMGTPE]i?B|B)?"
_KIND = r"(Data\+Metadata|Data|Metadata|System)"
_PROFILE = r"(single|DUP|RAID(?:10|1C[34]|[0156]))"
_PATH = r"(/\S+|<missing disk[^>\n]*>|missing)"


_OVERALL = line_like(r"Overall:\s+Device size: " + f"({_SIZE})")
_SECTION = line_like(rf"(?:{_KIND},{_PROFILE}: Size:({_SIZE}), Used:({_SIZE})|Unallocated:\s*$)")
_SHARE = line_like(rf"{_PATH} ({_SIZE})\s*?$")
_TABLE = line_like(r"(Data\S*(?: (?:Data|Metadata|System)\S*)*)\s+Id Path (.*)")
_TABLE_ROW = line_like(rf"\d+ {_PATH}((?: (?:{_SIZE}|-))+)\s*?$")
_LABEL = line_like(r"Label: (?:'(.*)'|\S+) uuid:")
_DEVICE = line_like(rf"devid \d+ size ({_SIZE}) used ({_SIZE}) path\b(.*)")
_TOTALS = line_like(rf"{_KIND}, {_PROFILE}: total=({_SIZE}), used=({_SIZE})")
_OWN = line_like(rf"{_PATH}, ID: \d+")
_OWN_SHARE = line_like(rf"(?:{_KIND},{_PROFILE}(?:/\d+)?|Device size|Unallocated): ({_SIZE})")
_COUNTER = line_like(r"\[(\S+)\]\.\w+_errs (\d+)")
SIGNS = (_OVERALL, _SECTION, _TABLE, _LABEL, _DEVICE, _TOTALS, _OWN, _COUNTER)
# What it holds, and its profile in lower case.
Usage = tuple[str, str]


@dataclass
class Device:
    """`chunks` has the bytes allocated to each usage, or to None if that is not shown."""

    size: int = 0
    chunks: dict[Usage | None, int] = field(default_factory=dict)


@dataclass
class FileSystem:
    """`usages` has the bytes allocated and used, before redundancy, where those are shown."""

    file: TextFile
    line: int
    name: str = ""
    devices: dict[str, Device] = field(default_factory=dict)
    usages: dict[Usage, tuple[int, int] | None] = field(default_factory=dict)
    used: int | None = None
    notes: list[str] = field(default_factory=list)

    def cut_short(self, evidence: str) -> InputError:
        return self.file.error(f"{evidence}; give all of {COMMAND} MOUNT, run as root", self.line)


def with_errors(file: TextFile) -> set[str]:
    return {device for device, count in _COUNTER.findall(file.text) if count.strip("0")}


def read_outputs(file: TextFile) -> Iterator[FileSystem]:
    """One for each command, and for each file system that it shows."""
    text = file.text
    if text.count("\n") > 200 * MOST_DRIVES:
        raise file.error(f"is past the limit of {200 * MOST_DRIVES:,} lines; give {COMMAND} alone")
    marks = {found.start() for sign in (_OVERALL, _LABEL, PROMPT) for found in sign.finditer(text)}
    for start, end in pairwise(sorted({0, *marks, len(text)})):
        part = text[start:end]
        command = command_before(text, start + part.find("\n") + 1) or file.name
        mount = re.search(r"\bbtrfs .* (/\S*)$", command)
        for read, signs in _FORMS:
            if any(sign.search(part) for sign in signs):
                read(
                    found := FileSystem(file, file.line_at(start), mount[1] if mount else ""), part
                )
                yield found


def _bytes(text: str) -> int:
    number, unit = re.split(r"(?<=\d)(?=[a-zA-Z]|$)", text)
    if "i" in unit or len(unit) < 2:
        return rounded_size(number, unit)
    return round(float(number) * math.pow(1000, " KMGTPE".index(unit[0].upper())))


def _rounding(text: str) -> float:
    return _bytes(re.sub(r"^[-\d.]+", "0.006", text)) if "." in text else 0.0


def _named(paths: list[str]) -> list[str]:
    """Missing devices all have one name, so they are numbered."""
    seen: Counter[str] = Counter()
    names = []
    for path in (MISSING if MISSING in path.lower() or not path else path for path in paths):
        seen[path] += 1
        names.append(path + str(seen[path]) * (path == MISSING and seen[path] > 1))
    return names


def _read_usage(system: FileSystem, text: str) -> None:
    sizes = _read_table(system, text) if _TABLE.search(text) else _read_sections(system, text)
    overall = _OVERALL.search(text)
    if not system.devices:
        return
    listed = sum(device.size for device in system.devices.values())
    if overall is None and not re.search(r"Unallocated", text):
        raise system.cut_short("its first and last lines are cut off")
    if overall is None:
        system.notes.append("Warning: its first lines are cut off, so nothing shows it is whole.")
    elif _bytes(overall[1]) - listed > sum(map(_rounding, [*sizes, overall[1]])) + 2**21:
        if any(name.startswith(MISSING) for name in system.devices) and "Unallocated" in text:
            return
        raise system.cut_short("its devices add up to less than its size, so it is cut short")


def _read_sections(system: FileSystem, text: str) -> list[str]:
    headings, written = list(_SECTION.finditer(text)), []
    for heading, end in zip(
        headings, [*(h.start() for h in headings[1:]), len(text)], strict=False
    ):
        usage = (heading[1], heading[2].lower()) if heading[1] else None
        if usage:
            system.usages[usage] = (_bytes(heading[3]), _bytes(heading[4]))
        rows = _SHARE.findall(text, heading.end(), end)
        for name, (_, size) in zip(_named([path for path, _ in rows]), rows, strict=True):
            _add(system.devices.setdefault(name, Device()), usage, size)
            written.append(size)
    return written


def _read_table(system: FileSystem, text: str) -> list[str]:
    header, rows = _TABLE.search(text), _TABLE_ROW.findall(text)
    assert header
    usages = list(zip(header[1].split(), header[2].lower().split(), strict=False))
    if not all(re.fullmatch(_PROFILE, profile, re.IGNORECASE) for _, profile in usages):
        raise system.cut_short("the headings of its table are damaged")
    written = []
    for name, (_, cells) in zip(_named([path for path, _ in rows]), rows, strict=True):
        if len(cells.split()) <= len(usages):
            raise system.cut_short(f"the row of {name} is cut short")
        for usage, size in zip([*usages, None], cells.split(), strict=False):
            _add(system.devices.setdefault(name, Device()), usage, "0" if size == "-" else size)
            written += [size] * (size != "-")
    sums = [
        line_like(rf"{word}((?: {_SIZE})+)").search(text, header.end())
        for word in ("Total", "Used")
    ]
    columns = zip(*(map(_bytes, row[1].split()) if row else () for row in sums), strict=False)
    system.usages = dict.fromkeys(usages) | dict(zip(usages, columns, strict=False))
    return written


def _add(device: Device, usage: Usage | None, size: str) -> None:
    """Room that is unallocated has no usage."""
    device.size += max(_bytes(size), 0)
    if usage:
        device.chunks[usage] = max(_bytes(size), 0)


def _read_show(system: FileSystem, text: str) -> None:
    label, rows = _LABEL.search(text), _DEVICE.findall(text)
    totals = re.search(rf"Total devices (\d{{1,5}}) FS bytes used ({_SIZE})", text)
    if totals is None:
        raise system.cut_short("the count of its devices is cut off")
    absent = int(totals[1]) - len(rows)
    if absent < 0 or absent > MOST_DRIVES or (absent and "devices missing" not in text):
        raise system.cut_short(f"it has {totals[1]} devices, but {len(rows)} are listed")
    rows += [("0", "0", MISSING)] * absent
    system.name, system.used = (label and label[1]) or system.name, _bytes(totals[2])
    for name, (size, used, _) in zip(_named([row[2].strip() for row in rows]), rows, strict=True):
        system.devices[name] = Device(max(_bytes(size), 0), {None: max(_bytes(used), 0)})


def _read_totals(system: FileSystem, text: str) -> None:
    for kind, profile, total, used in _TOTALS.findall(text):
        if (
            system.usages.setdefault(
                (kind, profile.lower()), sizes := (_bytes(total), _bytes(used))
            )
            != sizes
        ):
            raise system.cut_short("btrfs filesystem df is there for several file systems")


def _read_devices(system: FileSystem, text: str) -> None:
    starts = list(_OWN.finditer(text))
    ends = [*(one.start() for one in starts[1:]), len(text)]
    for name, start, end in zip(_named([one[1] for one in starts]), starts, ends, strict=True):
        if "Unallocated" not in text[start.end() : end]:
            raise system.cut_short(f"the lines of {name} are cut short")
        device = system.devices[name] = Device()
        for row in _OWN_SHARE.finditer(text, start.end(), end):
            if row[1]:
                usage = (row[1], row[2].lower())
                device.chunks[usage] = device.chunks.get(usage, 0) + max(_bytes(row[3]), 0)
                system.usages[usage] = None
            device.size += max(_bytes(row[3]), 0) * ("Device" not in row[0])
    system.notes.append("Warning: btrfs device usage does not show that no device is cut off.")


_FORMS = (
    (_read_usage, (_SECTION, _TABLE)),
    (_read_show, (_LABEL, _DEVICE)),
    (_read_totals, (_TOTALS,)),
    (_read_devices, (_OWN,)),
)
