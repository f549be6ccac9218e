"""Small forms that every reader's keys and notes share."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from perdure.sources.drive_names import disk_of

_NAMES_SHOWN = 3
# A fill of zero would make a rebuild take no time at all.
_LEAST_FILL = 1e-4


def one_or_each(values: Sequence[str]) -> str | list[str]:
    """A key's value: one for all if they are alike, or else a list."""
    return values[0] if len(set(values)) == 1 else list(values)


def some(names: Iterable[str]) -> str:
    """The first few names, and a count of the rest."""
    listed = list(dict.fromkeys(names))
    rest = len(listed) - _NAMES_SHOWN
    return ", ".join(listed[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")


def as_fill(share: float) -> str:
    return f"{100 * min(max(share, _LEAST_FILL), 1.0):.3g}%"


def rounded_size(number: str, prefix: str) -> int:
    """Bytes in a size with a binary prefix, such as 3,6 and T."""
    power = " KMGTPE".index(prefix[:1].upper().replace("B", " ") or " ")
    return round(float(number.replace(",", ".")) * (1 << 10 * power))


def alert(problem: str, action: str) -> dict[str, str]:
    return {"problem": problem, "action": action}


def sharing_notes(names: Sequence[str]) -> Iterator[str]:
    """For working members that are not drives of their own."""
    if files := [name for name in names if re.match(r"/(?!dev)|/dev/loop\d", name)]:
        yield (
            f"Warning: a member is a file ({some(files)}). It is modelled as a drive of its own, "
            "but goes with the drive that it is on, or at a restart if it is in a temporary folder."
        )
    if shared := [disk for disk, count in Counter(map(disk_of, names)).items() if count > 1]:
        yield (
            f"Warning: several members are parts of one disk ({some(shared)}). They would "
            "fail together but are modelled as independent, so the true risk is higher."
        )


def line_like(pattern: str) -> re.Pattern[str]:
    """It matches from a line's start, at any indentation. A space stands for any gap."""
    return re.compile(r"^[ \t]*" + pattern.replace(" ", r"[ \t]+"), re.MULTILINE)
