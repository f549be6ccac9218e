"""Another parity: a wider stripe where the layout has room, or else one data symbol fewer."""

import re
from collections.abc import Iterator

import numpy as np

from perdure.assessment.phrases import counted
from perdure.build import settings_of
from perdure.build.present import HAZARD
from perdure.codes import Draid, Mds, parse_code
from perdure.codes.btrfs import PROFILES, Btrfs
from perdure.codes.msr import Msr
from perdure.codes.volumes import Unstriped, Volume
from perdure.planning.advice.domains import redrawn_wider
from perdure.planning.advice.proposal import Keys, NotApplicableError, Proposal, each
from perdure.planning.advice.scaling import fill_times
from perdure.spec import System
from perdure.spec.keys import (
    LABEL_KEYS,
    chosen_pools,
    count_drives,
    has_draid,
    kind_of_placement,
    per_drive_lists,
    unit_width,
    volume_of,
)
from perdure.spec.overrides import flatten
from perdure.units import format_percent, parse_bytes

_MOVE = "The data must be written again."
_TIED = (
    "drives.failed",
    "drives.spared",
    "drives.capacity",
    "drives.fill",
    "drives.symptoms",
    "drives.kind",
    "recovery.under_way",
    *LABEL_KEYS,
)
_MOST_ZFS_PARITY, _MOST_RAID_PARITY = 3, 2
_NEXT_PROFILE = {
    **dict.fromkeys(("single", "dup"), "raid1"),
    **dict.fromkeys(("raid1", "raid10"), "raid1c3"),
    **{"raid0": "raid10", "raid1c3": "raid1c4", "raid5": "raid6"},
}


def another_parity(system: System) -> Iterator[Proposal]:
    for proposal in _proposals(system, settings_of(system)):
        yield proposal._replace(overrides=proposal.overrides | _restated(system, proposal))


def _restated(system: System, proposal: Proposal) -> Keys:
    """Flags that give a tool's layout a new code must say again what is tied to its drives."""
    if not system.source or system.pools:
        return {}
    given = flatten(system.to_dict())
    tied = {
        key: list(value) for key, value in given.items() if key in _TIED and type(value) is tuple
    }
    if not system.drives.model and not system.drives.age:
        # The names matter only for finding each drive's report from smartctl.
        for key in LABEL_KEYS:
            tied.pop(key, None)
    return {key: value for key, value in tied.items() if key not in proposal.overrides}


def _proposals(system: System, settings: Keys) -> Iterator[Proposal]:
    if system.pools:
        yield _for_pools(settings)
        return
    kind, names = kind_of_placement(settings), each(settings["code"])
    has_copies = any(parse_code(name).data == 1 for name in names)
    if volume := volume_of(settings):
        yield _for_volume(volume, settings)
        return
    if kind == "clustered" and (has_copies or not has_draid(settings)):
        is_plain = not (system.domains or system.placement.symbols or system.local)
        if is_plain and (has_copies or not per_drive_lists(settings)):
            yield _on_more_drives(settings)
    elif kind != "explicit":
        yield _on_same_drives(settings, wider=True)
    yield _on_same_drives(settings, wider=False)


def _for_volume(volume: Volume, settings: Keys) -> Proposal:
    """These all change in place."""
    old, width = settings["code"], volume.width
    if isinstance(volume, Btrfs):
        profile = volume.profile
        if PROFILES[profile].tolerated == volume.parity:
            profile = _NEXT_PROFILE.get(profile, "")
        if not profile or PROFILES[profile].tolerated >= width:
            raise NotApplicableError("btrfs has no stronger profile for these drives.")
        metadata = ("raid1", "raid1c3", "raid1c4")[PROFILES[profile].tolerated - 1]
        new = f"btrfs-{profile}/{metadata}:{width}"
        less = 1 - parse_code(new).efficiency / volume.efficiency
        cost = f"About {format_percent(less, 2)} of the usable capacity, and a" if less else "A"
        return Proposal(f"Convert {old} to {new}", f"{cost} btrfs balance.", {"code": new})
    if volume.parity >= (volume.most_parity if isinstance(volume, Unstriped) else 2):
        raise NotApplicableError(f"{volume.system} allows no more parity.")
    if isinstance(volume, Unstriped):
        new, added = f"{volume.system.lower()}:{volume.data}+{volume.parity + 1}", 1
    else:
        added = 2 if width == 2 else 1
        new = f"shr{'2' * volume.parity}:{width + added}"
    overrides: Keys = {"code": new}
    if "drives.count" in settings:
        overrides["drives.count"] = width + added
    for key, entries in per_drive_lists(settings).items():
        usual = max(entries, key=parse_bytes) if key == "drives.capacity" else entries[-1]
        if key != HAZARD:
            overrides[key] = [*entries, *(_new_entry(key, n + 1, usual) for n in range(added))]
    cost = f"{counted(added, 'more drive')}, as large as the largest."
    return Proposal(f"Add a parity: {old} to {new}", cost, overrides)


def _new_entry(key: str, number: int, usual: object) -> object:
    blank = {"drives.names": f"new{number}", "drives.serials": "", "drives.symptoms": ""}
    return blank.get(key, usual)


