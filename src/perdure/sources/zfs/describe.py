"""From a pool's tree to the keys of a description."""

from collections.abc import Iterator, Sequence

from perdure.codes import Draid, Mds
from perdure.sources.files import plain
from perdure.sources.phrases import one_or_each, sharing_notes, some
from perdure.sources.zfs.contents import read_contents
from perdure.sources.zfs.health import assess_members
from perdure.sources.zfs.shape import code_of, member_size
from perdure.sources.zfs.tree import LIST, SERVING, Pool, Vdev
from perdure.spec.overrides import Document

# ZFS accepts a spare slightly smaller than the drive that it replaces.
_LEAST_SPARE_SHARE = 0.99


def describe(pool: Pool) -> Document:
    vdevs = pool.vital
    if not pool.section("data"):
        raise pool.cut_short("none of its drives is listed")
    code_names, codes = zip(*(code_of(pool, vdev) for vdev in vdevs), strict=True)
    for vdev, code in zip(vdevs, codes, strict=True):
        if isinstance(code, Draid):
            # zpool lists one drive of each failure domain in turn, and a code takes whole domains.
            domains = code.width // code.domain_size
            vdev.children = [one for at in range(domains) for one in vdev.children[at::domains]]
    usable = [
        count
        for vdev, code in zip(vdevs, codes, strict=True)
        if (count := _too_few_spares(pool, vdev, code)) is not None
    ]
    leaves = [leaf for vdev in vdevs for leaf in vdev.leaves()]
    unmarked_resilver = pool.resilvering and not any(leaf.resilvering for leaf in leaves)
    names: list[str] = []
    failed: list[int] = []
    spared: list[int] = []
    under_way: list[int] = []
    symptoms: list[str] = []
    health_notes: list[str] = []
    is_lost = False
    for vdev, code in zip(vdevs, codes, strict=True):
        health = assess_members(pool, vdev, code.parity, unmarked_resilver)
        failed += [len(names) + index for index in health.failed]
        spared += [len(names) + index for index in _spared(vdev, health.failed)]
        under_way += [len(names) + at for at in health.failed if _is_being_filled(pool, vdev, at)]
        symptoms += ["errors" * any(map(_is_ailing, one.leaves())) for one in vdev.members]
        names += map(plain, health.names)
        health_notes += health.notes
        is_lost |= code.is_fatal(health.failed)
    if any("\ufffd" in name for name in (pool.name, *names)):
        raise pool.error("a name in it is not UTF-8; save the file as UTF-8")
    contents = read_contents(pool, codes)
    measured = {"capacity": contents.capacities, "fill": contents.fills}
    hot_spares, spare_notes = _count_spares(pool)
    notes = [
        *_damage_notes(pool, leaves),
        *_repair_notes(pool, bool(failed), bool(under_way)),
        *health_notes,
        # A missing drive's old name may since have passed to another drive.
        *sharing_notes([name for at, name in enumerate(names) if at not in failed]),
        *spare_notes,
        *contents.notes,
        *_omission_notes(pool, leaves),
        *pool.notes,
    ]
    if usable:
        notes.append(
            "Warning: a dRAID's name promises more spares than are listed as usable, so each "
            f"is taken to have {min(usable) or 'none'}."
        )
    drives: Document = {"count": len(names), "names": names}
    drives |= {key: one_or_each(values) for key, values in measured.items() if values}
    drives |= {key: found for key, found in (("failed", failed), ("spared", spared)) if found}
    if any(symptoms):
        drives["symptoms"] = symptoms
    return {
        **_present_state(pool, under_way, is_lost),
        "name": plain(pool.name),
        "code": one_or_each(code_names),
        "loss_extent": "pool",
        "drives": drives,
        **({"repair": {"spares": min(usable)}} if usable else {}),
        "source": {
            "tool": pool.tool,
            "keys": [f"drives.{key}" for key, values in measured.items() if values],
            "hot_spares": hot_spares,
            "notes": [plain(note) for note in dict.fromkeys(notes)],
        },
    }


def _too_few_spares(pool: Pool, vdev: Vdev, code: Mds) -> int | None:
    """Those of a dRAID that are listed and well, if its name promises more."""
    if not isinstance(code, Draid) or pool.tool == LIST:
        return None
    # A distributed spare is named for the parity, the vdev's number and its own.
    number = vdev.name.rpartition("-")[2] if "-" in vdev.name else None
    ready = [one for one in pool.section("spares") if one.state == "AVAIL"]
    names = {
        one.name
        for one in (*ready, *vdev.leaves())
        if one.kind == "dspare" and (one not in ready or number in (None, one.name.split("-")[1]))
    }
    return len(names) if len(names) < code.spares else None


