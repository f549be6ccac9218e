"""Drives that are not independent: they share stripes, rebuild bandwidth, or causes of failure.

A unit holds one symbol of a stripe. It is a drive or, under a local code, a whole array.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from perdure.codes import Code
from perdure.codes.shapes import Integers
from perdure.laws import Floats, Law
from perdure.model.group import Drive, Group
from perdure.model.repair import RepairGroups, RepairPolicy
from perdure.model.shocks import Shock

Stripes = NDArray[np.int32]
DRIVE = "drive"


@dataclass(frozen=True, eq=False)
class Level:
    """The units, or one kind of domain. Block i is the units from `edges[i]` up to the next.

    A block fails and is repaired like `kinds[kind_of[i]]`; with no kinds it never fails. Its
    rebuild takes `scale[i]` times the kind's, and uses `demand[i]` of the bandwidth that rebuilds
    share. Under a `Spread`, a rebuild that `is_per_unit` is the time for each unit lost.
    """

    name: str
    edges: Integers
    kinds: tuple[Drive, ...]
    kind_of: Integers
    scale: Floats
    demand: Floats
    is_per_unit: bool = False

    @property
    def blocks(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def block_of(self) -> NDArray[np.int32]:
        """The block of each unit."""
        return np.repeat(np.arange(self.blocks, dtype=np.int32), np.diff(self.edges))


@dataclass(frozen=True, eq=False)
class Pool:
    """Stripes of one code and size. A row of `stripes` has the unit of each symbol.

    Under a `Spread` there are no rows, and one stripe stands for all that a group holds.
    `speeds` are as for a `Group`. Where data is not striped, `shares` has each symbol's part of it.
    """

    code: Code
    stripes: Stripes
    symbol_bytes: float
    speeds: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Spread:
    """Full declustering: a group has stripes on every choice of its cells, one symbol to a cell.

    Cell i is the units from `edges[i]` up to the next.
    """

    edges: Integers
    group_of: Integers
    groups: int

    @property
    def cells(self) -> int:
        """In each group."""
        return len(self.group_of) // self.groups


@dataclass(frozen=True)
class Burst:
    """`rate` times an hour, `count` random blocks of `levels[level]` fail at once.

    Each is then repaired as a `Level` says, all on one clock.
    """

    name: str
    rate: float
    level: int
    count: int
    delay: Law
    rebuild: Law
    demand: float
    is_per_unit: bool


@dataclass(frozen=True, eq=False)
class Contagion:
    """For `hours` after a drive fails, the others in its block fail `factor` times as often.

    Block i is the `members` from `edges[i]` up to the next.
    """

    members: NDArray[np.int32]
    edges: Integers
    factor: float
    hours: float


@dataclass(frozen=True)
class Spares:
    """Spare space for `count` drives in each group; `used` have been rebuilt onto it already.

    A failed drive is replaced after `replacement` hours and filled in `refill` more, which
    frees its spare. One that finds no spare is down for all that time. A rebuild onto another
    spare starts those under way again, as in OpenZFS's `vdev_rebuild.c`.
    """

    count: int
    used: tuple[int, ...]
    replacement: float
    refill: float


@dataclass(frozen=True)
class Lending:
    """With this `share` of the failures that would be fatal, a drive is borrowed in time.

    It comes from the healthiest stripe that can spare one, which must then wait for the repair.
    `groups` is what the cluster would be without that, if nothing else ties them.
    """

    share: float
    groups: tuple[Group, ...] = ()


@dataclass(frozen=True, eq=False)
class Cluster:
    """`levels[0]` is the units, and the rest are the domains, innermost first.

    Under a local code, `arrays[i]` is the inside of a unit of kind i, whose life is a rough guess.
    It has the `shocks` too, since they hit drives and not whole units.
    Sizes are in drives' worth if no capacity is known. `sector` is the size of a sector, and
    `symbol_hours` the least time in which one symbol can be rebuilt, from `symbols_read` others.
    A rebuild slows as a spread's cells or a map's units drop out of the work, once fewer than
    `saturating_cells` are left; with none, it never does.
    If it `is_shared` among pools, only the drives that hold its stripes are its members. A
    map that `is_drawn` has each stripe's symbols in a random order. Each stripe has the
    `threshold` of a `Group`. A loss takes `amount_scale` times what its stripes show.
    """

    levels: tuple[Level, ...]
    pools: tuple[Pool, ...]
    spread: Spread | None
    groups: RepairGroups
    policy: RepairPolicy
    failed: tuple[int, ...]
    user_data: float
    usable_bytes: float | None
    sector: float
    sector_error: float
    symbol_hours: float = 0.0
    symbols_read: float = 1.0
    saturating_cells: float = 0.0
    bursts: tuple[Burst, ...] = ()
    shocks: tuple[Shock, ...] = ()
    contagion: Contagion | None = None
    spares: Spares | None = None
    arrays: tuple[Group, ...] = ()
    count: int = 1
    swing: float = 0.0
    lending: Lending | None = None
    is_shared: bool = False
    is_drawn: bool = False
    threshold: int = 1
    amount_scale: float = 1.0

    @property
    def units(self) -> int:
        return self.levels[0].blocks

    @property
    def drives(self) -> int:
        return self.units * (self.arrays[0].code.width if self.arrays else 1)

    @property
    def members(self) -> int:
        return int(self.is_used.sum()) if self.is_shared else self.drives

    @property
    def failing_domains(self) -> list[Level]:
        return [level for level in self.levels[1:] if level.kinds]

    @property
    def reads_fail(self) -> bool:
        has_parity = any(pool.code.parity for pool in self.pools)
        return bool(self.sector_error and has_parity) or any(a.reads_fail for a in self.arrays)

    @property
    def repairs_interact(self) -> bool:
        """Whether one repair can change the pace of another in its group."""
        demands = [level.demand.any() for level in self.levels] + [b.demand for b in self.bursts]
        return self.policy is not RepairPolicy.PARALLEL or any(demands)

    @property
    def failed_drives(self) -> int:
        if self.is_shared:
            return int((self.is_used & self.is_failed).sum())
        if not self.arrays:
            return len(self.failed)
        counts = np.array([len(array.failed) for array in self.arrays])
        return int(counts[self.levels[0].kind_of].sum())

    @cached_property
    def is_used(self) -> NDArray[np.bool_]:
        marks = np.zeros(self.units, bool)
        for pool in self.pools:
            marks[pool.stripes] = True
        return marks

    def kinds_in(self, level: Level) -> Counter[Drive]:
        """How many real drives or domains of each kind a level has."""
        counts: Counter[Drive] = Counter()
        for index, blocks in enumerate(np.bincount(level.kind_of).tolist() if level.kinds else ()):
            is_array = self.arrays and level is self.levels[0]
            for drive in self.arrays[index].drives if is_array else (level.kinds[index],):
                counts[drive] += blocks
        return counts

    @cached_property
    def kinds_of_drive(self) -> Counter[Drive]:
        """Everything that has a life, domains included."""
        return sum(map(self.kinds_in, self.levels), Counter())

    @cached_property
    def memoryless(self) -> bool:
        return all(drive.life.memoryless for drive in self.kinds_of_drive)

    @cached_property
    def tolerated(self) -> int:
        """How many drive failures are sure to be survived from a healthy start."""
        local = self.arrays[0].code.distance if self.arrays else 1
        return min(pool.code.distance for pool in self.pools) * local - 1

    @cached_property
    def is_failed(self) -> NDArray[np.bool_]:
        """For each unit."""
        marks = np.zeros(self.units, bool)
        marks[list(self.failed)] = True
        return marks
