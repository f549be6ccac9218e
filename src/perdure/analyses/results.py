"""What the analyses find. These are parts of an assessment."""

from dataclasses import dataclass

from perdure.intervals import Interval
from perdure.model.losses import Chance
from perdure.notes import Note


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """What goes if `count` of the drives, or of a domain, fail at once: `named`, or at random.

    `share_lost` is the expected share of user data, counting the cases with no loss; None if it is
    out of reach. An interval is at 95%, and None where the figure is exact. If they are named,
    `stripes_blocked` of the `stripes` fall below their quorum.
    """

    scenario: str
    of: str
    count: int
    named: bool
    loss_probability: float
    interval: Interval | None
    upper_bound: bool
    share_lost: float | None
    share_lost_interval: Interval | None
    stripes: int | None = None
    stripes_blocked: int | None = None


@dataclass(frozen=True)
class SpareCapacity:
    """Shares of the raw capacity: gone by the mission's end on average and in 99%, and free now."""

    expected: float
    needed: float
    free: float
    enough: bool


@dataclass(frozen=True, kw_only=True)
class Downtime:
    """A share of the time, also in `nines` and minutes. The 95% interval is None unless sampled."""

    unavailability: float
    nines: float
    minutes_per_year: float
    interval: Interval | None
    upper_bound: bool


@dataclass(frozen=True, kw_only=True)
class Access:
    """Reads or writes: how long a given `object` is out of reach, and how long `any_data` is.

    `causes` has each source's share of the first.
    """

    object: Downtime
    any_data: Downtime
    causes: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Timeout:
    """What waiting before a repair does for the drives, or for one kind of domain.

    With a wait of `balanced_hours`, a replica is repaired once in a life. The wait that is given,
    `hours`, would do that at `balanced_uptime_hours`, where `balanced_death_probability` of the
    stays online end in death. With the outages as given, it would do that at `balanced_afr`.
    """

    of: str
    hours: float | None
    needless_repairs_per_year: float | None
    balanced_hours: float | None
    balanced_uptime_hours: float | None
    balanced_death_probability: float | None
    balanced_afr: float | None = None


@dataclass(frozen=True, kw_only=True)
class Availability:
    """How much of the time data is out of reach. It says nothing of whether data is lost."""

    read: Access
    write: Access
    timeouts: tuple[Timeout, ...]
    approximations: tuple[Note, ...]


@dataclass(frozen=True, kw_only=True)
class AllCopies(Chance):
    """The chance that the system and every backup are lost together, in the mission.

    Attributes:
        site_share: The share of that chance which would go if no site were ever lost.
        restore_probability: The chance of having to restore the system.
        changes_lost_hours: How old the backup then is, on average.
    """

    site_share: float
    restore_probability: float
    changes_lost_hours: float


@dataclass(frozen=True, kw_only=True)
class StopOutcome:
    """What happens while the drives or domains of a `scenario` are stopped for so many `hours`.

    Attributes:
        safe: Whether every stripe is sure to go on serving. If not, `reason` says why.
        stripes_blocked: The stripes on them that fall below their quorum, of all the `stripes`.
        margin: How many more drives can fail meanwhile; negative if data cannot be read.
        loss_probability: The chance that some data is then left only on what is stopped.
        is_drawn: Whether the counts are for a drawn map. `safe` and `margin` hold for any map.
    """

    scenario: str
    hours: float
    safe: bool
    reason: str | None
    stripes: int
    stripes_blocked: int
    margin: int
    loss_probability: float
    is_drawn: bool
