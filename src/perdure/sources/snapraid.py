"""A SnapRAID array, from `snapraid.conf` and its `status`, `smart`, `devices` and `diff`."""

import re
from collections.abc import Sequence

from perdure.codes import parse_code
from perdure.errors import InputError
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.phrases import alert, as_fill, line_like, one_or_each, sharing_notes, some
from perdure.spec.overrides import Document

_PLACE = r"(?:/|[A-Za-z]:\\)"
_PARITY_NAME = r"(?:[2-6qrz]-)?parity"
_PARITY = line_like(rf"({_PARITY_NAME}) {_PLACE}(.*)")
_DATA = line_like(rf"(?:data|disk) (\S+) {_PLACE}")
_REPORT = line_like(
    r"(?:SnapRAID (?:status|SMART) report|Files Fragmented Excess|Loading state from)"
)
_USE_ROW = line_like(r"\d+ \d+ \d+ (?:-|-?\d[\d.]*) (\d{1,9}) (\d{1,9}|-) (?:\d+%|-) (\S+)\s*?$")
_USE_TOTAL = line_like(r"\d+ \d+ \d+ -?\d[\d.]* (\d{1,9}) \d+ \d+%\s*?$")
_SMART_ROW = line_like(
    r"(?:\d+|-) (\d{1,6}|-) \S+ (?:\d+%|\S+) (\d{1,4}\.\d|-) (\S+) (/\S+|-) (\S+)\s*?$"
)
_DEVICE_ROW = line_like(r"\d+:\d+ (/\S+) \d+:\d+ /\S+ (\S+)\s*?$")
_CHANGES = line_like(r"(\d{1,12}) (added|removed|updated)\s*?$")
_SIGNS = (_PARITY, _DATA, _REPORT, _USE_ROW, _DEVICE_ROW)
_MOST_LINES, _STALE_DAYS = 1_000_000, 7
_MEND = "give snapraid.conf and all of snapraid status"


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in _SIGNS)


def _read(files: Sequence[TextFile]) -> list[Draft]:
    text, place = "\n".join(file.text for file in files), some(file.name for file in files)
    try:
        if text.count("\n") > _MOST_LINES:
            raise InputError(f"is past the limit of {_MOST_LINES:,} lines")
        document, aliases = _describe(text)
    except InputError as error:
        raise InputError(f"{place}: {error}; {_MEND}, for one array") from None
    return [Draft(document, files[0], lambda _key: place, aliases=aliases)]


def _members(text: str, notes: list[str]) -> tuple[list[str], list[str]]:
    """The data drives and the parities, from whichever outputs list them."""
    seen = [row[-1] for sign in (_SMART_ROW, _DEVICE_ROW) for row in sign.findall(text)]
    parities = [name for name in seen if re.fullmatch(_PARITY_NAME, name)]
    lists = (
        _DATA.findall(text),
        [row[2] for row in _USE_ROW.findall(text)],
        [name for name in seen if name not in (*parities, "-")],
    )
    data, *others = sorted((list(dict.fromkeys(one)) for one in lists), key=len, reverse=True)
    if not data:
        raise InputError("lists no data drive")
    if any(set(other) - set(data) for other in others):
        raise InputError("its parts list different data drives")
    if len(set(_PARITY.findall(text))) > len({name for name, _ in _PARITY.findall(text)}):
        raise InputError("a parity is set twice")
    names = {*parities, *(name for name, _ in _PARITY.findall(text))}
    level = max((int(n[0].translate(str.maketrans("pqrz", "1233"))) for n in names), default=0)
    if not level:
        notes.append("Warning: the parities are not shown, so one is assumed; add snapraid.conf.")
    if not (parities or (_USE_TOTAL.search(text) and re.search(r"Files\s+Fragmented", text))):
        notes.append(f"Warning: nothing shows that no drive is cut off; {some(data)} are listed.")
    return data, ["parity", *(f"{number}-parity" for number in range(2, level + 1))]


