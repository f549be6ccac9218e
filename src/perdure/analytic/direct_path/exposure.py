"""A group's exposure levels. At level u, its most exposed stripes have lost u symbols."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from perdure.analytic.direct_path.moments import fixed_terms, law_terms
from perdure.codes import Code
from perdure.laws import Floats
from perdure.model import Cluster, Drive, Group, Part
from perdure.model.repair import RepairPolicy, shared_load


@dataclass(frozen=True, eq=False)
class Exposure:
    """One of `count` like groups. The arrays are indexed from 0 to the code's parity.

    Attributes:
        sectors: How many symbols a drive holds (Iliadis's C).
        raisers: How many drives could fail and raise each level (his n-tilde).
        log_shares: The share of a level's stripes that each of those holds (his V).
        log_stretches: How long a level's rebuild takes, beside the first level's.
        delay_terms: The `moments` of the time in which nothing is rebuilt.
        rebuild_terms: Those of the first level's rebuild.
        second_load: What a second rebuild adds to the load on the bandwidth, beside the first.
    """

    code: Code
    policy: RepairPolicy
    count: int
    user_data: float
    kinds_of_drive: Counter[Drive]
    sectors: float
    sector_error: float
    raisers: Floats
    log_shares: Floats
    log_stretches: Floats
    delay_terms: Floats
    rebuild_terms: Floats
    second_load: float = 0.0

    @property
    def drive(self) -> Drive:
        """Any one of them, for they are all repaired alike."""
        return next(iter(self.kinds_of_drive))


def exposure_of(part: Part) -> Exposure:
    return _clustered(part) if isinstance(part, Group) else _declustered(part)


def _clustered(group: Group) -> Exposure:
    drive, size = group.drives[0], group.code.parity + 1
    if group.policy is RepairPolicy.SERIAL:
        delay, rebuild = law_terms(drive.delay, size), law_terms(drive.rebuild, size)
    elif group.policy is RepairPolicy.PARALLEL:
        # Independent clocks leave only the means.
        delay, rebuild = fixed_terms(drive.delay.mean, size), fixed_terms(drive.rebuild.mean, size)
    else:
        # A batch restores nothing until it ends, and each failure restarts it.
        hours = [drive.mean_repair / group.speed(down) for down in range(1, size)]
        delay, rebuild = np.append(0.0, np.cumsum(np.log(hours))), fixed_terms(0.0, size)
    return Exposure(
        code=group.code,
        policy=group.policy,
        count=group.count,
        user_data=group.user_data,
        kinds_of_drive=group.kinds_of_drive,
        sectors=group.sectors,
        sector_error=group.sector_error,
        raisers=group.code.width - np.arange(size, dtype=float),
        log_shares=np.zeros(size),
        log_stretches=np.zeros(size),
        delay_terms=delay,
        rebuild_terms=rebuild,
    )


def _declustered(cluster: Cluster) -> Exposure:
    spread, drives, (pool,) = cluster.spread, cluster.levels[0], cluster.pools
    assert spread
    code, drive, size = pool.code, drives.kinds[0], pool.code.parity + 1
    levels, members = np.arange(size), cluster.units / spread.groups
    raisers = (spread.cells - levels) * members / spread.cells
    log_shares = np.log((code.width - levels) / raisers)
    log_stretches = np.zeros(size)
    if cluster.saturating_cells and code.parity:
        # The first level's rebuild time already allows for one whole cell being out of the work.
        idle = np.maximum(levels * spread.cells / members, 1.0)
        helping = np.minimum(spread.cells - idle, cluster.saturating_cells)
        log_stretches = np.log(helping[1] / helping)
    if cluster.policy is RepairPolicy.PRIORITY:
        # Only the most exposed stripes need be rebuilt for the level to fall.
        log_stretches[2:] += np.cumsum(log_shares[1:-1])
        rebuild = law_terms(drive.rebuild, size)
    else:
        rebuild = fixed_terms(drive.rebuild.mean, size)
        if drives.demand.any():
            loads = [shared_load(j, code.width / members, cluster.symbols_read) for j in levels[1:]]
            rebuild[1:] += np.cumsum(np.log(loads))
    return Exposure(
        code=code,
        policy=cluster.policy,
        count=cluster.count * spread.groups,
        user_data=cluster.user_data / spread.groups,
        kinds_of_drive=cluster.kinds_in(drives),
        sectors=pool.symbol_bytes * code.width / members / cluster.sector,
        sector_error=cluster.sector_error,
        raisers=raisers,
        log_shares=log_shares,
        log_stretches=log_stretches,
        second_load=shared_load(2, code.width / members, cluster.symbols_read) - 1,
        delay_terms=fixed_terms(drive.delay.mean, size),
        rebuild_terms=rebuild,
    )
