"""What `mc admin info --json` says, under the key names of any release."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from perdure.errors import InputError, quote
from perdure.sources.json_values import as_count, count_at, tables_at, text_at

COMMAND = "mc admin info --json ALIAS"
OK, HEALING, OFFLINE = "ok", "healing", "offline"
_UP = (OK, "online")


class Slot(NamedTuple):
    pool: int
    set: int
    position: int


@dataclass(frozen=True)
class Drive:
    """`server` counts from 0, and `device` is the major and minor number of its file system."""

    name: str
    server: int
    state: str
    slot: Slot | None = None
    size: int | None = None
    used: int | None = None
    model: str = ""
    device: tuple[int, int] | None = None
    is_listed: bool = True

    @property
    def is_online(self) -> bool:
        return self.state in (OK, HEALING)


class Server(NamedTuple):
    name: str
    is_online: bool
    drives: list[Drive]


class Info(NamedTuple):
    """`shapes` has each pool's number of sets and their width, where the release gives them."""

    servers: list[Server]
    parity: int
    reduced_parity: int | None
    data: int | None
    shapes: list[tuple[int, int]]
    online: int | None
    offline: int

    @property
    def drives(self) -> list[Drive]:
        return [drive for server in self.servers for drive in server.drives]


def incomplete(problem: str) -> InputError:
    return InputError(f"{problem}; give the whole, unedited output of {COMMAND}")


def read_info(output: dict[str, Any]) -> Info:
    backend = output.get("backend", output)
    kind = text_at(backend, "backendType")
    if kind and kind.lower() != "erasure":
        raise InputError(
            f"MinIO's {quote(kind)} backend has no erasure code; "
            "assess the storage under it, as from zpool status or /proc/mdstat"
        )
    servers = [_server(*entry) for entry in enumerate(tables_at(output, "servers"))]
    parity = count_at(backend, "standardSCParity")
    if parity is None:
        # Some releases leave out a zero.
        if sum(len(server.drives) for server in servers) != 1 or len(servers) != 1:
            raise incomplete("the parity (backend.standardSCParity) is missing")
        parity = 0
    return Info(
        servers,
        parity,
        count_at(backend, "rrSCParity"),
        count_at(backend, "standardSCData"),
        _shapes(backend),
        count_at(backend, "onlineDisks"),
        count_at(backend, "offlineDisks") or 0,
    )


def _shapes(backend: Any) -> list[tuple[int, int]]:
    keys = ("totalSets", "totalDrivesPerSet")
    columns = [backend.get(key) or [] for key in keys] if isinstance(backend, dict) else [[], []]
    sets, widths = (
        [as_count(entry) or 0 for entry in column] if isinstance(column, list) else [0]
        for column in columns
    )
    if len(sets) != len(widths) or 0 in sets + widths:
        raise incomplete(f"{' and '.join(keys)} do not give two numbers for each pool")
    return list(zip(sets, widths, strict=True))


def _server(number: int, server: dict[str, Any]) -> Server:
    name = text_at(server, "endpoint") or f"server{number}"
    listed = tables_at(server, "drives") or tables_at(server, "disks")
    drives = [_drive(drive, name, number, index) for index, drive in enumerate(listed)]
    return Server(name, text_at(server, "state").lower() != OFFLINE, drives)


def _drive(drive: dict[str, Any], host: str, server: int, index: int) -> Drive:
    path = text_at(drive, "endpoint") or text_at(drive, "path") or f"/drive{index}"
    state = text_at(drive, "state").lower() or "of no stated health"
    if state in _UP:
        state = HEALING if drive.get("healing") is True else OK
    # An index is -1 until the drive has joined a set.
    indices = [count_at(drive, f"{word}_index") for word in ("pool", "set", "disk")]
    known = [index for index in indices if index is not None]
    size, used, free = (count_at(drive, f"{word}space") for word in ("total", "used", "avail"))
    if size and used is None and free is not None:
        used = size - free
    major, minor = (count_at(drive, key) or 0 for key in ("major", "minor"))
    return Drive(
        name=path.partition("://")[2] or host + path,
        server=server,
        state=state,
        slot=Slot(*known) if len(known) == len(indices) else None,
        size=size or None,
        used=used,
        model=text_at(drive, "model"),
        device=(major, minor) if major else None,
    )
