"""Which drives make up each erasure set."""

from collections import Counter
from itertools import cycle, zip_longest

from perdure.errors import InputError
from perdure.sources.minio.info import COMMAND, OFFLINE, OK, Drive, Info, Slot, incomplete

WIDEST_SET = 16
# Far above any real deployment, and low enough that a damaged count cannot exhaust the memory.
MOST_DRIVES = 200_000

Sets = list[list[Drive]]


def erasure_sets(info: Info) -> tuple[Sets, list[str]]:
    """The sets of every pool in order, and what had to be assumed to find them."""
    drives, notes = info.drives, list[str]()
    if info.servers and info.online is not None:
        listed = sum(drive.is_online for drive in drives)
        # Releases differ on whether a new or healing drive counts as online.
        if not sum(drive.state == OK for drive in drives) <= info.online <= len(drives):
            raise incomplete(f"{info.online} drives are online, but the servers list {listed}")
    is_indexed = any(drive.slot and drive.is_online for drive in drives)
    shapes = info.shapes or _infer_shapes(info, is_indexed, notes)
    count = sum(sets * width for sets, width in shapes)
    if count > MOST_DRIVES:
        raise incomplete(f"{count:,} drives are past the limit of {MOST_DRIVES:,}")
    if narrow := [width for _, width in shapes if 2 * info.parity > width]:
        raise incomplete(f"MinIO allows no parity of {info.parity} in a set of {narrow[0]}")
    slots = [
        Slot(pool, number, position)
        for pool, (sets, width) in enumerate(shapes)
        for number in range(sets)
        for position in range(width)
    ]
    placed = _by_index(info, slots, notes) if is_indexed else _in_turn(info, slots, notes)
    members: dict[tuple[int, int], list[Drive]] = {}
    for slot in slots:
        members.setdefault((slot.pool, slot.set), []).append(placed[slot])
    return list(members.values()), notes


def _infer_shapes(info: Info, is_indexed: bool, notes: list[str]) -> list[tuple[int, int]]:
    """For the releases that do not give `totalSets`."""
    count = max(len(info.drives), (info.online or 0) + info.offline)
    if not count or not all(server.drives for server in info.servers):
        raise _too_old("how many drives each server has")
    if is_indexed:
        return _shapes_from_indices(info, count)
    if info.data:
        width = info.data + info.parity
        if count % width:
            raise incomplete(f"{count} drives do not make whole sets of {width}")
        return [(count // width, width)]
    if count > WIDEST_SET:
        raise _too_old("the size of an erasure set (totalDrivesPerSet)")
    notes.append(f"No set size is given, so the {count} drives are taken to be one erasure set.")
    return [(1, count)]


def _shapes_from_indices(info: Info, count: int) -> list[tuple[int, int]]:
    slots = [drive.slot for drive in info.drives if drive.slot]
    pools = [[slot for slot in slots if slot.pool == n] for n in sorted({s.pool for s in slots})]
    shapes = [(1 + max(s.set for s in own), 1 + max(s.position for s in own)) for own in pools]
    if len(shapes) == 1 and count // shapes[0][0] <= WIDEST_SET:
        # The last drive of every set may be on a server that is offline.
        shapes = [(shapes[0][0], count // shapes[0][0])]
    if sum(sets * width for sets, width in shapes) != count:
        raise _too_old("the size of an erasure set (totalDrivesPerSet)")
    return shapes


def _too_old(missing: str) -> InputError:
    return InputError(
        f"does not show {missing}; run {COMMAND} against a newer MinIO with every server up, "
        "or describe it by hand, as in --code 12+4 --drives 64"
    )


def _by_index(info: Info, slots: list[Slot], notes: list[str]) -> dict[Slot, Drive]:
    # Older releases give every drive of an offline server the indices 0, 0, 0.
    claims, known = Counter(drive.slot for drive in info.drives), set(slots)
    placed: dict[Slot, Drive] = {}
    loose = []
    for drive in _across_servers(info):
        slot = drive.slot if drive.slot in known and drive.slot not in placed else None
        if slot and (drive.is_online or claims[slot] == 1):
            placed[slot] = drive
        elif drive.state == OK:
            raise incomplete(f"the drive {drive.name} has no place of its own in an erasure set")
        else:
            loose.append(drive)
    vacant = [slot for slot in slots if slot not in placed]
    silent = [n for n, server in enumerate(info.servers) if not (server.is_online or server.drives)]
    if len(loose) > len(vacant) or (len(loose) < len(vacant) and not silent):
        raise _miscounted(len(info.drives), len(slots))
    for index, number in zip(range(len(vacant) - len(loose)), cycle(silent)):
        loose.append(Drive(f"{info.servers[number].name}/drive{index}", number, OFFLINE))
    if len({drive.server for drive in loose}) > 1:
        notes.append("Offline drives that name no set are dealt in turn to the empty places.")
    return placed | dict(zip(vacant, loose, strict=True))


def _in_turn(info: Info, slots: list[Slot], notes: list[str]) -> dict[Slot, Drive]:
    """As MinIO expands `host{1...n}/disk{1...m}`: one drive from each server in turn."""
    is_one_set = slots[-1][:2] == (0, 0)
    if not info.servers:
        if info.offline and not is_one_set:
            raise incomplete(f"{info.offline} drives are offline, but their sets are not shown")
        if info.online is not None and info.online + info.offline != len(slots):
            raise _miscounted(info.online + info.offline, len(slots))
        notes.append(f"The servers and drive sizes are not shown; give all of {COMMAND}.")
        return {
            slot: Drive(f"drive{index}", 0, OFFLINE if index < info.offline else OK)
            for index, slot in enumerate(slots)
        }
    if len(info.drives) != len(slots):
        raise _miscounted(len(info.drives), len(slots))
    if slots[-1].pool:
        raise _too_old("the pool of each drive (pool_index)")
    if not is_one_set:
        notes.append("No drive names its set, so they are taken to be one pool, dealt in turn.")
    return dict(zip(slots, _across_servers(info), strict=True))


def _across_servers(info: Info) -> list[Drive]:
    rounds = zip_longest(*(server.drives for server in info.servers))
    return [drive for drives in rounds for drive in drives if drive]


def _miscounted(listed: int, places: int) -> InputError:
    return incomplete(f"the erasure sets hold {places:,} drives, but {listed:,} are listed")
