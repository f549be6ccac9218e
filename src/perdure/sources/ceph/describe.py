"""From a cluster to the keys of a description."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from perdure.codes import parse_code
from perdure.errors import InputError
from perdure.sources.ceph import findings, recovery
from perdure.sources.ceph.formats import Pool
from perdure.sources.ceph.hardware import DB_DEVICE, Drive, find_hardware
from perdure.sources.ceph.health import match_health
from perdure.sources.ceph.pg_map import PgMap
from perdure.sources.ceph.snapshot import Snapshot
from perdure.sources.ceph.stripes import Domains, domain_name, nest, put_on_drives
from perdure.sources.phrases import as_fill, one_or_each
from perdure.spec.defaults import DEFAULTS, DELAY_WITHOUT_SPARE
from perdure.spec.overrides import Document

_LEAST_FILL, _MOST_FILL = 0.01, 0.999
_LEAST_SHARD_BYTES = 4096
# Pools count bytes before compression, and count the holes in sparse objects.
_MOST_OVERCOUNT = 1.1


def describe(cluster: Snapshot) -> tuple[Document, list[list[str]]]:
    """The keys, and each drive's other names."""
    hardware = find_hardware(cluster)
    maps, notes = _map_pools(cluster)
    alerts = match_health(cluster, maps)
    laid = []
    for one in maps:
        with _blaming(one.pool):
            laid.append(put_on_drives(one, hardware, cluster))
    domains = nest(hardware)
    drives = domains.drives
    numbers = {drive: number for number, drive in enumerate(drives)}
    pools, warnings = [], []
    for one, (code_name, held, own_notes) in zip(maps, laid, strict=True):
        rows = [[numbers[drive] for drive in row] for row in held]
        pool: Document = {"name": one.pool.name, "code": code_name}
        if code_name == one.code_name:
            # A PG below min_size is not active, and PrimaryLogPG::do_request then holds reads too.
            quorum = min(max(one.pool.min_size, one.code.data), one.code.width)
            pool |= {"write_quorum": quorum, "read_quorum": quorum}
        pools.append(pool | _rule_keys(one, rows, domains) | {"map": rows})
        found = [
            *findings.damage(one),
            *own_notes,
            *one.notes,
            *findings.weak_domains(one, code_name, rows, domains.blocks),
            *findings.settings(one),
        ]
        warnings += [f"Pool {one.pool.name}: {note}" for note in found]
    table = _drives_table(cluster, drives)
    warnings += _add_contents(cluster, maps, pools, table, sum(one.capacity for one in drives))
    rules = recovery.Rules(cluster)
    waits, repair_notes = recovery.delays(rules, maps, drives)
    speed, speed_note = recovery.bandwidth(cluster, maps)
    slow = {
        domain_name(level)
        for level in hardware.levels
        if domain_name(level) in domains.blocks and rules.waits_for_a_hand(level, domains)
    }
    holders = {drive for pool in pools for row in pool["map"] for drive in row}
    notes = [
        *findings.loss_warning(maps),
        *warnings,
        *notes,
        *findings.cluster_findings(cluster, domains, holders),
        *findings.cramped_pools(maps, domains),
        *_drawing_notes(maps),
        *repair_notes,
        speed_note,
        *hardware.notes,
        *domains.notes,
        *cluster.notes,
    ]
    keys = [f"drives.{key}" for key in ("capacity", "fill", "model", "kind") if key in table]
    document = {
        "name": f"ceph cluster {cluster.fsid[:8]}".strip(),
        "drives": table,
        "repair": {"delay": one_or_each(waits), "bandwidth": speed},
        "recovery": recovery.present_recovery(cluster, maps, drives, waits),
        "alerts": alerts,
        "domains": [_domain_table(name, domains, is_slow=name in slow) for name in domains.blocks],
        "pools": pools,
        "source": {
            "tool": cluster.tool,
            "keys": [*keys, "repair.delay", "repair.bandwidth"],
            "notes": notes,
        },
    }
    return {key: value for key, value in document.items() if value}, [d.aliases for d in drives]


@contextmanager
def _blaming(pool: Pool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"pool {pool.name} {error}") from None


def _map_pools(cluster: Snapshot) -> tuple[list[PgMap], list[str]]:
    """An empty pool that cannot be modelled has nothing to lose, so it does not stop the rest."""
    maps, refusals = [], []
    for pool in cluster.pools:
        try:
            with _blaming(pool):
                maps.append(PgMap(cluster, pool))
        except InputError as error:
            contents = cluster.contents(pool)
            if contents is None or contents.bytes or contents.num_objects:
                raise
            refusals.append(error)
    if not maps:
        raise refusals[0]
    return maps, [f"An empty pool is left out: {error}." for error in refusals]


