"""The code of each vdev, and the checks that no vdev or drive is missing from the output."""

import re

from perdure.codes import Draid, Mds, parse_code
from perdure.errors import InputError, quote
from perdure.sources.zfs.sizes import Size, total
from perdure.sources.zfs.tree import GROUP_KINDS, HANDOVER_KINDS, Pool, Vdev

_RAIDZ = re.compile(r"raidz([123]?)(?:-\d+)?", re.ASCII)
_DRAID = re.compile(
    r"(draid[123]?:\d{1,4}d:(\d{1,4})c(?::(\d{1,4})w)?:\d{1,4}s)(?:-\d+)?", re.ASCII
)
# A vdev never holds more than its drives do, but figures retyped by hand may be a little off.
_SLACK = 1.002


def code_name(vdev: Vdev) -> str | None:
    """A top-level vdev's code, or None if its name does not tell."""
    width = len(vdev.members)
    if vdev.kind == "mirror":
        return f"mirror:{width}"
    if vdev.kind == "raidz" and (match := _RAIDZ.fullmatch(vdev.name)):
        return f"raidz{match[1] or 1}:{width}"
    if vdev.kind == "draid" and (match := _DRAID.fullmatch(vdev.name)):
        return match[1]
    return "1+0" if vdev.kind in ("disk", *HANDOVER_KINDS) else None


def code_of(pool: Pool, vdev: Vdev) -> tuple[str, Mds]:
    """A top-level vdev's code, by name and parsed."""
    name = code_name(vdev)
    if name is None:
        if vdev.name.isdigit():
            problem = "a GUID hides the kind and parity of a vdev; run zpool without -g"
        else:
            problem = (
                f"{quote(vdev.name)} is not a kind of vdev that can be read; "
                "check the indentation below it, or describe the pool in a spec"
            )
        raise pool.error(problem, vdev.line)
    try:
        code = parse_code(name)
    except InputError as error:
        raise pool.error(f"{error}; give zpool's output unedited", vdev.line) from None
    assert isinstance(code, Mds)
    return name, code


def drives_of_room(code: Mds, vdev: Vdev) -> int:
    """How many drives' worth a vdev's SIZE is: it counts parity, but not copies or spare space."""
    if vdev.kind == "mirror":
        return 1
    return code.width - (code.spares if isinstance(code, Draid) else 0)


def member_size(member: Vdev) -> Size | None:
    sizes = [leaf.space.size for leaf in member.leaves()]
    return min((size for size in sizes if size and size.bytes), default=None)


def check_whole(pool: Pool) -> None:
    """Refuse a pool whose own figures show that part of it is missing."""
    for vdev in pool.vital:
        _check_width(pool, vdev)
        for member in vdev.members:
            _check_member(pool, member)
        _check_room(pool, vdev)
    rooms = [vdev.space.room for vdev in pool.vital]
    if rooms and all(rooms) and (whole := pool.space.room):
        listed = total(room for room in rooms if room)
        if whole.surely_exceeds(listed):
            raise pool.cut_short(f"its size is {whole} but its vdevs add up to {listed}")


def _check_width(pool: Pool, vdev: Vdev) -> None:
    if vdev.kind not in GROUP_KINDS:
        return
    width = len(vdev.children)
    if draid := _DRAID.fullmatch(vdev.name):
        needed = draid[3] or draid[2]
        is_possible = width == int(needed)
    else:
        raidz = _RAIDZ.fullmatch(vdev.name)
        fewest = 1 + int(raidz[1] or 1) if raidz else 2
        is_possible, needed = width >= fewest, f"at least {fewest}"
    if not is_possible:
        raise pool.cut_short(f"{quote(vdev.name)} needs {needed} drives but has {width}", vdev.line)


def _check_member(pool: Pool, member: Vdev) -> None:
    if member.kind in HANDOVER_KINDS or (member.children and member.name.isdigit()):
        if len(member.children) < 2:
            raise pool.cut_short(f"{quote(member.name)} lacks one of its two drives", member.line)
        for child in member.children:
            _check_member(pool, child)
    elif member.children or member.kind in GROUP_KINDS:
        raise pool.error(
            f"{quote(member.name)} is nested as no vdev can be; "
            "save the output again with its leading spaces",
            member.line,
        )


def _check_room(pool: Pool, vdev: Vdev) -> None:
    smallest = min(filter(None, map(member_size, vdev.members)), default=None)
    if vdev.kind not in GROUP_KINDS or not (smallest and (room := vdev.space.room)):
        return
    most = smallest.times(1 if vdev.kind == "mirror" else len(vdev.members))
    if room.surely_exceeds(most.times(_SLACK)):
        raise pool.cut_short(
            f"{quote(vdev.name)} has a size of {room} but its drives give {most}", vdev.line
        )
