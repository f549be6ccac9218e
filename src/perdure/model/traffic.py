"""The bytes that repairs read, and how many of them come from another host, rack or zone.

A symbol is rebuilt where it was lost, from the nearest symbols that will do. Symbols that are
rebuilt together are read for once, by the first of them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from perdure.codes import Code, Mds
from perdure.codes.msr import Msr
from perdure.codes.repair_cost import erasure_sets, symbols_read
from perdure.codes.shapes import Integers
from perdure.laws.families import Floats
from perdure.model.cluster import Cluster, Level, Pool, Stripes
from perdure.model.group import Group
from perdure.model.renewal import mission_rate
from perdure.model.system import Model
from perdure.model.waiting import hours_to_threshold
from perdure.units import HOURS_PER_YEAR

_MOST_SYMBOLS_SAMPLED = 20_000
_shares_crossing = WeakKeyDictionary[Cluster, dict[int, Floats]]()


@dataclass(frozen=True)
class RepairTraffic:
    """What repairs read in a year, and of that, what goes `across` each kind of domain."""

    bytes_per_year: float
    across: dict[str, float] = field(default_factory=dict)


class _Reads(NamedTuple):
    """Bytes an hour, for repairs that each start with so many symbols `lost`."""

    lost: int
    rate: float


def repair_traffic(model: Model) -> RepairTraffic | None:
    """None if the drives' size is not known."""
    if not model.layout.usable_bytes:
        return None
    flows = [flow for group in model.groups for flow in _of_group(group, model.mission)]
    inside = 0.0
    for cluster in model.clusters:
        flows += _of_cluster(cluster, model.mission)
        counts = np.bincount(cluster.levels[0].kind_of).tolist()
        for array, count in zip(cluster.arrays, counts, strict=False):
            inside += cluster.count * count * sum(f.rate for f in _of_group(array, model.mission))
    across = {}
    if (topology := model.topology) and topology.levels[1:]:
        crossing = sum(flow.rate * shares_crossing(topology, flow.lost) for flow in flows)
        names = (level.name for level in topology.levels[1:])
        across = dict(zip(names, np.multiply(HOURS_PER_YEAR, crossing).tolist(), strict=True))
    return RepairTraffic(HOURS_PER_YEAR * (inside + sum(flow.rate for flow in flows)), across)


def _of_stripe(code: Code, threshold: int, rate: float, repair: float) -> list[_Reads]:
    """In symbols, for a stripe whose symbols each fail at this rate."""
    width = code.stripe_width if isinstance(code, Mds) else code.width
    if not (code.parity and rate):
        return [_Reads(1, 0.0)]
    # A failure that meets a repair is repaired at once, with at least two symbols missing.
    busy = math.expm1(min((width - threshold) * rate * repair, 50.0))
    if threshold == 1:
        failures, alone = width * rate / (1 + rate * repair), (1 + rate * repair) ** (1 - width)
        starts, later = failures * alone, failures * (1 - alone)
    else:
        starts = 1 / (
            hours_to_threshold(width, threshold, rate) + busy / (width - threshold) / rate
        )
        later = starts * busy
    # Each symbol of a local code is rebuilt from its own group, unless that lacks another.
    afterwards = symbols_read(code, 2 if isinstance(code, Mds) else 1)
    return [
        _Reads(threshold, starts * symbols_read(code, threshold)),
        _Reads(2 if isinstance(code, Mds) and code.parity > 1 else 1, later * afterwards),
    ]


def _of_group(group: Group, mission: float) -> list[_Reads]:
    kinds, width = group.kinds_of_drive.items(), group.code.width
    rate = sum(count * mission_rate(drive, mission) for drive, count in kinds) / width
    repair = sum(count * drive.mean_repair for drive, count in kinds) / width
    size = group.count * (group.capacity or 0.0) * group.fill
    flows = _of_stripe(group.code, group.threshold, rate, repair)
    return [flow._replace(rate=size * flow.rate) for flow in flows]


