"""The shell commands that create a layout. They are printed, and never run."""

import shlex

from perdure.codes import parse_code
from perdure.planning.design.platforms import CEPH, MINIO, ZFS
from perdure.planning.design.request import Request
from perdure.planning.design.space import Candidate


def command_for(request: Request, candidate: Candidate) -> str | None:
    writer = {ZFS: _zpool, CEPH: _ceph, MINIO: _minio}.get(request.platform)
    return writer(request, candidate) if writer else None


def _zpool(request: Request, candidate: Candidate) -> str:
    kind = candidate.code if candidate.spares else candidate.code.partition(":")[0]
    width = parse_code(candidate.code).width
    lines = [shlex.join(["zpool", "create", request.settings.get("name", "tank")])]
    for first in range(0, candidate.drives, width):
        words = [kind, *(f"DRIVE{first + drive + 1}" for drive in range(width))]
        lines += [
            "  " * bool(start) + shlex.join(words[start + bool(start) : start + 11])
            for start in range(0, width, 10)
        ]
    return " \\\n  ".join(lines)


def _ceph(request: Request, candidate: Candidate) -> str:
    name, stripe = request.settings.get("name", "data"), candidate.stripe
    domain, groups, rule = candidate.across or "osd", str(candidate.stripes), f"{name}-rule"
    create = ["pool", "create", name, groups, groups]
    if stripe.data == 1:
        lines = [
            ["crush", "rule", "create-replicated", rule, "default", domain],
            [*create, "replicated", rule],
            ["pool", "set", name, "size", str(stripe.width)],
        ]
    else:
        profile = [f"k={stripe.data}", f"m={stripe.parity}", f"crush-failure-domain={domain}"]
        lines = [
            ["erasure-code-profile", "set", f"{name}-profile", *profile],
            [*create, "erasure", f"{name}-profile"],
        ]
    # The risk is for this many placement groups.
    lines.append(["pool", "set", name, "pg_autoscale_mode", "off"])
    return "\n".join(shlex.join(["ceph", "osd", *line]) for line in lines)


def _minio(request: Request, candidate: Candidate) -> str:
    hosts = request.domains.get("host", 1)
    each = candidate.drives // hosts
    drives = f"/mnt/drive{{1...{each}}}" if each > 1 else "/mnt/drive1"
    place = f"http://host{{1...{hosts}}}{drives}" if hosts > 1 else drives
    return (
        f"MINIO_ERASURE_SET_DRIVE_COUNT={candidate.stripe.width} "
        f"MINIO_STORAGE_CLASS_STANDARD=EC:{candidate.stripe.parity} \\\n  "
        + shlex.join(["minio", "server", place])
    )
