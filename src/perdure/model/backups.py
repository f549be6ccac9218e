"""Other copies of the data."""

from dataclasses import dataclass

from perdure.model.group import Group


@dataclass(frozen=True)
class Backup:
    """It is lost with a chance `loss_a_year`, or else as its `groups` are. Times are in hours."""

    name: str
    is_elsewhere: bool
    every: float
    restore: float
    loss_a_year: float = 0.0
    groups: tuple[Group, ...] = ()
