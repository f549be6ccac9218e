"""How fast lost data is rebuilt, from the bandwidth of drives, links and the network."""

import math
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from perdure import units
from perdure.codes import Code
from perdure.codes.msr import Msr
from perdure.codes.repair_cost import symbols_read
from perdure.codes.shapes import Integers
from perdure.laws import Floats
from perdure.model.cluster import Pool
from perdure.model.repair import RepairGroups

# A map that was drawn at random is close to its average, so it is counted only while that is quick.
_MOST_PAIRS, _MOST_RANDOM_PAIRS = 20_000_000, 500_000

# Not keys of the spec: the last two of `Pipes`.
UPLINKED = ("repair.into_one", "repair.into_all")


class Pipes(NamedTuple):
    """Bytes an hour that rebuilds may use: of one unit, of one node's link, and in all.

    The domains' uplinks let so many be rebuilt `into_one` of them, and `into_all`.
    """

    unit: float
    link: float
    network: float
    into_one: float = math.inf
    into_all: float = math.inf

    def alone(self, reads: float) -> float:
        """The pace of a rebuild onto one unit, as in Iliadis's clustered placement."""
        return min(self.unit, self.link / reads, self.network / reads, self.into_one)

    def shared(self, reads: float, units: Any, nodes: Any) -> Any:
        """The pace when so many take part, as in Iliadis's declustered placement.

        Each byte costs `reads` reads and a write. Each read leaves one node and enters another
        (Rao, Hafner and Golding, section 5.1).
        """
        drives = np.minimum(units * self.unit, self.network) / (reads + 1)
        return np.minimum(np.minimum(drives, nodes * self.link / (2 * reads)), self.into_all)


def pipes_of(values: dict[str, Any], block_key: str = "repair.block") -> Pipes:
    def speed(key: str) -> float:
        return units.parse_bytes_per_hour(values[key]) if key in values else math.inf

    drive = speed("repair.bandwidth")
    if "repair.iops" in values:
        block = units.parse_bytes(values.get(block_key, values["repair.block"]))
        drive = min(drive, 3600 * units.parse_number(values["repair.iops"]) * block)
    share = units.parse_fraction(values.get("repair.utilisation", 1))
    limits = (drive, speed("repair.link"), speed("repair.network"))
    uplinks = (values.get(key, math.inf) for key in UPLINKED)
    return Pipes(*(share * limit for limit in (*limits, *uplinks)))


def mapped_rebuilds(
    pools: tuple[Pool, ...],
    groups: RepairGroups,
    edges: Integers,
    pipes: Pipes,
    nodes: int,
    reads: float,
    *,
    is_random: bool,
) -> tuple[Floats, Floats]:
    """Each block's hours to be rebuilt, and the share of its groups' bandwidth that it uses.

    Those that take part are the units that share its stripes, and one target for each symbol.
    A clustered group has no target but the replacement.
    """
    count = int(edges[-1])
    on_unit = [np.bincount(pool.stripes.ravel(), minlength=count) for pool in pools]
    is_clustered = groups.is_clustered[groups.of_unit]
    in_block = [np.add.reduceat(symbols * ~is_clustered, edges[:-1]) for symbols in on_unit]
    symbols = np.maximum(np.sum(in_block, axis=0), 1)
    volumes = np.array([n * pool.symbol_bytes for n, pool in zip(on_unit, pools, strict=True)])
    stored = volumes.sum(axis=0)
    others = _others_in_groups(groups, edges)
    peers = _peers(pools, edges, others, _MOST_RANDOM_PAIRS if is_random else _MOST_PAIRS)
    helpers = np.maximum(np.minimum(peers + symbols, others), reads + 1)
    pace = pipes.shared(reads, helpers, np.minimum(helpers, max(nodes - 1, 1)))
    pace = np.minimum(pace, symbols * pipes.alone(reads))
    scattered = np.add.reduceat(stored * ~is_clustered, edges[:-1])
    alone = np.maximum.reduceat(stored * is_clustered, edges[:-1]) / pipes.alone(reads)
    hours = np.maximum(scattered / pace, alone)
    demand = np.minimum(
        pace / pipes.shared(reads, others, np.minimum(others, max(nodes - 1, 1))), 1.0
    )
    return np.where(hours > 0, hours, hours.max()), demand * (scattered > 0)


def shares_involved(
    pools: tuple[Pool, ...], groups: RepairGroups, edges: Integers, *, is_random: bool
) -> Floats:
    """For each block, the share of the rest of its groups that its rebuild reads from."""
    others = _others_in_groups(groups, edges)
    peers = _peers(pools, edges, others, _MOST_RANDOM_PAIRS if is_random else _MOST_PAIRS)
    return np.asarray(np.where(peers > 0, peers / others, 1.0))


def mean_symbols_read(pools: tuple[Pool, ...], values: dict[str, Any], is_clustered: bool) -> float:
    weights = [max(pool.stripes.size, 1) * pool.symbol_bytes for pool in pools]
    return fmean([rebuild_reads(pool.code, values, is_clustered) for pool in pools], weights)


def rebuild_reads(code: Code, values: dict[str, Any], is_clustered: bool) -> float:
    """The symbols read that set a rebuild's pace.

    A regenerating code saves only while a stripe lacks one symbol. Where the stripes that lack
    more set the pace, each of the `parity` rebuilds before a loss gets that root of the saving.
    """
    reads = symbols_read(code, values.get("repair.threshold", 1))
    if isinstance(code, Msr) and (is_clustered or values["repair.policy"] == "priority"):
        saving = (reads + 1) / (code.data + 1)
        return (code.data + 1) * math.pow(saving, 1 / code.parity) - 1
    return reads


def _others_in_groups(groups: RepairGroups, edges: Integers) -> Integers:
    """For each block, the other units of the groups that it is part of."""
    sizes = np.diff(edges)
    if groups.count == 1:
        reached = np.full(len(sizes), edges[-1])
    else:
        pairs = np.repeat(np.arange(len(sizes)), sizes) * groups.count + groups.of_unit
        block, group = np.divmod(np.unique(pairs), groups.count)
        reached = np.bincount(block, groups.sizes[group]).astype(np.int64)
    return np.asarray(np.maximum(reached - sizes, 1))


def _peers(pools: tuple[Pool, ...], edges: Integers, others: Integers, most: int) -> Floats:
    """How many other units share a stripe with each block; in a large map, on average."""
    count, sizes = int(edges[-1]), np.diff(edges)
    if sum(pool.stripes.size * pool.code.width for pool in pools) > most:
        on_unit = sum(
            np.bincount(p.stripes.ravel(), minlength=count) * (p.code.width - 1) for p in pools
        )
        draws = np.add.reduceat(on_unit, edges[:-1])
        return np.asarray(others * -np.expm1(-draws / others))
    block_of, pairs = np.repeat(np.arange(len(sizes)), sizes), []
    for pool in pools:
        blocks = block_of[pool.stripes]
        codes = blocks[:, :, None] * count + pool.stripes[:, None, :]
        pairs.append(codes[blocks[:, :, None] != blocks[:, None, :]])
    every = np.sort(np.concatenate(pairs))
    distinct = every[np.diff(every, prepend=-1) != 0]
    return np.bincount(distinct // count, minlength=len(sizes)).astype(float)
