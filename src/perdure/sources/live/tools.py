"""The commands of each storage tool. Every one of them only reads."""

import json
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from perdure.errors import InputError, quote
from perdure.sources import lsblk, unraid
from perdure.sources.base import TextFile
from perdure.sources.files import plain, read_bytes
from perdure.sources.json_values import tables_at, text_at
from perdure.sources.live.running import CommandError, MissingError, Runner, is_plain_word
from perdure.sources.mdstat.arrays import ARRAY_LINE

HOST_NAME = "uname -n"
_ZPOOL_STATUS, _ZPOOL_LIST = "zpool status", "zpool list -vp"
_MDSTAT = "cat /proc/mdstat"
_CEPH_REPORT, _CEPH_PGS, _CEPH_CONFIG = (
    "ceph report",
    "ceph pg dump -f json",
    "ceph config dump -f json",
)
_ALIASES, _MINIO_INFO = "mc alias list --json", "mc admin info --json"
_SCAN, _SMART, _LET_SLEEP = "smartctl --scan --json", "smartctl --json --all", " -n standby"
_MOUNTS = "findmnt -r -n -t btrfs -o UUID,TARGET"
_BTRFS = ("btrfs filesystem usage -b", "btrfs device stats")
_SNAPRAID_CONF, _SNAPRAID = "cat /etc/snapraid.conf", ("snapraid status", "snapraid devices")
_CONTROLLER_TOOLS = ("storcli64", "storcli", "perccli64", "perccli")
# Without nolog, it writes a log in the folder that it is run from.
_SHOW = "/call show J nolog"
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_DRIVES_AT_ONCE = 8


def commands(*, wake: bool) -> list[str]:
    """With a word in capitals for what an earlier command finds."""
    return [
        *(HOST_NAME, _ZPOOL_STATUS, _ZPOOL_LIST, _MDSTAT, _CEPH_REPORT, _CEPH_PGS, _CEPH_CONFIG),
        *(_MOUNTS, *(f"{command} MOUNT" for command in _BTRFS), _SNAPRAID_CONF, *_SNAPRAID),
        *(f"{tool} {_SHOW}" for tool in _CONTROLLER_TOOLS),
        lsblk.COMMAND,
        *(
            _ALIASES,
            f"{_MINIO_INFO} ALIAS",
            _SCAN,
            f"{_SMART}{_LET_SLEEP * (not wake)} -d TYPE DEVICE",
        ),
    ]


@dataclass
class Gathered:
    """What one tool gave. Its `files` are read together, and `extras` add to them if they can.

    `problems` are for what may be there and was not read, and `remarks` for the rest.
    """

    tool: str
    runner: Runner
    files: list[TextFile] = field(default_factory=list)
    extras: list[TextFile] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    is_installed: bool = True

    def fetch(self, command: str) -> TextFile | None:
        try:
            return read_bytes(command, self.runner.output(*command.split()))
        except MissingError:
            self.is_installed = False
        except CommandError as error:
            self.problems.append(f"{command} {error}")
        except InputError as error:
            self.problems.append(str(error))
        return None


def zfs(runner: Runner) -> Gathered:
    found = Gathered("ZFS", runner)
    with _quiet_if(found, "no pools available", "modules are not loaded", "modules cannot be"):
        status = found.fetch(_ZPOOL_STATUS)
    if status and not status.text.startswith("no pools available"):
        found.files.append(status)
        found.extras += filter(None, [found.fetch(_ZPOOL_LIST)])
    return found


def md(runner: Runner) -> Gathered:
    found = Gathered("md", runner)
    with _quiet_if(found, "No such file"):
        mdstat = found.fetch(_MDSTAT)
    if mdstat and unraid.READER.recognises(mdstat):
        found.tool = "Unraid"
    if mdstat and (found.tool == "Unraid" or ARRAY_LINE.search(mdstat.text)):
        found.files.append(mdstat)
    return found


def btrfs(runner: Runner) -> Iterator[Gathered]:
    """Each file system once, however many of its subvolumes are mounted."""
    listing = Gathered("btrfs", runner)
    # findmnt fails, and says nothing, when it finds none.
    with _quiet_if(listing, "exit status 1", "is empty"):
        mounts = listing.fetch(_MOUNTS)
    yield listing
    rows = [line.split() for line in mounts.text.splitlines()] if mounts else []
    # An Unraid array's disks are covered by its parity.
    rows = [row for row in rows if row and not re.fullmatch(r"/mnt/disk\d+", row[-1])]
    rows.sort(key=lambda row: (is_plain_word(row[-1]), -len(row[-1])))
    for mount in {row[0]: row[-1] for row in rows}.values():
        found = Gathered("btrfs", runner)
        if not is_plain_word(mount):
            found.problems.append(
                f"the mount {quote(mount)} is not a plain word, so it is not used"
            )
        elif usage := found.fetch(f"{_BTRFS[0]} {mount}"):
            found.files.append(usage)
            found.extras += filter(None, [found.fetch(f"{_BTRFS[1]} {mount}")])
        yield found


