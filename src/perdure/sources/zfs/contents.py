"""The capacity and fill of each drive, from whichever sizes the output gives."""

from collections.abc import Sequence
from typing import NamedTuple

from perdure.codes import Mds
from perdure.sources.phrases import as_fill
from perdure.sources.zfs.shape import drives_of_room, member_size
from perdure.sources.zfs.sizes import Size
from perdure.sources.zfs.tree import Pool, Vdev

_NEARLY_EMPTY = 0.01
# Labels and rounding cost a vdev less than this; below it, it has not grown into its drives.
_LEAST_SHARE_USED = 0.9


class Contents(NamedTuple):
    """One entry for each drive, or none at all if the output does not tell."""

    capacities: list[str]
    fills: list[str]
    notes: list[str]


def read_contents(pool: Pool, codes: Sequence[Mds]) -> Contents:
    notes: list[str] = []
    vdevs = pool.vital
    sizes = [_drive_sizes(vdev, code) for vdev, code in zip(vdevs, codes, strict=True)]
    if not all(sizes):
        typical = min((size for row in sizes for size in row), default=None)
        if (
            typical is None
            and (room := pool.space.room)
            and len(vdevs) == len(pool.section("data"))
        ):
            typical = room.times(1 / sum(map(drives_of_room, codes, vdevs)))
        if typical:
            sizes = [row or [typical] * code.width for row, code in zip(sizes, codes, strict=True)]
            if len(vdevs) > 1:
                notes.append("Drives of unknown size are taken to be as large as the others.")
    shares = [pool.space.fill if vdev.space.fill is None else vdev.space.fill for vdev in vdevs]
    known = [share for share in shares if share is not None]
    fills = []
    if known:
        for share, code in zip(shares, codes, strict=True):
            fills += [as_fill(max(known) if share is None else share)] * code.width
        if max(known) < _NEARLY_EMPTY:
            notes.append("Warning: the pool is nearly empty; set the fill to see its risk in use.")
    return Contents([str(size) for row in sizes for size in row], fills, notes)


def _drive_sizes(vdev: Vdev, code: Mds) -> list[Size]:
    stated = [member_size(member) for member in vdev.members]
    smallest = min(filter(None, stated), default=None)
    if room := vdev.space.room:
        share = room.times(1 / drives_of_room(code, vdev))
        if smallest is None or share.bytes < _LEAST_SHARE_USED * smallest.bytes:
            return [share] * code.width
    return [size or smallest for size in stated] if smallest else []
