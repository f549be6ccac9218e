"""A system with every value known and in hours and bytes: what the methods work on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from perdure.codes.shapes import Integers
from perdure.intervals import Interval
from perdure.laws import Floats
from perdure.model.backups import Backup
from perdure.model.cluster import Cluster
from perdure.model.group import Drive, Group
from perdure.model.inventory import Inventory
from perdure.model.maintenance import Maintenance
from perdure.model.margins import Margin, code_margin, domain_margin, drive_margin, least
from perdure.model.outages import Outages
from perdure.model.shocks import FailureLog
from perdure.notes import Note
from perdure.spec.description import LossExtent
from perdure.spec.scenarios import Scenario

Part = Group | Cluster
_PLACES = ("site", "datacenter", "datacentre", "zone", "region")


@dataclass(frozen=True)
class Assumption:
    """A value that the user did not give. `origin` is `default`, or the tool it was read from."""

    key: str
    value: str
    origin: str


@dataclass(frozen=True)
class Layout:
    """`margin` is how many more drives can fail, at worst, without loss; negative once lost.

    `domain_margins` has the same for each kind of domain. `spared` drives have failed, and
    their data is whole again on distributed spares. `ailing` drives work, but have symptoms.
    """

    drives: int
    failed: int
    margin: int
    usable_bytes: float | None
    spared: int = 0
    domain_margins: dict[str, int] = field(default_factory=dict)
    ailing: int = 0


@dataclass(frozen=True, eq=False)
class DriveCapacities:
    """Drive i is of kind `kind_of[i]`. Each kind has a capacity, and the share that it fills."""

    kinds: tuple[Drive, ...]
    kind_of: Integers
    capacities: Floats
    fills: Floats


@dataclass(frozen=True)
class Model:
    """Independent groups and clusters, of which the loss of any one is a loss.

    `topology` shows where all the stripes and domains lie. It is there if the system has domains,
    scenarios or anything but groups, even where the methods can work on the groups alone.
    With a fitted fleet, `rate_range` says how low the interval of a failure rate goes.
    `outages` and `fail_in_place` are None unless availability or spare capacity is asked for.
    With fitted shocks, `shock_tail` has the ranges of the overlaps of 2 and more, as factors.
    It has a `log` only for the replay method.
    It has `maintenance` if anything is to be stopped, or fails by name.
    If it `aborts`, a rebuild that cannot read a sector fails.
    """

    name: str
    summary: str
    mission: float
    groups: tuple[Group, ...]
    clusters: tuple[Cluster, ...]
    topology: Cluster | None
    loss_extent: LossExtent
    assumptions: tuple[Assumption, ...]
    approximations: tuple[Note, ...]
    failed_drives: tuple[int, ...] = ()
    outages: Outages | None = None
    fail_in_place: DriveCapacities | None = None
    most_losses_per_pb_year: float | None = None
    scenarios: tuple[Scenario, ...] = ()
    rate_range: Literal["bounded", "reaches zero"] | None = None
    object_size: float = 0.0
    aborts: bool = False
    backups: tuple[Backup, ...] = ()
    site_loss_rate: float = 0.0
    inventory: Inventory = field(default_factory=Inventory)
    maintenance: Maintenance | None = None
    recovery: "Recovery | None" = None
    shock_tail: tuple[Interval, ...] = ()
    log: FailureLog | None = None
    cost_per_usable_tb: float | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return (*self.groups, *self.clusters)

    @cached_property
    def kinds_of_drive(self) -> set[Drive]:
        return {drive for part in self.parts for drive in part.kinds_of_drive}

    @property
    def survives_site(self) -> bool:
        """Whether it lies in several places, and can lose any one."""
        return any(self.layout.domain_margins.get(name, 0) > 0 for name in _PLACES)

    @property
    def has_shocks(self) -> bool:
        return any(part.shocks for part in self.parts)

    @property
    def reads_fail(self) -> bool:
        return any(part.reads_fail for part in self.parts)

    @cached_property
    def user_data(self) -> float:
        return sum(part.count * part.user_data for part in self.parts)

    @cached_property
    def domain_margins(self) -> dict[str, Margin]:
        if self.topology is None:
            return {}
        return {
            level.name: domain_margin(self.topology, level) for level in self.topology.levels[1:]
        }

    @cached_property
    def margin(self) -> Margin:
        """In drives."""
        of_groups = (code_margin(group.code, group.failed) for group in self.groups)
        return least((*of_groups, *map(drive_margin, self.clusters)))

    @cached_property
    def layout(self) -> Layout:
        sizes = [
            *((g.count, g.code.width, len(g.failed)) for g in self.groups),
            *((c.count, c.members, c.failed_drives) for c in self.clusters),
        ]
        usable = sum(part.count * (part.usable_bytes or 0.0) for part in self.parts)
        return Layout(
            drives=sum(count * drives for count, drives, _ in sizes),
            failed=sum(count * failed for count, _, failed in sizes),
            margin=self.margin.blocks,
            usable_bytes=float(round(usable)) or None,
            spared=sum(c.count * len(c.spares.used) for c in self.clusters if c.spares),
            domain_margins={name: margin.blocks for name, margin in self.domain_margins.items()},
            ailing=len(self.inventory.symptoms),
        )


class Recovery(NamedTuple):
    """A mission that starts with rebuilds under way, in two parts.

    A drive has one law for all its repairs. So a model in which those rebuilds take only what is
    left of them holds `during` its own short mission, and one with no failed drive holds `after`.
    """

    during: Model
    after: Model
