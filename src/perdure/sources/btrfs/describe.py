"""From a btrfs file system to the keys of a description."""

from perdure.codes import parse_code
from perdure.codes.btrfs import PROFILES, chunks
from perdure.errors import InputError
from perdure.sources.btrfs.outputs import MISSING, Device, FileSystem, Usage
from perdure.sources.files import plain
from perdure.sources.phrases import alert, as_fill, one_or_each, sharing_notes, some
from perdure.spec.overrides import Document
from perdure.units import format_bytes

_NEARLY_EMPTY = 0.01


def describe(system: FileSystem, ailing: set[str]) -> Document:
    names, devices = list(system.devices), list(system.devices.values())
    notes = list(system.notes)
    # mkfs leaves empty chunks of other profiles behind.
    data, metadata = (
        [one for one in own if (system.usages[one] or (1, 1))[1]] or own[-1:]
        for own in ([u for u in system.usages if word in u[0]] for word in ("Data", "Metadata"))
    )
    if not (data and metadata):
        raise InputError(f"the profile of its {'metadata' if data else 'data'} is not shown")
    if not (sized := [device for device in devices if device.size]):
        raise InputError("no device has a size")
    if len(sized) < len(devices):
        usual = sorted(sized, key=lambda device: device.size)[len(sized) // 2]
        devices = [device if device.size else usual for device in devices]
        notes.append("A missing device of unknown size is taken to be like the median one.")
    fills = [sum(_held(system, one, usage) for usage in data) / one.size for one in devices]
    failed = [number for number, name in enumerate(names) if name.startswith(MISSING)]
    drives: Document = {"count": len(names), "names": [plain(name) for name in names]}
    drives["capacity"] = one_or_each([f"{device.size}B" for device in devices])
    document: Document = {"name": plain(system.name) or "btrfs", "drives": drives}
    main = max(data, key=lambda usage: system.usages[usage] or (0, 0))
    code = f"btrfs-{main[1]}/{min(metadata, key=_tolerated)[1]}:{len(names)}"
    parse_code(code)
    if weaker := [usage for usage in data if _tolerated(usage) < _tolerated(main)]:
        document |= _as_pools(system, devices, [*dict.fromkeys(data + metadata)])
        left = format_bytes(sum((system.usages[usage] or (0, 0))[1] for usage in weaker))
        document["alerts"] = [
            alert(
                f"{left} of the data is still {weaker[0][1]}, and not {main[1]}.",
                f"Run btrfs balance start -dconvert={main[1]},soft on it.",
            )
        ]
    else:
        document["code"] = code
        drives["fill"] = one_or_each(list(map(as_fill, fills)))
        notes += [f"All the data is taken to be {main[1]}, though some is safer."] * bool(data[1:])
    if max(fills) < _NEARLY_EMPTY:
        notes.append("Warning: it is nearly empty; set the fill to see its risk in use.")
    if failed:
        drives["failed"] = failed
    if troubled := [name for name in names if name in ailing]:
        drives["symptoms"] = ["errors" * (name in ailing) for name in names]
        notes.append(f"Warning: drives with errors that serve count as healthy: {some(troubled)}.")
    if min(map(_tolerated, metadata)) < _tolerated(main):
        notes.append(
            f"Warning: the metadata ({min(metadata, key=_tolerated)[1]}) survives fewer failures "
            f"than the data ({main[1]}), and all is lost with it."
        )
    notes += sharing_notes([name for name in names if not name.startswith(MISSING)])
    keys = [f"drives.{key}" for key in ("capacity", "fill") if key in drives]
    keys += ["repair.distributed"] * ("repair" in document)
    return document | {"source": {"tool": "btrfs", "keys": keys, "notes": notes}}


def _tolerated(usage: Usage) -> int:
    return PROFILES[usage[1]].tolerated


def _held(system: FileSystem, device: Device, usage: Usage) -> float:
    """The bytes in use on a device. Chunks are taken to be equally full."""
    total, used = system.usages[usage] or (1, 1)
    if None not in device.chunks:
        return device.chunks.get(usage, 0) * used / max(total, 1)
    whole = sum(sizes[0] for sizes in system.usages.values() if sizes)
    return device.chunks[None] * used / max(whole, 1)


def _as_pools(system: FileSystem, devices: list[Device], usages: list[Usage]) -> Document:
    """A conversion that is half done, or a degraded mount, leaves data under several profiles."""
    pools = []
    for usage in usages:
        maps: dict[tuple[int, int], tuple[list[tuple[int, ...]], list[float]]] = {}
        for extent in chunks(usage[1], [_held(system, device, usage) for device in devices]):
            rows, sizes = maps.setdefault((extent.code.data, extent.code.parity), ([], []))
            rows += extent.drives
            sizes.append(extent.size * extent.code.data * len(extent.drives))
        for (data, parity), (rows, sizes) in maps.items():
            name = ",".join(usage) + f"/{data + parity}" * (len(maps) > 1)
            stored = f"{max(int(0.99 * sum(sizes)), 4096 * data * len(rows))}B"
            pools.append({"name": name, "code": f"{data}+{parity}", "stored": stored, "map": rows})
    return {"pools": pools, "loss_extent": "group", "repair": {"distributed": False}}
