"""The names of codes as people write them."""

import re

MIRRORS = ("mirror", "raid1")
# In turn, on text that is in lower case with single spaces.
_RESPELLINGS = (
    (r" ?([+,x]) ?|\s?(:)\s?", r"\1\2"),
    (r"\b(d?raid|shr)[-_ ]?(z?)[-_ ]?(?=\d|:|$)", r"\1\2"),
    (r"^(?:zfs )?z([123])\b", r"raidz\1"),
    (r"^(?:zfs|mdadm|md|synology) ", ""),
    (r"^raid1\+0\b", "raid10"),
    (r"^btrfs[ _:](?=[a-z])", "btrfs-"),
    (r"^(unraid|snapraid) ", r"\1:"),
    (r"^(?:ec|rs)[ :]?(\d+)[+,](\d+)$|^(?:ec|rs) ?\((\d+)\+(\d+)\)$", r"\1\3+\2\4"),
    (r"^(\d+)[- ]?way mirror$", r"mirror:\1"),
    (r"^(\d+) ?(?:copies|replicas)$|^replica(?:s|ted|tion)?[ :]?(\d+)$", r"rep\1\2"),
    (r"^(\d+)[- ]?(?:wide|disks?|drives?) (\S+)$", r"\2:\1"),
    (r"^([a-z]\S*) (?:of |with )?(\d+)(?:[- ]?(?:wide|disks|drives))?$", r"\1:\2"),
)
_TAKES_WIDTH = re.compile(r"mirror|raid(?:[01456]|[156]1|10)|raidz[123]?|shr[12]?|btrfs-[\w/]+")


def standard_spelling(name: str) -> str:
    text = re.sub(r"\s+", lambda gap: "\n" if "\n" in gap[0] else " ", name.strip().lower())
    text = text.replace("\N{MULTIPLICATION SIGN}", "x")
    for pattern, mended in _RESPELLINGS:
        text = re.sub(pattern, mended, text)
    return text


def lacks_width(text: str) -> bool:
    """Whether a name in the standard spelling needs only its number of drives."""
    return bool(_TAKES_WIDTH.fullmatch(text))
