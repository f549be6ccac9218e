"""Drives under one code, independent of all others."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from perdure.codes import Code
from perdure.laws import Law
from perdure.model.repair import RepairPolicy
from perdure.model.shocks import Shock


@dataclass(frozen=True)
class Drive:
    """One slot: its first drive is `age` hours old, and each replacement is new.

    The share `announced` of its failures are replaced in time, with nothing to rebuild.
    """

    life: Law
    age: float
    delay: Law
    rebuild: Law
    announced: float = 0.0

    @property
    def long_run_rate(self) -> float:
        """Unannounced failures an hour, once ages are mixed."""
        return (1 - self.announced) / self.life.mean

    @property
    def mean_repair(self) -> float:
        return self.delay.mean + self.rebuild.mean


@dataclass(frozen=True)
class Group:
    """Drives under one code, independent of all others. There are `count` such groups.

    `capacity` is what each drive contributes, and `sectors` how many of its sectors hold data.
    `drives[i]` holds symbol i. With i down, a repair runs `speeds[i]` times as fast, if given.
    Read errors `swing` over a scrub period, as `SectorErrors` says. If the data is not striped,
    the mean share `on_failed_drives` is on those whose failure loses it. No repair starts until
    `threshold` drives are down, and none waits from then until the group is whole.
    """

    code: Code
    drives: tuple[Drive, ...]
    failed: tuple[int, ...]
    policy: RepairPolicy
    capacity: float | None
    fill: float
    sectors: float
    sector_error: float
    speeds: tuple[float, ...] = ()
    count: int = 1
    swing: float = 0.0
    shocks: tuple[Shock, ...] = ()
    on_failed_drives: float = 1.0
    threshold: int = 1

    def speed(self, down: int) -> float:
        """How many times as fast as alone a repair is, with so many down."""
        progressive = down if self.policy is RepairPolicy.BATCH_PROGRESSIVE else 1
        return max(progressive, 1) * (self.speeds[down] if down < len(self.speeds) else 1.0)

    @property
    def top_speed(self) -> float:
        return max(map(self.speed, range(self.code.parity + 2)))

    @cached_property
    def kinds_of_drive(self) -> Counter[Drive]:
        return Counter(self.drives)

    @cached_property
    def memoryless(self) -> bool:
        """Whether no drive ages."""
        return all(drive.life.memoryless for drive in self.kinds_of_drive)

    @property
    def reads_fail(self) -> bool:
        """Whether a rebuild can meet a sector that it cannot read."""
        return bool(self.sector_error and self.code.parity)

    @property
    def tolerated(self) -> int:
        """How many failures are sure to be survived from a healthy start."""
        return self.code.margin()

    @property
    def usable_bytes(self) -> float | None:
        if self.capacity is None:
            return None
        return self.capacity * self.code.width * self.code.efficiency

    @property
    def user_data(self) -> float:
        """User bytes stored; in drives' worth if the capacity is not known."""
        return (self.capacity or 1.0) * self.fill * self.code.width * self.code.efficiency
