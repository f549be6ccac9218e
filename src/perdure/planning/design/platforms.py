"""What each storage system allows."""

import re
from dataclasses import dataclass

from perdure.errors import InputError, quote

# zpool takes these for kinds of vdev.
_ZFS_RESERVED = re.compile(r"mirror|raidz|draid|spare|log$|c\d")


@dataclass(frozen=True)
class Platform:
    """`fill` is how full it should get, and `caveat` says what its usable size leaves out."""

    name: str
    title: str
    placements: tuple[str, ...]
    domains: tuple[str, ...]
    most_parity: int
    widest: int | None = None
    fill: str = "85%"
    caveat: str | None = None

    def check_name(self, name: str) -> None:
        """Refuse a pool's name that the system would, or would take for an option."""
        if self.name == "zfs":
            is_good = re.fullmatch(r"[A-Za-z][\w.: -]*", name, re.ASCII) and not (
                _ZFS_RESERVED.match(name)
            )
        else:
            is_good = name.isprintable() and name[:1] not in ("", "-", ".")
        if not is_good:
            raise InputError(f"{quote(name)} cannot name a pool in {self.title}", key="name")


DOMAINS = ("host", "rack", "zone")
ANY = Platform("any", "any system", ("clustered", "declustered"), DOMAINS, most_parity=6)
ZFS = Platform(
    "zfs",
    "ZFS",
    ("clustered", "declustered"),
    (),
    most_parity=3,
    fill="80%",
    caveat="The usable size is before ZFS's padding, metadata and reserved space.",
)
CEPH = Platform(
    "ceph",
    "Ceph",
    ("random",),
    DOMAINS,
    most_parity=6,
)
MINIO = Platform("minio", "MinIO", ("clustered",), ("host",), most_parity=8, widest=16)
PLATFORMS = {platform.name: platform for platform in (ZFS, CEPH, MINIO)}