def _drives_table(cluster: Snapshot, drives: Sequence[Drive]) -> Document:
    table: Document = {"count": len(drives), "names": [drive.name for drive in drives]}
    if any(drive.model for drive in drives):
        table["model"] = one_or_each([drive.model or "unknown" for drive in drives])
    if any(drive.serial for drive in drives):
        table["serials"] = [drive.serial for drive in drives]
    if any(flash := list(map(cluster.is_flash, cluster.osds))):
        kinds = (all(map(cluster.is_flash, one.osds)) if one.osds else all(flash) for one in drives)
        table["kind"] = one_or_each(["ssd" if is_flash else "hdd" for is_flash in kinds])
    if all(drive.capacity for drive in drives):
        table["capacity"] = one_or_each([f"{drive.capacity / 1e9:.6g}GB" for drive in drives])
    if failed := [number for number, drive in enumerate(drives) if drive.is_down]:
        table["failed"] = failed
    return table


def _rule_keys(pg_map: PgMap, rows: list[list[int]], domains: Domains) -> Document:
    """What is sure about a map that is not, or not wholly, the real one."""
    if not (pg_map.drawn or pg_map.is_guessed):
        return {}
    kind, most = pg_map.limit or ("osd", 1)
    if (blocks := domains.blocks.get(name := domain_name(kind))) is None:
        return {"drawn": True}
    most = max(most, *(max(Counter(blocks[drive] for drive in row).values()) for row in rows))
    return {"drawn": True, "across": name, "per_domain": most}


def _domain_table(name: str, domains: Domains, *, is_slow: bool) -> Document:
    sizes = list(Counter(domains.blocks[name]).values())
    table: Document = {"name": name, "size": sizes, "names": domains.names[name]}
    if is_slow:
        table["delay"] = DELAY_WITHOUT_SPARE.value
    if name == DB_DEVICE:
        # Unlike a host, it is a drive, and leaving it out can add a dozen nines.
        table["afr"] = DEFAULTS["drives.afr"].value
        if 1 in sizes:
            table["only"] = [number for number, size in enumerate(sizes) if size > 1]
    return table


def _add_contents(
    cluster: Snapshot, maps: Sequence[PgMap], pools: list[Document], table: Document, capacity: int
) -> list[str]:
    """Set each pool's `stored`, or else the drives' `fill`, or else neither."""
    contents = [found for one in maps if (found := cluster.contents(one.pool))]
    codes = [parse_code(pool["code"]) for pool in pools]
    is_known = len(contents) == len(maps)
    raw: float = cluster.used_bytes
    if is_known:
        stored = [
            max(own.bytes, _LEAST_SHARD_BYTES * code.data * len(one.rows))
            for own, code, one in zip(contents, codes, maps, strict=True)
        ]
        raw = sum(size / code.efficiency for size, code in zip(stored, codes, strict=True))
        absent = sum(
            size / code.data * one.shards_missing / len(one.rows)
            for size, code, one in zip(stored, codes, maps, strict=True)
        )
    if not (raw and capacity):
        return ["How full the drives are is not known; add ceph pg dump -f json, or set --fill."]
    if raw < _LEAST_FILL * capacity:
        return [
            f"The cluster is nearly empty ({raw / capacity:.2%} used), which would flatter it. "
            "It is assessed as full, or at --fill, with the same data in every PG's shards."
        ]
    used = min(cluster.used_bytes or raw, capacity)
    notes = []
    if not is_known:
        notes.append("The pools' sizes are not known, so all shards are of one size.")
    elif raw > _MOST_FILL * capacity or raw - absent > _MOST_OVERCOUNT * used:
        notes.append("The pools count more bytes than the drives hold, so they are scaled down.")
    if notes:
        table["fill"] = as_fill(used / capacity)
    for pool, own, size in zip(pools, contents, stored, strict=True) if is_known else ():
        pool["stored"], pool["map"] = f"{size}B", pool.pop("map")
        if not own.bytes:
            notes.append(f"Pool {pool['name']}: it is empty; the figure is for data yet to come.")
    return notes


def _drawing_notes(maps: Sequence[PgMap]) -> Iterator[str]:
    drawn, total = sum(len(one.drawn) for one in maps), sum(len(one.rows) for one in maps)
    if drawn:
        part = f", for {drawn:,} of the cluster's {total:,} PGs" * (drawn < total)
        yield (
            f"The PG map is drawn at random under the CRUSH rules{part}; "
            "add ceph pg dump -f json for the real one."
        )
