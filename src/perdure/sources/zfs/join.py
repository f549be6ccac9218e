"""One pool from two commands: `zpool status` gives its health, and `zpool list` its sizes."""

from collections.abc import Sequence
from itertools import zip_longest

from perdure.errors import InputError
from perdure.sources.drive_names import disk_of
from perdure.sources.zfs.shape import code_name
from perdure.sources.zfs.tree import LIST, VITAL_SECTIONS, Pool, Vdev


def join_pools(pools: Sequence[Pool]) -> list[Pool]:
    """The pools in order of first mention, with each listing merged into its status."""
    by_name: dict[str, list[Pool]] = {}
    for pool in pools:
        namesakes = by_name.setdefault(pool.name, [])
        if not any(_absorbs(earlier, pool) for earlier in namesakes):
            namesakes.append(pool)
    joined: dict[int, Pool] = {}
    for namesakes in by_name.values():
        joined |= {id(pool): pool for pool in namesakes}
        for status, listing in _partners(namesakes):
            _merge(status, listing)
            joined[id(listing)] = status
    mentions = (joined[id(pool)] for pool in pools if id(pool) in joined)
    return list({id(pool): pool for pool in mentions}.values())


def _absorbs(earlier: Pool, later: Pool) -> bool:
    """A command that is repeated in one file, and agrees, adds only what it has more."""
    if earlier.file is not later.file or (earlier.tool == LIST) != (later.tool == LIST):
        return False
    if earlier.tool == LIST and not (earlier.vital and later.vital):
        if not (room := earlier.space.room) or not (other := later.space.room):
            return False
        if room.surely_exceeds(other) or other.surely_exceeds(room):
            return False
    elif _outline(earlier) != _outline(later):
        return False
    if later.vital and (len(later.notes) <= len(earlier.notes) or not earlier.vital):
        had_errors = earlier.has_data_errors
        vars(earlier).update(vars(later), has_data_errors=had_errors or later.has_data_errors)
    return True


def _outline(pool: Pool) -> list[tuple[str | None, list[str | None]]]:
    """Without the drives' names, which -P and -L change."""
    return [(code_name(one), [leaf.state for leaf in one.leaves()]) for one in pool.vital]


def _partners(namesakes: list[Pool]) -> list[tuple[Pool, Pool]]:
    """Pools of one name, such as each host's rpool, pair up only within their own files."""
    statuses = [pool for pool in namesakes if pool.tool != LIST]
    listings = [pool for pool in namesakes if pool.tool == LIST]
    if not (statuses and listings):
        return []
    if len(namesakes) > 2 and [p.file for p in statuses] != [p.file for p in listings]:
        raise namesakes[-1].error(
            "it appears several times, so its status and list cannot be matched; "
            "give one of each, or put each pair in a file of its own"
        )
    return list(zip(statuses, listings, strict=True))


def _merge(status: Pool, listing: Pool) -> None:
    status.tool = f"{status.tool} and list"
    if listing.space.room or listing.space.fill is not None:
        status.space = listing.space
    if not listing.vital:
        return  # run without -v
    names_agree = True
    for section in VITAL_SECTIONS:
        for ours, theirs in _pairs(status.section(section), listing.section(section)):
            if not (ours and theirs and _alike(ours, theirs)):
                raise _disagreement(status, listing, ours, theirs)
            names_agree &= _copy_sizes(ours, theirs)
    spare_space = {spare.name: spare.space for spare in listing.section("spares")}
    for spare in status.section("spares"):
        spare.space = spare_space.get(spare.name, spare.space)
    if not names_agree:
        status.notes.append("Status and list name the drives differently; matched by position.")


def _pairs(ours: list[Vdev], theirs: list[Vdev]) -> list[tuple[Vdev | None, Vdev | None]]:
    """By name if possible, as JSON may have been sorted; else by position, as -L renames."""
    by_name = {vdev.name: vdev for vdev in theirs}
    if len(by_name) == len(theirs) and sorted(by_name) == sorted(vdev.name for vdev in ours):
        return [(vdev, by_name[vdev.name]) for vdev in ours]
    return list(zip_longest(ours, theirs))


def _alike(ours: Vdev, theirs: Vdev) -> bool:
    codes = {code_name(ours), code_name(theirs)} - {None}
    return len(codes) <= 1 and len(ours.members) == len(theirs.members)


def _copy_sizes(ours: Vdev, theirs: Vdev) -> bool:
    """Copy sizes, and names in place of GUIDs, down the tree. True if the drives' names agree."""
    if theirs.space.room or theirs.space.fill is not None:
        ours.space = theirs.space
    if ours.name.isdigit() and bool(ours.children) == bool(theirs.children):
        ours.name = theirs.name
    if not (ours.children or theirs.children):
        return theirs.name.isdigit() or disk_of(ours.name) == disk_of(theirs.name)
    pairs = _pairs(ours.children, theirs.children)
    agreed = [_copy_sizes(mine, other) for mine, other in pairs if mine and other]
    return all(agreed)


def _disagreement(
    status: Pool, listing: Pool, ours: Vdev | None, theirs: Vdev | None
) -> InputError:
    def describe(vdev: Vdev | None) -> str:
        return (code_name(vdev) or f"{len(vdev.members)} drives") if vdev else "no vdev"

    return listing.error(
        f"zpool list shows {describe(theirs)} where zpool status "
        f"({status.file.place(ours.line if ours else status.line)}) shows {describe(ours)}; "
        "run both again, on the same host",
        theirs.line if theirs else None,
    )