def snapraid(runner: Runner) -> Gathered:
    found = Gathered("SnapRAID", runner)
    with _quiet_if(found, "No such file"):
        settings = found.fetch(_SNAPRAID_CONF)
    # Debian's package comes with one that is all comments.
    if settings and re.search(r"^\s*parity\s", settings.text, re.MULTILINE):
        found.files.append(settings)
        found.extras += filter(None, map(found.fetch, _SNAPRAID))
    return found


def controllers(runner: Runner) -> Gathered:
    for tool in _CONTROLLER_TOOLS:
        found = Gathered("storcli", runner)
        with _quiet_if(found, "No Controller found"):
            reply = found.fetch(f"{tool} {_SHOW}")
        if reply and re.search(r'"(?:DG/VD|TOPOLOGY)"', reply.text):
            found.files.append(reply)
        if found.is_installed:
            break
    return found


def block_devices(runner: Runner) -> Gathered:
    """It needs no root, unlike smartctl. It adds only sizes and names, so a failure is not told."""
    found = Gathered("lsblk", runner)
    with suppress(InputError):
        if listing := found.fetch(lsblk.COMMAND):
            lsblk.READER.read([listing])
            found.extras.append(listing)
    found.problems = []
    return found


def ceph(runner: Runner) -> Gathered:
    found = Gathered("Ceph", runner)
    if report := found.fetch(_CEPH_REPORT):
        found.files.append(report)
        extras = filter(None, map(found.fetch, (_CEPH_PGS, _CEPH_CONFIG)))
        found.extras += (file for file in extras if file.text.strip() != "[]")
    return found


def minio(runner: Runner, host: str, wanted: Sequence[str]) -> Iterator[Gathered]:
    """Unless some are `wanted`, it asks only the deployments on this host."""
    listing = Gathered("MinIO", runner)
    aliases = wanted or _local_aliases(listing, host)
    yield listing
    for alias in aliases:
        found = Gathered("MinIO", runner)
        if is_plain_word(alias):
            found.files += filter(None, [found.fetch(f"{_MINIO_INFO} {alias}")])
        else:
            found.problems.append(
                f"the alias {quote(alias)} is not a plain word, so it is not used"
            )
        yield found


def _local_aliases(found: Gathered, host: str) -> list[str]:
    listing = found.fetch(_ALIASES)
    if not listing and any("Unknown option" in one or "TERM" in one for one in found.problems):
        # That mc is Midnight Commander.
        found.problems, found.is_installed = [], False
    local: dict[str, str] = {}
    for entry in map(_json, listing.text.splitlines() if listing else ()):
        alias, address = text_at(entry, "alias"), text_at(entry, "URL")
        # mc comes with aliases for public services, and placeholders for their keys.
        if alias in ("play", "s3", "gcs") or not text_at(entry, "accessKey"):
            continue
        with suppress(ValueError):
            name = urlsplit(address).hostname or ""
            if name in _LOOPBACK or (
                host and name in (host.lower(), host.lower().partition(".")[0])
            ):
                local.setdefault(address, alias)
            else:
                found.remarks.append(f"{quote(alias)} is on another host, and needs --minio")
    return list(local.values())


def smartctl(runner: Runner, *, wake: bool) -> Gathered:
    found = Gathered("smartctl", runner)
    scan = found.fetch(_SCAN)
    devices = tables_at(_json(scan.text), "devices") if scan else []
    with ThreadPoolExecutor(_DRIVES_AT_ONCE) as threads:
        each = list(threads.map(lambda device: _drive(runner, device, wake), devices))
    for one in each:
        found.extras += one.extras
        found.problems += one.problems
        found.remarks += one.remarks
    return found


def _drive(runner: Runner, device: dict[str, Any], wake: bool) -> Gathered:
    found, name, kind = (
        Gathered("smartctl", runner),
        text_at(device, "name"),
        text_at(device, "type"),
    )
    # A scan calls SATA drives scsi, and to let smartctl find out by itself can spin them up.
    kind = "sat,auto" if kind in ("scsi", "") else kind
    if not (is_plain_word(name) and is_plain_word(kind)):
        found.problems.append(f"the device {quote(name)} is not a plain word, so it is not used")
        return found
    label = f"smartctl of {name}" + f" ({kind})" * (kind[-1].isdigit())
    try:
        # Its exit status is the drive's health, so only the output tells whether it worked.
        reply = runner.run(*(_SMART + _LET_SLEEP * (not wake)).split(), "-d", kind, name)
    except CommandError as error:
        found.problems.append(f"{label} {error}")
        return found
    output = _json(reply.output.decode(errors="replace"))
    said = " ".join(text_at(one, "string") for one in tables_at(output, "smartctl", "messages"))
    if re.search(r"is in \w+.* mode", said):
        found.remarks.append(f"{name} is asleep, and is read only with --wake")
    elif output.keys() & {"smart_status", "model_name", "scsi_model_name", "user_capacity"}:
        found.extras.append(read_bytes(label, reply.output))
    else:
        found.problems.append(f"{label} failed: {plain(said)[:200] or reply.complaint}")
    return found


def _json(text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


@contextmanager
def _quiet_if(found: Gathered, *signs: str) -> Iterator[None]:
    """A complaint with one of these signs says only that there is nothing to read."""
    yield
    found.problems = [one for one in found.problems if not any(sign in one for sign in signs)]
