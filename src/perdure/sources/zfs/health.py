"""Which members of a vdev do not hold their full share of the data.

zpool marks every drive that a resilver writes to, which is not always the same as an empty one.
"""

from collections.abc import Callable
from typing import NamedTuple

from perdure.sources.zfs.tree import LIST, Pool, Vdev

# Whether a working drive holds all of its data, given what it takes over from, if anything.
_Judge = Callable[[Vdev, Vdev | None], bool]


class Health(NamedTuple):
    """`names` has the drive that stands for each member, and `failed` the members' indices."""

    names: list[str]
    failed: list[int]
    notes: list[str]


def assess_members(pool: Pool, vdev: Vdev, parity: int, unmarked_resilver: bool) -> Health:
    """`unmarked_resilver` says that a resilver is running, but not to which drive."""
    members, leaves = vdev.members, list(vdev.leaves())
    is_rebuilding = vdev.name in pool.rebuilding
    marks_missing = unmarked_resilver or (
        is_rebuilding and not any(leaf.resilvering for leaf in leaves)
    )
    # A distributed spare lies across all the drives, so writing to it marks every one of them.
    marks_spread = vdev.kind == "draid" and (
        is_rebuilding
        or any(leaf.kind == "dspare" for leaf in leaves)
        or sum(member.resilvering for member in members) > parity
    )
    notes: list[str] = []

    def is_surely_whole(leaf: Vdev, replaces: Vdev | None) -> bool:
        if replaces is None:
            return marks_spread or not leaf.resilvering
        if pool.tool == LIST:
            notes.append("A spare in use is taken as still rebuilding; zpool status would tell.")
            return False
        if leaf.kind == "dspare" and replaces.kind == "replacing" and not is_rebuilding:
            # The resilver is the copy back to a new drive, which follows the rebuild.
            notes.append("A distributed spare being copied to a new drive is taken as complete.")
            return True
        return not (leaf.resilvering or marks_missing)

    holders = [_holder(member, None, is_surely_whole, ("spare", "unknown")) for member in members]
    failed = [index for index, holder in enumerate(holders) if holder is None]
    if len(failed) > parity and vdev.serving:
        # Doubt alone should not declare lost a vdev that still serves its data.
        certain = _surely_failed(vdev)
        doubtful = [index for index in failed if index not in certain]
        failed = sorted(certain + doubtful[: max(parity - len(certain), 0)])
        if len(failed) == parity:
            notes.append("More drives are resilvering than can be empty; no margin is assumed.")
    names = [
        (holder if holder and holder.kind != "dspare" else next(member.leaves())).name
        for member, holder in zip(members, holders, strict=True)
    ]
    return Health(names, failed, notes)


def _surely_failed(vdev: Vdev) -> list[int]:
    """The members whose own drive is down, with no successor or one still being filled."""
    # Distributed spares are taken in order, and filling the last marks the earlier ones too.
    spares = [leaf.name for leaf in vdev.leaves() if leaf.kind == "dspare"]
    newest = max(spares, key=lambda name: (len(name), name), default=None)

    def may_be_whole(leaf: Vdev, replaces: Vdev | None) -> bool:
        is_earlier_spare = leaf.kind == "dspare" and leaf.name != newest
        return replaces is None or is_earlier_spare or not leaf.resilvering

    return [
        index
        for index, member in enumerate(vdev.members)
        if not _holder(member, None, may_be_whole, ("spare", "unknown", "replacing"))
    ]


def _holder(
    member: Vdev, replaces: Vdev | None, is_whole: _Judge, may_be_finished: tuple[str, ...]
) -> Vdev | None:
    """The drive, if any, that holds all of a member's data.

    A finished spare stays in the tree, but a finished replacement normally leaves it, so only
    the kinds in `may_be_finished` are searched beyond their first drive.
    """
    if not member.children:
        return member if member.serving and is_whole(member, replaces) else None
    original, *successors = member.children
    holder = _holder(original, replaces, is_whole, may_be_finished)
    for successor in successors if member.kind in may_be_finished else ():
        holder = holder or _holder(successor, original, is_whole, may_be_finished)
    return holder
