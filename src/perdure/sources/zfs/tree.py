"""A pool's tree of vdevs, the same whichever command and format it was read from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from perdure.errors import InputError, quote
from perdure.sources.base import TextFile
from perdure.sources.nesting import MAX_NESTING, too_deep
from perdure.sources.zfs.sizes import Size, parse_percent, parse_size, total

STATUS, LIST, IMPORT = "zpool status", "zpool list", "zpool import"
SERVING = {"ONLINE", "DEGRADED"}
STATES = SERVING | {
    *("FAULTED", "OFFLINE", "UNAVAIL", "REMOVED", "SUSPENDED", "SPLIT", "UNKNOWN"),
    *("AVAIL", "INUSE"),
}
# Each heading that some version or format uses, and the section that it opens.
SECTIONS = {
    "dedup": "dedup",
    "special": "special",
    "logs": "logs",
    "log": "logs",
    "cache": "cache",
    "l2cache": "cache",
    "spares": "spares",
    "spare": "spares",
}
# The pool is lost with any vdev of these. zpool prints them before all other sections.
VITAL_SECTIONS = ("data", "dedup", "special")
GROUP_KINDS = ("mirror", "raidz", "draid")
# While one drive takes over from another, both stand under one of these, as one member.
HANDOVER_KINDS = ("spare", "replacing")

_KIND = re.compile(
    r"(?P<dspare>draid[123]-\d+-\d+)|(?:(?P<mirror>mirror)|(?P<raidz>raidz[123]?)"
    r"|(?P<draid>draid[123]?(?::\d+[a-z])*)|(?P<spare>spare)|(?P<replacing>replacing)"
    r"|(?P<indirect>indirect)|(?P<hole>hole))(?:-\d+)?",
    re.ASCII,
)


@dataclass
class Space:
    """The SIZE, ALLOC and FREE of a pool or vdev. A drive's `size` is its physical size."""

    size: Size | None = None
    allocated: Size | None = None
    allocatable: Size | None = None
    percent_used: float | None = None

    @classmethod
    def from_columns(cls, size: object, allocated: object, free: object, cap: object) -> "Space":
        used, unused = parse_size(allocated), parse_size(free)
        allocatable = total([used, unused]) if used and unused else None
        return cls(parse_size(size), used, allocatable, parse_percent(cap))

    @property
    def room(self) -> Size | None:
        """Raw bytes that can be allocated, parity included."""
        known = [size for size in (self.allocatable, self.size) if size and size.bytes]
        if len(known) == 2 and not known[1].surely_exceeds(known[0]):
            return min(known, key=lambda size: size.rounding)
        return known[0] if known else None

    @property
    def fill(self) -> float | None:
        if self.allocated and self.room:
            return self.allocated.bytes / self.room.bytes
        return self.percent_used


@dataclass
class Vdev:
    """`state` is None where the output omits it. `stated_kind` comes only from JSON."""

    name: str
    line: int | None = None
    state: str | None = None
    stated_kind: str | None = None
    space: Space = field(default_factory=Space)
    has_errors: bool = False
    resilvering: bool = False
    children: list["Vdev"] = field(default_factory=list)

    @property
    def kind(self) -> str:
        """One of `_KIND`'s names, or `disk`, or `unknown` for a group shown by its GUID."""
        if self.stated_kind in _KIND.groupindex:
            return str(self.stated_kind)
        if self.stated_kind not in ("disk", "file") and (match := _KIND.fullmatch(self.name)):
            return str(match.lastgroup)
        return "unknown" if self.children else "disk"

    @property
    def serving(self) -> bool:
        return self.state is None or self.state in SERVING

    @property
    def members(self) -> list["Vdev"]:
        """What holds each symbol of a top-level vdev's stripes."""
        return [self] if self.kind in HANDOVER_KINDS else self.children or [self]

    def leaves(self) -> Iterator["Vdev"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()


@dataclass
class Pool:
    """`rebuilding` names the vdevs under a sequential rebuild; `resilvering` is the other kind."""

    name: str
    tool: str
    file: TextFile
    line: int
    state: str | None = None
    space: Space = field(default_factory=Space)
    sections: dict[str, list[Vdev]] = field(default_factory=dict)
    resilvering: bool = False
    rebuilding: set[str] = field(default_factory=set)
    seconds_left: float = 0.0
    bytes_left: float = 0.0
    has_data_errors: bool = False
    notes: list[str] = field(default_factory=list)

    def section(self, name: str) -> list[Vdev]:
        """Its top-level vdevs, less the placeholders that removed ones leave behind."""
        vdevs = self.sections.get(name, [])
        return [vdev for vdev in vdevs if vdev.kind not in ("indirect", "hole")]

    @property
    def vital(self) -> list[Vdev]:
        return [vdev for name in VITAL_SECTIONS for vdev in self.section(name)]

    def error(self, problem: str, line: int | None = None) -> InputError:
        return self.file.error(f"pool {quote(self.name)}: {problem}", line or self.line)

    def cut_short(self, evidence: str, line: int | None = None) -> InputError:
        command = "zpool list -v" if self.tool == LIST else "zpool status (without -e)"
        return self.error(
            f"{evidence}, so the output is incomplete; give the whole output of {command}", line
        )


class MisindentedError(InputError):
    """A row whose indentation fits no place in the tree."""


class Outline:
    """Grows a pool's tree from the indented rows of a table."""

    def __init__(self, pool: Pool, margin: int) -> None:
        self.section = "data"
        self._pool = pool
        self._margin = margin
        self._open: list[tuple[int, Vdev]] = []

    def start_section(self, heading: str) -> None:
        self.section = SECTIONS[heading]
        self._open = []

    def add(self, vdev: Vdev, indent: int) -> None:
        closed = None
        while self._open and self._open[-1][0] >= indent:
            closed, _ = self._open.pop()
        if self.section not in VITAL_SECTIONS:
            # Only their names and states are used, so a slip in their indentation is harmless.
            self._pool.sections.setdefault(self.section, []).append(vdev)
            return
        if indent <= self._margin or closed not in (None, indent):
            error = self._pool.error(
                f"the indentation of {quote(vdev.name)} does not show where it belongs; "
                "save the output again with its leading spaces",
                vdev.line,
            )
            raise MisindentedError(error.problem)
        if len(self._open) >= MAX_NESTING:
            raise too_deep(self._pool.file, vdev.line)
        if self._open:
            self._open[-1][1].children.append(vdev)
        else:
            self._pool.sections.setdefault(self.section, []).append(vdev)
        self._open.append((indent, vdev))


def indent_of(line: str) -> int:
    return len(line[: len(line) - len(line.lstrip())].expandtabs())


class FlatDepths:
    """The nesting of rows that have no indentation. Only a top-level vdev has space allocated."""

    def __init__(self) -> None:
        self._in_group = False
        self._awaited: list[int] = []

    def place(self, vdev: Vdev) -> int:
        if vdev.space.allocated or vdev.kind in GROUP_KINDS:
            # Under -g a group has no telling name, but its members still follow it.
            self._in_group = vdev.kind in GROUP_KINDS or vdev.name.isdigit()
            self._awaited, depth = [], 1
        else:
            while self._awaited and not self._awaited[-1]:
                self._awaited.pop()
            depth = 1 + self._in_group + len(self._awaited)
            if self._awaited:
                self._awaited[-1] -= 1
        if vdev.kind in HANDOVER_KINDS:
            self._awaited.append(2)
        return depth