def _describe(text: str) -> tuple[Document, list[list[str]]]:
    notes: list[str] = []
    data, parities = _members(text, notes)
    names, code = data + parities, f"snapraid:{len(data)}+{len(parities)}"
    parse_code(code)
    smart = {row[4]: row for row in _SMART_ROW.findall(text)}
    used = {name: int(size) * 10**9 for size, _, name in _USE_ROW.findall(text)}
    sizes = {name: round(float(row[1]) * 10**12) for name, row in smart.items() if row[1] != "-"}
    for size, free, name in _USE_ROW.findall(text):
        if free != "-" and not sizes.get(name):
            sizes[name] = (int(size) + int(free)) * 10**9
    drives: Document = {"count": len(names), "names": names}
    if largest := max(sizes.get(name, 0) for name in data):
        if unknown := [name for name in names if not sizes.get(name)]:
            notes.append(f"{some(unknown)}: taken to be as large as the largest data drive.")
        held = [used.get(name, 0) for name in data]
        held += [max(held)] * len(parities)
        each = [max(sizes.get(name) or largest, own) for name, own in zip(names, held, strict=True)]
        drives["capacity"] = one_or_each([f"{size}B" for size in each])
        if used:
            drives["fill"] = one_or_each([as_fill(a / b) for a, b in zip(held, each, strict=True)])
        if used and sum(held) < 0.01 * sum(each):
            notes.append("Warning: it is nearly empty; set the fill to see its risk in use.")
    if any(serials := [smart[name][2].strip("-") if name in smart else "" for name in names]):
        drives["serials"] = serials
    if any(marks := [name in smart and _is_failing(text, name) for name in names]):
        drives["symptoms"] = ["failing" * mark for mark in marks]
    devices = {name: device for device, name in _DEVICE_ROW.findall(text)}
    devices |= {name: row[3] for name, row in smart.items() if row[3] != "-"}
    notes += sharing_notes(list(devices.values()))
    keys = [f"drives.{key}" for key in ("capacity", "fill") if key in drives]
    document = {"name": "snapraid", "code": code, "drives": drives} | _alerts(text)
    source = {"tool": "snapraid", "keys": keys, "notes": notes + _age_notes(text)}
    aliases = [[devices.get(name, ""), serial] for name, serial in zip(names, serials, strict=True)]
    return document | {"source": source}, aliases


def _is_failing(text: str, name: str) -> bool:
    return bool(re.search(rf"\s(?:PRE)?FAIL\s.*\s{re.escape(name)}\s*?$", text, re.MULTILINE))


def _alerts(text: str) -> Document:
    alerts = []
    if re.search(r"NOT fully synced|have a sync in progress", text):
        problem = "The last sync did not finish, so parity does not cover all the files."
        alerts.append(alert(problem, "Run snapraid sync."))
    if errors := re.search(r"there are (\d+) errors", text):
        problem = f"SnapRAID already reports {errors[1][:20]} errors."
        alerts.append(alert(problem, "Run snapraid -e fix, and then snapraid -p bad scrub."))
    return {"alerts": alerts} if alerts else {}


def _age_notes(text: str) -> list[str]:
    notes = []
    newest = re.search(r"the newest (\d{1,6})", text)
    if newest and int(newest[1]) > _STALE_DAYS:
        notes.append(f"Warning: nothing has been synced or scrubbed for {newest[1]} days.")
    changes = {kind: int(count) for count, kind in _CHANGES.findall(text)}
    if new := changes.get("added", 0) + changes.get("updated", 0):
        notes.append(f"Warning: {new:,} files are newer than the last sync, and have no parity.")
    if old := changes.get("removed", 0) + changes.get("updated", 0):
        notes.append(
            f"Warning: {old:,} files have changed or gone since the last sync. Until the next, "
            "each uses up one parity for the files that share its blocks."
        )
    return notes


READER = Reader("snapraid status with snapraid.conf", _recognises, _read)
