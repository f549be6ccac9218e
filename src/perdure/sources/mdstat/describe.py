"""From arrays to the keys of a description."""

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import pairwise

from perdure.sources.drive_names import disk_of
from perdure.sources.mdstat.volume import MISSING, Slot, Volume
from perdure.sources.phrases import one_or_each, some
from perdure.spec.overrides import Document

_TOOL = "/proc/mdstat"


def describe_alone(name: str, volumes: list[Volume], notes: list[str]) -> Document:
    """One array, or several with no disk in common that a RAID 0 makes into one."""
    slots = [slot for volume in volumes for slot in volume.slots]
    sizes = [volume.member_bytes for volume in volumes for _ in volume.slots]
    codes = [volume.geometry.code for volume in volumes for _ in volume.geometry.stripes]
    notes = notes + [note for volume in volumes for note in volume.notes]
    spares = min(volume.spares for volume in volumes)
    document = (
        _document(name, slots, sizes, spares, notes)
        | _recovery(slots, volumes)
        | {"code": one_or_each(codes)}
    )
    if not volumes[0].geometry.is_grouped:
        document["placement"] = {"map": volumes[0].geometry.stripes}
        _rebuild_onto_one_drive(document)
    return document | {"loss_extent": "pool"}


def describe_together(prefix: str, volumes: list[Volume]) -> Document:
    """Arrays that share disks, as pools. A drive's size is that of all its members."""
    drives: dict[Hashable, int] = {}
    slots: list[Slot] = []
    sizes: list[int] = []
    maps = []
    for volume in volumes:
        numbers = []
        for slot, key in zip(volume.slots, _drive_keys(volume), strict=True):
            if key not in drives:
                drives[key] = len(slots)
                slots.append(slot)
                sizes.append(0)
            numbers.append(drives[key])
            sizes[drives[key]] += volume.member_bytes
        maps.append([[numbers[slot] for slot in stripe] for stripe in volume.geometry.stripes])
    name = prefix + "+".join(volume.name for volume in volumes)
    spares = [volume.spares for volume in volumes if volume.is_redundant] or [0]
    notes = [*_sharing_notes(volumes, slots, spares)]
    notes += [
        note if note.startswith("Warning: ") else f"Pool {prefix}{volume.name}: {note}"
        for volume in volumes
        for note in volume.notes
    ]
    document = _document(name, _named_by_disk(slots), sizes, min(spares), notes)
    document |= _recovery(slots, volumes)
    if parity := _shr_parity(volumes, maps):
        document["source"]["notes"] = [
            f"The arrays {some(one.name for one in volumes)} are taken to be the bands of one "
            "SHR volume, which is lost with any of them.",
            *dict.fromkeys(note for volume in volumes for note in volume.notes),
        ]
        return document | {"code": f"shr{'2' * (parity == 2)}:{len(slots)}", "loss_extent": "pool"}
    document["pools"] = [
        {
            "name": prefix + volume.name,
            "code": volume.geometry.code,
            # Rounded down, so that the arrays never seem to overfill their drives.
            "stored": f"{max(int(volume.member_bytes * volume.geometry.data_members) - 1, 1)}B",
            "map": stripes,
        }
        for volume, stripes in zip(volumes, maps, strict=True)
    ]
    _rebuild_onto_one_drive(document)
    # An array is one stripe of the map, and its loss leaves the others' data.
    return document | {"loss_extent": "group"}


def _shr_parity(volumes: list[Volume], maps: list[list[list[int]]]) -> int:
    """Zero unless each array lies on some of the drives of a wider one, as Synology makes them.

    SHR puts its bands on partitions from 5 up.
    """
    names = [slot.name for one in volumes for slot in one.slots if slot.name != MISSING]
    numbers = (name.removeprefix(disk_of(name)).lstrip("p") for name in names)
    bands = sorted((set(stripes[0]) for stripes in maps), key=len)
    parities = {len(one.slots) - one.geometry.data_members for one in volumes}
    is_shr = (
        all(number.isdigit() and int(number) >= 5 for number in numbers)
        and all(len(stripes) == 1 for stripes in maps)
        and all(inner <= outer for inner, outer in pairwise(bands))
        and parities in ({1}, {2})
        and len(bands[0]) >= 2 * min(parities)
    )
    return int(parities.pop()) if is_shr else 0


