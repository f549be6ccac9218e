"""The text of `/proc/mdstat`, as `md_seq_show` in the kernel's drivers/md/md.c prints it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from perdure.errors import InputError, quote
from perdure.sources.base import TextFile
from perdure.sources.files import plain
from perdure.sources.pastes import PROMPT

FIRST_LINE = re.compile(r"^[ \t]*Personalities[ \t]*:", re.MULTILINE)
ARRAY_LINE = re.compile(r"^[ \t]*(md[^\s:]*)[ \t]*:[ \t]*(active|inactive|broken)\b", re.MULTILINE)
LAST_LINE = re.compile(r"^[ \t]*unused devices[ \t]*:", re.MULTILINE)

DETAIL_START = re.compile(r"^[ \t]*/dev/(md[\w/:.-]*):[ \t]*$", re.MULTILINE)
_MEMBER = re.compile(r"([\w!/.:-]+)\[(\d{1,5})\]((?:\([A-Z]\))*)")
_BLOCKS = re.compile(r"(?<!\S)(\d{1,18})\s+blocks\b")
_COUNTS = re.compile(r"\[(\d{1,5})/(\d{1,5})\]\s+\[([UE_]+)\]")
_ACTION = re.compile(
    r"\b(recover|resync|reshape|check|repair)y?\s*=(?:[^(\n]{0,20}\(\d+/(\d{1,18})\))?"
)
_FINISH = re.compile(r"\((\d{1,18})/\d+\) finish=(\d{1,9}(?:\.\d)?)min")
_GOES_ON = re.compile(r"\s*(?:\[|bitmap:|(?:resync|recovery?|reshape|check)\s*=)")
_READ_ONLY = ("(read-only)", "(auto-read-only)")
_BLOCK_BYTES = 1024
_NO_START, _NO_END = "no Personalities line starts it", "no unused devices line ends it"
_MEND = "save all of cat /proc/mdstat again, unedited"


class Member(NamedTuple):
    """`flags` has F if it is faulty, S if a spare, J if a journal, and R if a replacement."""

    name: str
    number: int
    flags: str


@dataclass(frozen=True)
class Stanza:
    """One array. `health` has a character for each slot, and `_` where its data is missing.

    `action_bytes` is how far the running `action` has to go in all.
    """

    name: str
    line: int
    state: str
    level: str
    members: tuple[Member, ...]
    bytes: int
    details: str
    health: str
    action: str
    action_bytes: int
    tool: str = "/proc/mdstat"

    def work_left(self) -> tuple[float, int] | None:
        """The seconds and the bytes that the running action still needs."""
        if not (found := _FINISH.search(self.details)):
            return None
        return max(60 * float(found[2]), 6.0), max(
            self.action_bytes - int(found[1]) * _BLOCK_BYTES, 1
        )

    def number_before(self, words: str) -> int | None:
        found = re.search(rf"(?<!\S)(\d{{1,5}}) {words}", self.details)
        return int(found[1]) if found else None


class Listing(NamedTuple):
    """The arrays of one host. `cuts` says which of the lines around them are missing."""

    stanzas: list[Stanza]
    cuts: list[str]


def damaged(file: TextFile, problem: str, line: int | None) -> InputError:
    return file.error(f"{problem}; {_MEND}", line)


def read_stanzas(file: TextFile) -> list[Listing]:
    """The arrays of each copy of `/proc/mdstat` in the file."""
    signs = (FIRST_LINE, ARRAY_LINE, LAST_LINE, PROMPT, DETAIL_START)
    marks = sorted((one for sign in signs for one in sign.finditer(file.text)), key=re.Match.start)
    hosts: list[Listing] = []
    is_open, line, position = False, 1, 0
    for mark, end in zip(marks, [*(m.start() for m in marks[1:]), len(file.text)], strict=False):
        line, position = line + file.text.count("\n", position, mark.start()), mark.start()
        rest = file.text[mark.end() : end]
        if mark.re is FIRST_LINE:
            if _BLOCKS.search(rest):
                raise damaged(file, "an array has lost its first line", line + 1)
            hosts.append(Listing([], [_NO_END]))
        elif mark.re is ARRAY_LINE:
            if not is_open:
                hosts.append(Listing([], [_NO_START, _NO_END]))
            hosts[-1].stanzas.append(_stanza(file, line, plain(mark[1]), mark[2], rest))
        elif mark.re is LAST_LINE and is_open:
            hosts[-1].cuts.remove(_NO_END)
        is_open = mark.re in (FIRST_LINE, ARRAY_LINE)
    return [host for host in hosts if host.stanzas]


def _stanza(file: TextFile, line: int, name: str, state: str, text: str) -> Stanza:
    sizes = list(_BLOCKS.finditer(text))
    if len(sizes) > 1 or not (sizes or state == "inactive"):
        raise damaged(file, f"{name} must have one line that counts its blocks", line)
    # A terminal may have wrapped the list of members.
    head = text[: sizes[0].start()] if sizes else text.partition("\n")[0]
    words = [word for word in head.split() if word not in _READ_ONLY]
    level = plain(words.pop(0))[:20] if words and "[" not in words[0] else ""
    members = []
    for word in words:
        if not (member := _MEMBER.fullmatch(word)):
            raise damaged(file, f"{quote(word)} in {name} is not a member like sda1[0]", line)
        members.append(Member(member[1], int(member[2]), member[3]))
    # What follows a blank line is prose, unless a forum has spaced all the lines apart.
    paragraphs = re.split(r"\n\s*\n", text[len(head) :])
    own = [part for at, part in enumerate(paragraphs) if not at or _GOES_ON.match(part)]
    details = " ".join(" ".join(own).split())
    counts, action = _COUNTS.search(details), _ACTION.search(details)
    if counts and (int(counts[1]), int(counts[1]) - int(counts[2])) != (
        len(counts[3]),
        counts[3].count("_"),
    ):
        raise damaged(file, f"the counts in {quote(counts[0])} of {name} disagree", line)
    return Stanza(
        name=name,
        line=line,
        state=state,
        level=level,
        members=tuple(members),
        bytes=int(sizes[0][1]) * _BLOCK_BYTES if sizes else 0,
        details=details,
        health=counts[3] if counts else "",
        action=action[1] if action else "",
        action_bytes=int(action[2] or 0) * _BLOCK_BYTES if action else 0,
    )
