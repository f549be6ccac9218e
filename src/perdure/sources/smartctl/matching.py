"""Which report belongs to which drive. Where there is doubt, none does."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from perdure.sources.drive_names import disk_of
from perdure.sources.smartctl.report import Report

# A shorter serial number, such as the "0" of a virtual disk, would match by accident.
_SHORTEST_SERIAL = 4
_LONGEST_LABEL = 300
_WORLD_NAME = re.compile(r"[0-9a-f]{16,}")
_NAMESPACE = re.compile(r"(nvme\d+)n\d+")
_ON_HOST = re.compile(r"([\w.-]+):(?:/dev/)?([a-z]+[a-z0-9]*)")


class Candidate(NamedTuple):
    """A layout's drive: the file that it came from, and then its name and any aliases."""

    layout: int
    number: int
    origin: object
    labels: Sequence[str]


class Matches(NamedTuple):
    """The report of each (layout, number); and the others, with whether they were in doubt."""

    found: dict[tuple[int, int], Report]
    unmatched: list[tuple[Report, bool]]


def match(reports: Sequence[Report], drives: Sequence[Candidate]) -> Matches:
    """Match by serial number or WWN, and then what is left by the name of the device."""
    by_id, by_device = _index(drives)
    claims, doubted = [], []
    for report in reports:
        own = [drive for key in _ids(report) for drive in by_id.get(key, ())]
        # Some USB bridges give every disk the same serial number.
        disks = {(drive.layout, disk_of(drive.labels[0])) for drive in own}
        if len(disks) > len({drive.layout for drive in own}):
            doubted.append(report)
        else:
            claims.append((report, own))
    found, disputed = _settle(claims)
    named = {report.identity for report in found.values()}
    rest = []
    for report in (report for report in reports if report.identity not in named):
        own = [
            drive
            for host, drive in by_device.get(_device(report.device), ())
            if drive[:2] not in found and (not host or host in _words(report.file.name))
        ]
        if _is_one_disk(own):
            rest.append((report, own))
        elif own:
            doubted.append(report)
    more, more_doubted = _settle(rest)
    found |= more
    used = {(report.identity, report.device) for report in found.values()}
    left = [r for r in reports if r.identity not in named and (r.identity, r.device) not in used]
    in_doubt = {id(report) for report in doubted + disputed + more_doubted}
    return Matches(found, [(report, id(report) in in_doubt) for report in left])


def _index(
    drives: Sequence[Candidate],
) -> tuple[dict[str, list[Candidate]], dict[str, list[tuple[str, Candidate]]]]:
    by_id: dict[str, list[Candidate]] = defaultdict(list)
    by_device: dict[str, list[tuple[str, Candidate]]] = defaultdict(list)
    for drive in drives:
        for label in drive.labels:
            for key in _ids_in(label[:_LONGEST_LABEL]):
                by_id[key].append(drive)
            on_host = _ON_HOST.fullmatch(label.lower())
            host, device = on_host.groups() if on_host else ("", label)
            by_device[_device(device)].append((host.partition(".")[0], drive))
    by_device.pop("", None)
    return by_id, by_device


def _settle(
    claims: list[tuple[Report, list[Candidate]]],
) -> tuple[dict[tuple[int, int], Report], list[Report]]:
    """A drive that two different drives' reports claim goes to neither."""
    rivals: dict[tuple[int, int], list[Report]] = defaultdict(list)
    for report, drives in claims:
        for drive in drives:
            rivals[drive.layout, drive.number].append(report)
    found, doubted = {}, []
    for key, reports in rivals.items():
        if len({report.identity for report in reports}) == 1:
            found[key] = max(reports, key=lambda report: (report.taken_at, report.hours or 0))
        else:
            doubted += reports
    return found, doubted


def _is_one_disk(drives: list[Candidate]) -> bool:
    """Whether these are all parts of one disk of one host."""
    distinct = {drive[:2]: drive for drive in drives}.values()
    names = [drive.labels[0] for drive in distinct]
    disks = {(drive.origin, disk_of(drive.labels[0])) for drive in distinct}
    return len(disks) == 1 and len(set(names)) == len(names)


def _ids(report: Report) -> Iterator[str]:
    if len(report.serial) >= _SHORTEST_SERIAL:
        yield _plain_id(report.serial)
    yield from report.world_names


def _ids_in(label: str) -> Iterator[str]:
    """Whatever in a name could be a serial number, which comes last, or a WWN."""
    name = disk_of(label).lower()
    # udev ends a USB disk's name with its unit, and an NVMe disk's with its namespace.
    for bare in {name, re.sub(r"-\d+:\d+$|(?<=.{8})_\d{1,2}$", "", name)}:
        words = _plain_id(bare).split("_")
        yield from ("_".join(words[start:]) for start in range(len(words)))
    for digits in _WORLD_NAME.findall(re.sub(r"d\d+$", "", name) if name[:1] == "c" else name):
        # A SCSI name puts a digit for its type in front, and an EUI may be padded.
        yield from (digits, digits[1:], digits[-16:])


def _plain_id(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text.lower())


def _device(name: str) -> str:
    """An NVMe drive answers for its namespaces under the name of its controller."""
    disk = disk_of(name).lower()
    return namespace[1] if (namespace := _NAMESPACE.fullmatch(disk)) else disk


def _words(path: str) -> set[str]:
    """What in a file's path could be a host's name: a folder, or all before the device."""
    *folders, name = path.lower().replace("\\", "/").split("/")
    stem = name.rpartition(".")[0] or name
    hosts = [*folders, stem, re.sub(r"[-_.:][a-z0-9]+$", "", stem)]
    return {host.partition(".")[0] for host in hosts}