def _is_being_filled(pool: Pool, vdev: Vdev, member: int) -> bool:
    is_running = pool.resilvering or vdev.name in pool.rebuilding
    return is_running and any(leaf.serving for leaf in vdev.members[member].leaves())


def _is_ailing(leaf: Vdev) -> bool:
    return leaf.serving and (leaf.has_errors or leaf.state == "DEGRADED")


def _present_state(pool: Pool, under_way: list[int], is_lost: bool) -> Document:
    """The `[recovery]` table and the `[[alerts]]`."""
    tables: Document = {"alerts": []}
    if under_way:
        tables["recovery"] = {"under_way": under_way}
    if under_way and pool.seconds_left:
        tables["recovery"]["time_left"] = f"{pool.seconds_left:.0f}s"
        tables["recovery"] |= (
            {"bytes_left": f"{pool.bytes_left:.0f}B"} if pool.bytes_left >= 1 else {}
        )
    stopped = [vdev.state for vdev in pool.vital if not vdev.serving]
    if pool.state and pool.state not in SERVING:
        stopped.insert(0, pool.state)
    if stopped and not is_lost:
        problem = f"zpool reports the pool {stopped[0]}, with enough drives left; it may be lost."
        action = (
            "Check the cables and the controller, and follow the action that zpool status gives."
        )
        tables["alerts"].append({"problem": plain(problem), "action": action})
    if pool.has_data_errors:
        problem = "zpool already reports permanent data errors; the chances are of further loss."
        action = "Restore the files that zpool status -v lists, and then scrub."
        tables["alerts"].append({"problem": problem, "action": action})
    return {key: table for key, table in tables.items() if table}


def _count_spares(pool: Pool) -> tuple[int, list[str]]:
    """The hot spares that every vdev can call on."""
    needed = 0.0
    for vdev in pool.vital:
        smallest = min(filter(None, map(member_size, vdev.members)), default=None)
        needed = max(needed, _LEAST_SPARE_SHARE * smallest.bytes if smallest else 0.0)
    ready = [s for s in pool.section("spares") if s.state == "AVAIL" and s.kind != "dspare"]
    fitting = [s for s in ready if (size := member_size(s)) is None or size.bytes >= needed]
    if ready and not fitting:
        return 0, ["The spares cannot serve every vdev, so none is counted."]
    return len(fitting), []


def _spared(vdev: Vdev, failed: Sequence[int]) -> list[int]:
    """The members that hold a distributed spare and are not still being rebuilt onto it."""
    return [
        index
        for index, member in enumerate(vdev.members)
        if index not in failed and any(leaf.kind == "dspare" for leaf in member.leaves())
    ]


def _damage_notes(pool: Pool, leaves: list[Vdev]) -> Iterator[str]:
    ailing = [leaf.name for leaf in leaves if _is_ailing(leaf)]
    if ailing:
        yield f"Warning: drives with errors that still serve count as healthy: {some(ailing)}."
    if pool.tool != LIST and len(ailing) == sum(leaf.serving for leaf in leaves):
        yield "No healthy drive is listed; if zpool status was run with -e, run it without."
    if any(leaf.state is None for leaf in leaves):
        yield "Drives whose health is not shown count as healthy; add plain zpool status."


def _repair_notes(pool: Pool, has_failed: bool, is_under_way: bool) -> Iterator[str]:
    if (pool.resilvering or pool.rebuilding) and not has_failed:
        yield "A resilver is running, but no drive is seen to lack its data."
    elif is_under_way and not pool.seconds_left:
        yield "The output gives no time for the resilver, so it is taken to have just begun."


def _omission_notes(pool: Pool, leaves: list[Vdev]) -> Iterator[str]:
    left_out = [word for word, name in (("log", "logs"), ("cache", "cache")) if pool.section(name)]
    if left_out:
        yield f"{' and '.join(left_out).capitalize()} devices are left out: the pool outlives them."
    if pool.tool == LIST and not any(map(member_size, leaves)):
        yield "This list has no drive sizes to show that no drive was cut off; add zpool status."
