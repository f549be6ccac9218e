"""A system with every value known and in hours and bytes: what the methods work on."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from perdure.codes import Code
from perdure.system.description import LossExtent, Policy
from perdure.system.laws import Law


@dataclass(frozen=True)
class Assumption:
    """A value that the user did not give. `origin` is `default`, or the tool it was read from."""

    key: str
    value: str
    origin: str


@dataclass(frozen=True)
class Layout:
    """`margin` is how many more drives can fail, at worst, without loss; negative once lost."""

    drives: int
    failed: int
    margin: int
    usable_bytes: float | None


@dataclass(frozen=True)
class Drive:
    """One slot: its first drive is `age` hours old, and each replacement is new."""

    life: Law
    age: float
    delay: Law
    rebuild: Law

    @property
    def mean_repair(self) -> float:
        return self.delay.mean + self.rebuild.mean


@dataclass(frozen=True)
class Group:
    """Drives under one code, independent of all others. There are `count` such groups.

    `capacity` is what each drive contributes, and `sectors` how many of its sectors hold data.
    `drives[i]` holds symbol i. With i down, a repair runs `speeds[i]` times as fast, if given.
    """

    code: Code
    drives: tuple[Drive, ...]
    failed: tuple[int, ...]
    policy: Policy
    capacity: float | None
    fill: float
    sectors: float
    sector_error: float
    speeds: tuple[float, ...] = ()
    count: int = 1

    def speed(self, down: int) -> float:
        """How many times as fast as alone a repair is, with so many down."""
        progressive = down if self.policy == "batch-progressive" else 1
        return max(progressive, 1) * (self.speeds[down] if down < len(self.speeds) else 1.0)

    @cached_property
    def kinds_of_drive(self) -> Counter[Drive]:
        return Counter(self.drives)

    @cached_property
    def memoryless(self) -> bool:
        """Whether no drive ages."""
        return all(drive.life.memoryless for drive in self.kinds_of_drive)

    @property
    def usable_bytes(self) -> float | None:
        if self.capacity is None:
            return None
        return self.capacity * self.code.width * self.code.efficiency

    @property
    def user_data(self) -> float:
        """User bytes stored; in drives' worth if the capacity is not known."""
        return (self.capacity or 1.0) * self.fill * self.code.width * self.code.efficiency


@dataclass(frozen=True)
class Model:
    """Independent groups, of which the loss of any one is a loss."""

    name: str
    summary: str
    mission: float
    groups: tuple[Group, ...]
    loss_extent: LossExtent
    assumptions: tuple[Assumption, ...]
    approximations: tuple[str, ...]

    @cached_property
    def kinds_of_drive(self) -> set[Drive]:
        return {drive for group in self.groups for drive in group.kinds_of_drive}

    @cached_property
    def user_data(self) -> float:
        return sum(group.count * group.user_data for group in self.groups)

    @cached_property
    def layout(self) -> Layout:
        usable = sum(group.count * (group.usable_bytes or 0.0) for group in self.groups)
        return Layout(
            drives=sum(group.count * group.code.width for group in self.groups),
            failed=sum(group.count * len(group.failed) for group in self.groups),
            margin=min(group.code.margin(group.failed) for group in self.groups),
            usable_bytes=usable or None,
        )
