"""The page has fields, keys and buttons where the command line has flags."""

import re
from typing import Any

_FIELDS = {
    "--afr": "the failure rate",
    "--age": "drives.age",
    "--ageing": "drives.ageing = true",
    "--bandwidth": "the rebuild speed",
    "--capacity": "the capacity",
    "--code": "the code",
    "--delay": "the wait before a rebuild",
    "--drives": "the number of drives",
    "--fill": "how full it is",
    "--model": "the drive model",
    "--outage-every": "availability.outage_every",
    "--placement": "placement",
    "--scrub": "the time between scrubs",
    "--ure": "the rate of read errors",
    "--where": "the rows to keep",
    "--within": "the column of the enclosure",
}
_OF_THE_TERMINAL = "advise|loss|shocks|time-limit|method|until|window|serial|time|dates|out"
_REWRITES = (
    (r" \(--[a-z-]+\)| \(give --serial\)| \(--until [^)]*\)|, which --json lists", ""),
    (r"--drives (\d+)", r"on \1 drives"),
    (r"\bby --method (\w+)", r"by the \1 method"),
    (r"Run it again with --method auto, or for longer", "Run it for longer in a terminal"),
    (rf"; [^;.]*--({_OF_THE_TERMINAL})\b[^;.]*", ""),
    (r"\(--set domains.host.afr=1%\)", "(give the hosts lost a year)"),
    (r"\(--set ([\w.-]+)=([^\s)]+)\)", r'(\1 = "\2" under More settings)'),
    (r"--set ([\w.-]+)=([^\s,;]*[^\s,;.])", r'\1 = "\2"'),
)
# These hold no sentences.
_VERBATIM = ("svg", "picture", "spec")


def without_flags(value: Any) -> Any:
    """Of every sentence within it. The flags of other programs are left."""
    if isinstance(value, dict):
        return {k: v if k in _VERBATIM else without_flags(v) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return list(map(without_flags, value))
    if not isinstance(value, str) or "--" not in value:
        return value
    for pattern, words in _REWRITES:
        value = re.sub(pattern, words, value)
    return re.sub(r"--[a-z-]+", lambda flag: _FIELDS.get(flag[0], flag[0]), value)