def _document(
    name: str, slots: list[Slot], sizes: list[int], spares: int, notes: list[str]
) -> Document:
    drives: Document = {
        "count": len(slots),
        "names": [slot.name for slot in slots],
        "capacity": one_or_each([f"{size}B" for size in sizes]),
        # md knows nothing of the file system, and rebuilds every block.
        "fill": "100%",
    }
    if failed := [number for number, slot in enumerate(slots) if not slot.is_up]:
        drives["failed"] = failed
    source = {"tool": _TOOL, "keys": ["drives.capacity", "drives.fill"], "hot_spares": spares}
    return {"name": name, "drives": drives, "source": source | {"notes": [*dict.fromkeys(notes)]}}


def _recovery(slots: list[Slot], volumes: list[Volume]) -> Document:
    """md rebuilds arrays that share a disk in turn, and those that wait go at the same speed."""
    if not (drives := [number for number, slot in enumerate(slots) if slot.is_rebuilding]):
        return {}
    table: Document = {"under_way": drives}
    busy = [one for one in volumes if any(slot.is_rebuilding for slot in one.slots)]
    if running := [one.work_left for one in busy if one.work_left]:
        seconds, size = max(running)
        waiting = sum(one.member_bytes for one in busy if not one.work_left)
        table["time_left"] = f"{seconds * (1 + waiting / size):.0f}s"
        table["bytes_left"] = f"{max(size for _, size in running) + waiting}B"
    return {"recovery": table}


def _drive_keys(volume: Volume) -> Iterator[Hashable]:
    """What tells one drive from another. A disk can be down in one array and up in the next."""
    survivors = frozenset(disk_of(slot.name) for slot in volume.slots if slot.is_up)
    seen: Counter[Hashable] = Counter()
    for slot in volume.slots:
        # Arrays left with the same disks are taken to be missing the same ones.
        key = (survivors if slot.name == MISSING else disk_of(slot.name), slot.is_up)
        seen[key] += 1
        yield key, seen[key]


def _named_by_disk(slots: list[Slot]) -> list[Slot]:
    """Where a disk stands for two drives, the first that works takes its name."""
    owners: dict[str, Slot] = {}
    for slot in sorted(slots, key=lambda slot: not slot.is_up):
        owners.setdefault(disk_of(slot.name), slot)
    return [
        slot._replace(name=disk) if owners[disk := disk_of(slot.name)] == slot else slot
        for slot in slots
    ]


def _sharing_notes(volumes: list[Volume], slots: list[Slot], spares: list[int]) -> Iterator[str]:
    uses = Counter(disk for volume in volumes for disk in sorted(volume.disks))
    shared = sorted(disk for disk, count in uses.items() if count > 1)
    yield (
        f"The arrays {some(volume.name for volume in volumes)} share disks ({some(shared)}), so "
        "they are not independent: their chances do not add up to that of the whole. "
        "Each waits for the rebuild of a whole disk, as md rebuilds them one at a time."
    )
    up = {disk_of(slot.name) for slot in slots if slot.is_up}
    down = [slot.name for slot in slots if not slot.is_up and slot.name != MISSING]
    if split := [name for name in down if disk_of(name) in up]:
        yield (
            "A member that is down while its disk serves another array counts as a drive of its "
            f"own: {some(split)}."
        )
    if max(spares) and not min(spares):
        yield "Not every array has a spare, so none is counted."


def _rebuild_onto_one_drive(document: Document) -> None:
    document["repair"] = {"distributed": False}
    document["source"]["keys"].append("repair.distributed")
