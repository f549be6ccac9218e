"""What a device's name says about the physical disk behind it."""

import re

_PARTITIONS = (
    re.compile(r"(.+)-part\d+"),  # Linux, by id or path
    re.compile(r"((?:s|v|xv|h)d[a-z]+)\d+"),  # Linux
    re.compile(r"([a-z]+\d+(?:n\d+)?)[ps]\d+[a-h]?"),  # NVMe, FreeBSD, macOS
    re.compile(r"(c\d+(?:t[0-9A-F]+)?d\d+)[ps]\d+"),  # Solaris
)


def disk_of(name: str) -> str:
    """The name without its folder and partition. A file's path is left as it is."""
    if name.startswith("/dev/"):
        name = re.sub(r"^/dev/(?:disk/[^/]+/|dsk/|mapper/)?", "", name)
    name = name.removesuffix(".eli")
    return next((match[1] for form in _PARTITIONS if (match := form.fullmatch(name))), name)