def _stronger(name: str, settings: Keys, *, wider: bool) -> str:
    """The code with one more parity, in the notation that it came in."""
    code, text = parse_code(name), name.strip().lower()
    tool = settings.get("source.tool", "").lower()
    if wider and (lrc := re.fullmatch(r"(lrc:\d+,\d+,)(\d+)", text)):
        return f"{lrc[1]}{int(lrc[2]) + 1}"
    if not isinstance(code, Mds):
        raise NotApplicableError("This code has no next size; try others with perdure compare.")
    data, parity = code.data - (not wider), code.parity + 1
    if not data:
        raise NotApplicableError("Another copy needs a new layout; try one with perdure design.")
    if text.startswith(("raidz", "draid")) and parity > _MOST_ZFS_PARITY:
        raise NotApplicableError("ZFS allows at most three parities.")
    if re.match("/proc/mdstat|mdadm|storcli", tool) and data > 1 and parity > _MOST_RAID_PARITY:
        raise NotApplicableError("This RAID allows at most two parities.")
    if tool.startswith("mc ") and parity > data:
        raise NotApplicableError("MinIO allows parity on at most half of a set.")
    if isinstance(code, Draid):
        size = code.domain_size
        data = min(data, (code.children - code.spares) // size - parity)
        width = f":{code.children}w" * (size > 1)
        return f"draid{parity}:{data}d:{code.children // size}c{width}:{code.spares}s"
    if isinstance(code, Msr):
        return f"msr:{data},{parity},{code.helpers + wider}"
    if text.startswith("raidz"):
        return f"raidz{parity}:{data + parity}"
    if data == 1:
        return f"{'mirror:' if text.startswith(('mirror', 'raid')) else 'rep'}{parity + 1}"
    return f"raid6:{data + 2}" if text.startswith("raid") and parity == 2 else f"{data}+{parity}"


def _stronger_groups(settings: Keys, *, wider: bool) -> list[str]:
    """Among groups of several kinds, only the weakest are changed."""
    names = each(settings["code"])
    least = min(parse_code(name).margin() for name in names)
    return [
        _stronger(name, settings, wider=wider) if parse_code(name).margin() == least else name
        for name in names
    ]


def _action(old: tuple[str, ...], new: list[str]) -> str:
    pairs = dict.fromkeys((a, b) for a, b in zip(old, new, strict=True) if a != b)
    noun = "copy" if all(parse_code(before).data == 1 for before, _ in pairs) else "parity"
    return f"Add a {noun}: " + ", ".join(f"{before} to {after}" for before, after in pairs)


def _on_same_drives(settings: Keys, *, wider: bool) -> Proposal:
    old, new = each(settings["code"]), _stronger_groups(settings, wider=wider)
    before, after = (
        float(np.average([c.efficiency for c in codes], weights=[c.width for c in codes]))
        for codes in ([parse_code(name) for name in names] for names in (old, new))
    )
    overrides = {"code": new if isinstance(settings["code"], tuple) else new[0]}
    cost = f"{format_percent(1 - after / before)} of the usable capacity. {_MOVE}"
    return Proposal(_action(old, new), cost, overrides | fill_times(settings, before / after))


def _on_more_drives(settings: Keys) -> Proposal:
    old, new = each(settings["code"]), _stronger_groups(settings, wider=True)
    count = count_drives(settings)
    widths, wider = (np.array([parse_code(name).width for name in names]) for names in (old, new))
    repeats = count // (unit_width(settings) * int(widths.sum()))
    # The new drive comes last in its group, and is like the one before it.
    ends = np.cumsum(np.tile(widths, repeats))[np.tile(wider > widths, repeats)]
    overrides: Keys = {"code": new if isinstance(settings["code"], tuple) else new[0]}
    if "drives.count" in settings:
        overrides["drives.count"] = count + len(ends)
    for key in ("drives.failed", "drives.spared", "recovery.under_way", "recovery.stuck"):
        if (down := list(settings.get(key, ()))) and (
            shift := np.searchsorted(ends, down, "right")
        ).any():
            overrides[key] = (down + shift).tolist()
    for key, entries in per_drive_lists(settings).items():
        if key == HAZARD:
            continue
        longer = overrides[key] = list(entries)
        for number, end in reversed(list(enumerate(ends.tolist(), 1))):
            longer.insert(end, _new_entry(key, number, entries[end - 1]))
    is_mirror = all(a == b or parse_code(a).data == 1 for a, b in zip(old, new, strict=True))
    cost = f"{counted(len(ends), 'more drive')}, like the others." + f" {_MOVE}" * (not is_mirror)
    if any(a != b and isinstance(parse_code(a), Draid) for a, b in zip(old, new, strict=True)):
        cost = f"Some usable capacity{' and ' + cost if len(ends) else '. ' + _MOVE}"
    return Proposal(_action(old, new), cost, overrides)


def _for_pools(settings: Keys) -> Proposal:
    overrides: Keys = {}
    old, new, names, reasons = [], [], [], []
    for pool in chosen_pools(settings):
        wider = parse_code(pool["code"]).data == 1
        try:
            keys = {"code": _stronger(pool["code"], settings, wider=wider)}
            keys |= redrawn_wider(settings, pool) if wider else {}
        except NotApplicableError as reason:
            reasons.append(reason)
            continue
        overrides |= {f"pools.{pool['name']}.{key}": value for key, value in keys.items()}
        old.append(pool["code"])
        new.append(keys["code"])
        names.append(pool["name"])
    if not overrides:
        raise reasons[0]
    growth = max(
        parse_code(a).efficiency / parse_code(b).efficiency for a, b in zip(old, new, strict=True)
    )
    which = f"pool {names[0]}" if len(names) == 1 else f"{len(names)} pools"
    cost = (
        f"{'Up to ' * (len(set(old)) > 1)}{format_percent(growth - 1)} more raw space for {which}."
    )
    if reasons:
        cost += f" {counted(len(reasons), 'other pool')} cannot take one."
    if any(key.endswith(".stripes") for key in overrides):
        cost += " The figure is for a new map, drawn at random."
    if any(parse_code(name).data > 1 for name in old):
        cost += f" {_MOVE}"
    return Proposal(_action(tuple(old), new), cost, overrides)
