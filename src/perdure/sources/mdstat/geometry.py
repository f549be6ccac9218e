"""Where each level of md puts its data."""

import math
from typing import NamedTuple

from perdure.errors import InputError
from perdure.sources.mdstat.arrays import Stanza

UNPROTECTED = ("raid0", "linear")
PARITY = {"raid4": 1, "raid5": 1, "raid6": 2}
LEVELS = (*UNPROTECTED, *PARITY, "raid1", "raid10")


class Geometry(NamedTuple):
    """The slots of each kind of stripe, and how many members' worth of data the array holds."""

    code: str
    stripes: list[list[int]]
    data_members: float

    @property
    def is_grouped(self) -> bool:
        """Whether the stripes are plain groups, one after another."""
        slots = [slot for stripe in self.stripes for slot in stripe]
        return slots == list(range(len(slots)))


def geometry_of(array: Stanza, width: int) -> Geometry:
    whole = [list(range(width))]
    if array.level in PARITY:
        if width <= PARITY[array.level]:
            raise InputError(f"has too few members for {array.level}")
        return Geometry(f"{array.level}:{width}", whole, width - PARITY[array.level])
    if array.level in UNPROTECTED or width == 1:
        return Geometry(f"{width}+0", whole, width)
    if array.level == "raid1":
        return Geometry(f"mirror:{width}", whole, 1)
    near = array.number_before("near-copies") or 1
    far = array.number_before("(?:far|offset)-copies") or 1
    far_set = array.number_before("devices per set") or width
    if not 2 <= near * far <= width or far_set > width:
        raise InputError("does not show copies that fit its members")
    # Each chunk starts `near` slots after the last, so these are all the starts that occur.
    starts = range(0, width, math.gcd(near, width))
    stripes = {tuple(sorted(_copies(start, width, near, far, far_set))) for start in starts}
    if any(len(set(stripe)) < near * far for stripe in stripes):
        raise InputError("puts two copies on one member, which cannot be modelled")
    return Geometry(f"mirror:{near * far}", list(map(list, sorted(stripes))), width / (near * far))


def _copies(start: int, width: int, near: int, far: int, far_set: int) -> list[int]:
    """The slots that hold a chunk of RAID 10, by the rule in the kernel's drivers/md/raid10.c.

    Each far or offset copy lies `near` slots further on, wrapping within its set of slots.
    The last set takes in any slots that are left over.
    """
    last_set = (width // far_set - 1) * far_set
    slots = []
    for slot in ((start + step) % width for step in range(near)):
        slots.append(slot)
        for _ in range(far - 1):
            first, size = slots[-1] // far_set * far_set, far_set
            if width % far_set and slots[-1] + near > last_set:
                first, size = last_set, width - last_set
            slots.append(first + (slots[-1] + near - first) % size)
    return slots
