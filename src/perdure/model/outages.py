"""Transient outages, which hide data and destroy none."""

from dataclasses import dataclass
from typing import NamedTuple

from perdure.laws import Law


class Outage(NamedTuple):
    """A drive or domain is online for an exponential time of mean `every`, then offline."""

    every: float
    lasts: Law


@dataclass(frozen=True)
class Outages:
    """`of` has those of `drive`, and of each domain by its name.

    A quorum is the symbols that must be in reach, or None for any that decode. `timeout` is the
    hours that a repair waits, if that is given.
    """

    of: dict[str, Outage]
    read_quorum: int | None
    write_quorum: int | None
    timeout: float | None
