"""What hides data: the outages and the repairs of drives and of each kind of domain."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perdure.codes import Code
from perdure.codes.shapes import Integers
from perdure.intervals import Estimate
from perdure.laws import NEVER, Fixed, Floats, exponential
from perdure.model import Cluster, Drive, Group, Model, RepairPolicy
from perdure.model.cluster import DRIVE, Burst, Level, Pool
from perdure.model.outages import Outage
from perdure.model.repair import RepairGroups

# The level of the drives that lie inside the arrays of a local code.
INSIDE_ARRAYS = -1
WIDEST_QUEUE = 64


class Source(NamedTuple):
    """The blocks of a cluster's `level` go offline by an `outage`, or else fail like their kinds.

    Block i is of kind `kind_of[i]`, and its rebuild takes `scale[i]` times the kind's. A burst
    `takes` so many random blocks each time that its one kind fails.
    """

    name: str
    level: int
    outage: Outage | None
    kinds: tuple[Drive, ...]
    kind_of: Integers
    scale: Floats
    takes: int = 0


class Rule(NamedTuple):
    """A stripe is out of reach if its code cannot decode it, or `too_many` symbols are down."""

    code: Code
    too_many: int

    @classmethod
    def of(cls, code: Code, quorum: int | None) -> "Rule":
        return cls(code, code.width - (quorum or code.data) + 1)

    @property
    def fewest(self) -> int:
        """The fewest symbols down that can do it."""
        return min(self.code.distance, self.too_many)


class Reach(NamedTuple):
    """One cluster under one quorum. `causes` add up to the share for an `object`."""

    object: Estimate
    any_data: Estimate
    causes: dict[str, float]


class Part(NamedTuple):
    """A cluster and what hides its data. `queue` is the group that it is, if repairs interact."""

    cluster: Cluster
    sources: list[Source]
    queue: Group | None = None


def parts_of(model: Model) -> list[Part]:
    """The parts of a system that are out of reach independently of each other."""
    outages = model.outages.of if model.outages else {}
    if model.topology and set(outages) - {DRIVE}:
        return [Part(model.topology, _sources(model.topology, outages))]
    parts = [Part(cluster, _sources(cluster, outages)) for cluster in model.clusters]
    for group in model.groups:
        cluster = _as_cluster(group)
        is_simple = group.memoryless and len(group.kinds_of_drive) == 1
        is_queued = group.policy is not RepairPolicy.PARALLEL and group.drives[0].life != NEVER
        is_solved = is_simple and is_queued and group.code.width <= WIDEST_QUEUE
        parts.append(Part(cluster, _sources(cluster, outages), group if is_solved else None))
    return parts


def _sources(cluster: Cluster, outages: dict[str, Outage]) -> list[Source]:
    """From the inside out, and at each level the failures before the outages; then the bursts."""
    named = [(level.name, _repairs(cluster, index)) for index, level in enumerate(cluster.levels)]
    if cluster.arrays:
        width = cluster.arrays[0].code.width
        kinds = tuple(drive for array in cluster.arrays for drive in array.drives)
        kind_of = (cluster.levels[0].kind_of[:, None] * width + np.arange(width)).ravel()
        inside = Source("", INSIDE_ARRAYS, None, kinds, kind_of, np.ones(len(kind_of)))
        named.insert(0, (DRIVE, inside))
    sources = []
    for name, source in named:
        if any(kind.life != NEVER for kind in source.kinds):
            sources.append(source._replace(name=f"{name}_failures"))
        if name in outages:
            sources.append(source._replace(name=f"{name}_outages", outage=outages[name]))
    return sources + [_burst(cluster, burst) for burst in cluster.bursts]


def _repairs(cluster: Cluster, index: int) -> Source:
    level, spread, spares = cluster.levels[index], cluster.spread, cluster.spares
    kinds, scale = level.kinds, level.scale
    if spares and not spares.count and not index:
        refill = Fixed(spares.replacement + spares.refill)
        kinds, scale = tuple(replace(kind, rebuild=refill) for kind in kinds), np.ones(level.blocks)
    elif spread and level.is_per_unit:
        # Each group that has a part of the block rebuilds that part.
        group_of = np.repeat(spread.group_of, np.diff(spread.edges))
        parts = np.unique(level.block_of.astype(np.int64) * spread.groups + group_of)
        scale = scale * np.diff(level.edges) / np.bincount(parts // spread.groups)
    return Source("", index, None, kinds, level.kind_of, scale)


def _burst(cluster: Cluster, burst: Burst) -> Source:
    blocks, scale = cluster.levels[burst.level].blocks, 1.0
    if cluster.spread and burst.is_per_unit:
        scale = max(burst.count * cluster.units / blocks / cluster.spread.groups, 1.0)
    kind = Drive(exponential(1 / burst.rate), 0.0, burst.delay, burst.rebuild)
    kind_of, scales = np.zeros(blocks, np.int64), np.full(blocks, scale)
    return Source(burst.name, burst.level, None, (kind,), kind_of, scales, burst.count)


def _as_cluster(group: Group) -> Cluster:
    width, kinds = group.code.width, tuple(group.kinds_of_drive)
    kind_of = np.array([kinds.index(drive) for drive in group.drives])
    return Cluster(
        levels=(
            Level(DRIVE, np.arange(width + 1), kinds, kind_of, np.ones(width), np.zeros(width)),
        ),
        pools=(Pool(group.code, np.arange(width, dtype=np.int32)[None], 1.0),),
        spread=None,
        groups=RepairGroups(np.zeros(width, np.int32), np.ones(1, bool), width),
        policy=group.policy,
        failed=(),
        user_data=group.user_data,
        usable_bytes=group.usable_bytes,
        sector=1.0,
        sector_error=0.0,
        count=group.count,
    )