def _of_cluster(cluster: Cluster, mission: float) -> Iterator[_Reads]:
    units, spread = cluster.levels[0], cluster.spread
    rates = _rates(units, mission)
    repairs = np.array([k.mean_repair for k in units.kinds])[units.kind_of]
    together = [(level, _rates(level, mission)) for level in cluster.levels[1:]]
    for burst in cluster.bursts:
        level = cluster.levels[burst.level]
        together.append((level, np.full(level.blocks, burst.rate * burst.count / level.blocks)))
    for pool, rows in zip(cluster.pools, _samples(cluster), strict=True):
        size = cluster.count * pool.symbol_bytes * (spread.groups if spread else len(pool.stripes))
        rate = float(rates[rows].mean())
        for level, of_block in (pair for pair in together if pair[1].any()):
            blocks = level.block_of[rows]
            crowds = (blocks[:, :, None] == blocks[:, None, :]).sum(axis=2)
            for lost in np.unique(crowds).tolist():
                each = float((of_block[blocks] * (crowds == lost)).mean())
                if lost <= cluster.threshold:
                    rate += each
                elif lost <= pool.code.parity:
                    reads = symbols_read(pool.code, lost) / lost
                    yield _Reads(lost, size * pool.code.width * each * reads)
        for flow in _of_stripe(pool.code, cluster.threshold, rate, float(repairs.mean())):
            yield flow._replace(rate=size * flow.rate)


def _rates(level: Level, mission: float) -> Floats:
    """Of each block."""
    of_kind = [mission_rate(kind, mission) for kind in level.kinds] or [0.0]
    return np.asarray(np.array(of_kind)[level.kind_of])


def _samples(cluster: Cluster) -> list[Stripes]:
    """Some stripes of each pool, evenly spaced or, in a spread, drawn at random."""
    if not (spread := cluster.spread):
        steps = (
            pool.stripes.size * pool.code.width // _MOST_SYMBOLS_SAMPLED // 8
            for pool in cluster.pools
        )
        return [pool.stripes[:: step + 1] for pool, step in zip(cluster.pools, steps, strict=True)]
    width, draw = cluster.pools[0].code.width, np.random.default_rng(0)
    cells = np.flatnonzero(spread.group_of == 0)
    count = max(_MOST_SYMBOLS_SAMPLED // width // 8, 8)
    chosen = np.array([draw.choice(cells, width, replace=False) for _ in range(count)])
    return [draw.integers(spread.edges[chosen], spread.edges[chosen + 1]).astype(np.int32)]


def shares_crossing(topology: Cluster, lost: int) -> Floats:
    """For each kind of domain, the share of what a repair reads that comes from another."""
    known = _shares_crossing.setdefault(topology, {})
    if lost not in known:
        pairs = list(zip(topology.pools, _samples(topology), strict=True))
        weights = [max(pool.stripes.size, 1) * pool.symbol_bytes for pool, _ in pairs]
        shares = [_crossing(topology, pool, rows, lost) for pool, rows in pairs]
        known[lost] = np.average(shares, axis=0, weights=weights)
    return known[lost]


def _crossing(topology: Cluster, pool: Pool, rows: Stripes, lost: int) -> Floats:
    code = pool.code
    blocks: Integers = np.array([level.block_of[rows] for level in topology.levels[1:]])
    if lost > code.parity:
        return np.zeros(len(blocks))
    if isinstance(code, Mds) or not code.knows_sets:
        helpers = code.helpers if isinstance(code, Msr) and lost == 1 else code.data
        width = rows.shape[1]
        near = (blocks[..., :, None] == blocks[..., None, :]).sum(axis=3) - 1
        # The others that are lost are as likely to be near as any.
        survivors = near * (width - lost) / (width - 1)
        return np.asarray(np.maximum(helpers - survivors, 0).mean(axis=(1, 2)) / helpers)
    crossing, total = np.zeros(len(blocks)), 0
    for erased in erasure_sets(code.width, lost):
        if not code.is_fatal(erased):
            read = list(code.repair_reads(erased))
            crossing += (blocks[..., read] != blocks[..., [erased[0]]]).mean(axis=1).sum(axis=1)
            total += len(read)
    return crossing / max(total, 1)
