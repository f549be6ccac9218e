"""The text of `mdadm --detail`, put as `/proc/mdstat` would show the same array."""

import re
from itertools import pairwise

from perdure.errors import InputError
from perdure.sources.base import TextFile
from perdure.sources.mdstat.arrays import DETAIL_START, Member, Stanza

LEVEL_LINE = re.compile(r"^[ \t]*Raid Level[ \t]*:[ \t]*(\w+)", re.MULTILINE)
TABLE_HEADER = re.compile(r"^[ \t]*Number[ \t]+Major[ \t]+Minor[ \t]+RaidDevice", re.MULTILINE)
_FIELD = re.compile(r"^[ \t]*([A-Z][A-Za-z ]{1,20}?)[ \t]*:[ \t]*(\S.*)", re.MULTILINE)
_ROW = re.compile(
    r"^[ \t]*(?:\d+|-)[ \t]+\d+[ \t]+\d+[ \t]+(\d{1,5}|-)(?=\s)"
    r"([a-zA-Z \t-]*+)(?:/dev/(\S+))?[ \t]*$",
    re.MULTILINE,
)
_TOOL = "mdadm --detail"


def read_details(file: TextFile) -> list[Stanza]:
    text, levels = file.text + "\n", list(LEVEL_LINE.finditer(file.text))
    if levels[1000:]:
        raise file.error("lists more than the limit of 1,000 arrays; give fewer")
    if len(TABLE_HEADER.findall(text)) > len(levels) + len(re.findall(r"State : inactive", text)):
        raise _incomplete(file, "a table of members has no Raid Level above it", None)
    stanzas, edges = list[Stanza](), [0, *(level.start() for level in levels), len(text)]
    for level, (before, _), (start, end) in zip(
        levels, pairwise(edges), pairwise(edges[1:]), strict=False
    ):
        if re.search(r"Magic[ \t]*: a92b4efc", text[before:start]):
            raise file.error("mdadm --examine shows one member; give mdadm --detail /dev/md0")
        names = DETAIL_START.findall(text, before, start)
        name = names[-1].removeprefix("md/") if names else f"array{len(stanzas) + 1}"
        stanzas.append(_stanza(file, file.line_at(start), name, level[1].lower(), text[start:end]))
    return stanzas


def _stanza(file: TextFile, line: int, name: str, level: str, text: str) -> Stanza:
    fields = dict(reversed(_FIELD.findall(text)))
    width, blocks = (
        int(found[0]) if (found := re.match(r"\d{1,18}", fields.get(key, ""))) else 0
        for key in ("Raid Devices", "Array Size")
    )
    state = fields.get("State", "")
    if "inactive" in state or level == "container":
        external = "super external:" * (level == "container")
        return Stanza(name, line, "inactive", level, (), 0, external, "", "", 0, _TOOL)
    if not (0 < width < 10_000 and blocks):
        raise _incomplete(file, f"{name} does not show its size and its Raid Devices", line)
    members, seen, health = list[Member](), set[int](), ["_"] * width
    for slot, words, device in _ROW.findall(text):
        is_seated = slot != "-" and int(slot) < width
        seen |= {int(slot)} if is_seated else set()
        if is_seated and "sync" in words.split() and "faulty" not in words:
            health[int(slot)] = "U"
        if device:
            is_second = is_seated and any(one.number == int(slot) for one in members)
            flag = next((word[0].upper() for word in ("faulty", "journal") if word in words), "")
            flag = flag or ("R" if is_second else "" if is_seated else "S")
            members.append(Member(device, int(slot) if is_seated else width + len(members), flag))
    if len(seen) < width:
        if seen and fields.get("Active Devices", "").strip() != str(width):
            raise _incomplete(file, f"{name} lists {len(seen)} of its {width} slots", line)
        members, health = _unlisted(file, line, name, fields, members, width)
    copies = re.findall(r"(near|far|offset)=(\d{1,3})", fields.get("Layout", ""))
    details = [f"{count} {kind}-copies" for kind, count in copies if count != "1"]
    details += ["super external:/"] * ("Container" in fields)
    actions = {"recovering": "recover", "reshaping": "reshape", "resyncing": "resync"}
    action = next((own for word, own in actions.items() if word in state), "")
    used = re.match(r"\d{1,18}", fields.get("Used Dev Size", ""))
    return Stanza(
        name=name,
        line=line,
        state="broken" if "FAILED" in state or "broken" in state else "active",
        level=level,
        members=tuple(members),
        bytes=1024 * blocks,
        details=" ".join(details),
        health="".join(health),
        action=action,
        action_bytes=1024 * int(used[0]) if used else 0,
        tool=_TOOL,
    )


def _unlisted(
    file: TextFile, line: int, name: str, fields: dict[str, str], listed: list[Member], width: int
) -> tuple[list[Member], list[str]]:
    """Without the table, the count of working members is enough unless their places matter."""
    active = fields.get("Active Devices", "").strip()
    if not (active.isascii() and active.isdigit() and 0 < int(active[:9]) <= width) or (
        "Layout" in fields and "=" in fields["Layout"] and int(active) < width
    ):
        raise _incomplete(file, f"{name} does not show which of its members work", line)
    known = {member.number: member for member in listed}
    members = [
        known.get(slot, Member(f"{name}.slot{slot}", slot, "")) for slot in range(int(active))
    ]
    return members, list("U" * int(active) + "_" * (width - int(active)))


def _incomplete(file: TextFile, problem: str, line: int | None) -> InputError:
    return file.error(f"{problem}; give all of mdadm --detail, or cat /proc/mdstat", line)
