"""From a deployment's erasure sets to the keys of a description."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from statistics import fmean

from perdure.sources.minio.info import HEALING, OK, Drive, Info
from perdure.sources.minio.sets import Sets
from perdure.sources.phrases import as_fill, one_or_each, some
from perdure.spec.overrides import Document

_NEARLY_EMPTY = 0.01


def describe(info: Info, sets: Sets, assumed: list[str]) -> Document:
    by_set = [drive for members in sets for drive in members]
    # Domains take their drives in order, so drives are numbered by server.
    order = sorted(range(len(by_set)), key=lambda symbol: by_set[symbol].server)
    drives = [by_set[symbol] for symbol in order]
    notes = [*_health_notes(info, sets), *_sharing_notes(drives), *assumed]
    measured = {
        key: one_or_each([values[symbol] for symbol in order])
        for key, values in _measure(sets, notes).items()
    }
    codes = [f"{len(members) - info.parity}+{info.parity}" for members in sets]
    document: Document = {
        "code": one_or_each(codes),
        "drives": {"count": len(drives), "names": [drive.name for drive in drives], **measured},
    }
    keys = [f"drives.{key}" for key in measured]
    if failed := [number for number, drive in enumerate(drives) if drive.state != OK]:
        document["drives"]["failed"] = failed
    if healing := [number for number, drive in enumerate(drives) if drive.state == HEALING]:
        document["recovery"] = {"under_way": healing}
    if info.servers:
        held = Counter(drive.server for drive in drives)
        sizes, names = list(held.values()), [info.servers[number].name for number in held]
        document["domains"] = [
            {"name": "server", "size": sizes if sizes[1:] else sizes[0], "names": names}
        ]
        notes += _write_notes(info, sets)
    if order != sorted(order):
        document["placement"] = {"symbols": sorted(range(len(order)), key=order.__getitem__)}
    if len(set(codes)) == 1:
        document["availability"] = {"write_quorum": _write_quorum(len(sets[0]))}
        keys.append("availability.write_quorum")
    if info.reduced_parity is not None and info.reduced_parity < info.parity:
        notes.append(
            f"This is for the standard class, with parity {info.parity}. Objects stored with "
            f"reduced redundancy have {info.reduced_parity}, and are at far more risk."
        )
    return document | {"source": {"tool": "mc admin info", "keys": keys, "notes": notes}}


def _write_quorum(width: int) -> int:
    """MinIO writes with more parity while drives are offline, for as long as most are online."""
    return width // 2 + 1


def _measure(sets: Sets, notes: list[str]) -> dict[str, list[str]]:
    """Each key's value for every drive. An offline one is taken to be like its set's others."""
    drives = [drive for members in sets for drive in members]
    measured: dict[str, list[str]] = defaultdict(list)
    largest, overall = max(drive.size or 0 for drive in drives), _fill(drives)
    models = Counter(drive.model for drive in drives if drive.model)
    for members in sets:
        smallest = min((drive.size for drive in members if drive.size), default=largest)
        if smallest:
            measured["capacity"] += [f"{drive.size or smallest}B" for drive in members]
        if overall is not None:
            own = _fill(members)
            measured["fill"] += [as_fill(overall if own is None else own)] * len(members)
    if models and all(drive.model for drive in drives if drive.state == OK):
        usual = models.most_common(1)[0][0]
        measured["model"] = [drive.model or usual for drive in drives]
    if overall is not None and overall < _NEARLY_EMPTY:
        notes.append("Warning: the drives are nearly empty; set the fill to see their risk in use.")
    return measured


def _fill(drives: list[Drive]) -> float | None:
    """Of the smallest drive, since a set writes as much to each."""
    whole = [(d.size, d.used) for d in drives if d.state == OK and d.size and d.used is not None]
    return fmean(used for _, used in whole) / min(whole)[0] if whole else None


def _health_notes(info: Info, sets: Sets) -> Iterator[str]:
    names: dict[str, list[str]] = defaultdict(list)
    for drive in (drive for members in sets for drive in members if drive.state != OK):
        names[drive.state].append(drive.name)
    for state, listed in names.items():
        afresh = ", with all their healing still to do" * (state == HEALING)
        yield f"Drives that are {state} count as failed{afresh}: {some(listed)}."
    if down := [server.name for server in info.servers if not server.is_online]:
        yield (
            f"Warning: the drives of each offline server ({some(down)}) count as failed. "
            "If it comes back with its data, the risk is lower."
        )


def _sharing_notes(drives: list[Drive]) -> Iterator[str]:
    mounts = Counter((drive.server, drive.device) for drive in drives)
    spaces = Counter((drive.server, drive.size, drive.used) for drive in drives)
    if shared := [d.name for d in drives if d.device and mounts[d.server, d.device] > 1]:
        yield (
            f"Warning: some drives are folders of one file system ({some(shared)}). They would "
            "fail together but are modelled as independent, so the true risk is far higher."
        )
    elif any(
        d.used and d.is_listed and not d.device and spaces[d.server, d.size, d.used] > 1
        for d in drives
    ):
        yield (
            "Warning: some drives of a server show the very same space used. If they are folders "
            "of one file system they would fail together, and the true risk is far higher."
        )


def _write_notes(info: Info, sets: Sets) -> Iterator[str]:
    if len(info.servers) == 1:
        return
    spare = min(_servers_spared_by_writes(members, info.parity) for members in sets)
    if spare < 0:
        yield "An erasure set is below its read or write quorum now."
    else:
        yield f"Every set keeps its read and write quorum with {spare} more of the servers down."


def _servers_spared_by_writes(members: list[Drive], parity: int) -> int:
    held = sorted(Counter(d.server for d in members if d.is_online).values(), reverse=True)
    slack = sum(held) - max(_write_quorum(len(members)), len(members) - parity)
    return sum(lost <= slack for lost in accumulate(held, initial=0)) - 1
