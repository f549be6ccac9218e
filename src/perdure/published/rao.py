"""The closed forms and the studies of Rao, Hafner and Golding.

The paper is "Reliability for Networked Storage Nodes". It prints no results, only plots, and does
not say how a drive's speed follows from the block size. Here that is the lesser of its transfer
rate and of its operations a second times the block.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from perdure.methods import markov
from perdure.methods.findings import Effort
from perdure.system import System, resolve
from perdure.units import HOURS_PER_YEAR

TARGET_EVENTS_PER_PB_YEAR = 2e-3

_CAPACITY, _FILL, _BIT_ERROR = 300e9, 0.75, 1e-14
_TRANSFER_RATE, _IOPS, _RESTRIPE_BLOCK, _UTILISATION = 40e6, 150, 1e6, 0.1
# A link of 10 Gb/s sustains 800 MB/s.
_BYTES_A_SECOND_PER_GIGABIT = 80e6
_DRIVE_READ_ERROR = 8 * _CAPACITY * _BIT_ERROR
_NO_SAMPLING = Effort(precision=0.0, seconds=0.0, seed=0, workers=1)


class Configuration(NamedTuple):
    """Section 6's baseline unless changed. `local_parity` is 0, or 1 or 2 for RAID 5 or 6."""

    tolerated: int
    local_parity: int
    drive_mttf: float = 300_000
    node_mttf: float = 400_000
    block_bytes: float = 128e3
    link_gigabits: float = 10
    nodes: int = 64
    width: int = 8
    drives_per_node: int = 12

    def system(self) -> System:
        """The same, as `assess` takes it."""
        local = f"{self.drives_per_node - self.local_parity}+{self.local_parity}"
        return System(
            code=f"{self.width - self.tolerated}+{self.tolerated}",
            local={"code": local, "block": f"{_RESTRIPE_BLOCK}B"} if self.local_parity else None,
            drives={
                "count": self.nodes * self.drives_per_node,
                "capacity": f"{_CAPACITY}B",
                "fill": f"{_FILL:%}",
                "mttf": f"{self.drive_mttf}h",
                "ure": _BIT_ERROR,
            },
            repair={
                "bandwidth": f"{_TRANSFER_RATE}B/s",
                "iops": _IOPS,
                "block": f"{self.block_bytes}B",
                "link": f"{self.link_gigabits * _BYTES_A_SECOND_PER_GIGABIT}B/s",
                "utilisation": f"{_UTILISATION:%}",
                "fail_in_place": True,
                "policy": "parallel",
            },
            placement={"kind": "declustered", "across": "node"},
            domains=[{"name": "node", "size": self.drives_per_node, "mttf": f"{self.node_mttf}h"}],
            target={"events_per_pb_year": TARGET_EVENTS_PER_PB_YEAR},
        )


class Point(NamedTuple):
    """Loss events per PB-year, by the exact chain and by the paper's closed form."""

    configuration: Configuration
    chain: float
    closed_form: float


BASELINE = tuple(Configuration(*pair) for pair in product((1, 2, 3), (0, 1, 2)))
SHORTLIST = (Configuration(2, 0), Configuration(2, 1), Configuration(3, 0))
# Figures 14 to 20. The text gives the ends of the MTTFs and the link speeds; the rest are a choice.
STUDIES: dict[str, tuple[float, ...]] = {
    "drive_mttf": (100_000, 200_000, 300_000, 500_000, 750_000),
    "node_mttf": (100_000, 200_000, 400_000, 700_000, 1_000_000),
    "block_bytes": (16e3, 32e3, 64e3, 128e3, 256e3),
    "link_gigabits": (1, 5, 10),
    "nodes": (16, 32, 64, 128, 256),
    "width": (6, 8, 10, 12, 16),
    "drives_per_node": (4, 8, 12, 16, 24),
}


def point(configuration: Configuration) -> Point:
    """The chain is the one that `assess` solves, without its slow sampling of spare capacity."""
    hours = markov.solve(resolve(configuration.system()), _NO_SAMPLING).mttdl_hours or math.inf
    yearly = HOURS_PER_YEAR / (_user_bytes(configuration) / 1e15)
    return Point(configuration, yearly / hours, yearly / mttdl(configuration))


def sensitivity(study: str) -> Iterator[Point]:
    """One of `STUDIES` for the shortlist, with each other MTTF at both ends of its range."""
    axes: dict[str, tuple[Any, ...]] = {
        name: (STUDIES[name][0], STUDIES[name][-1]) for name in ("drive_mttf", "node_mttf")
    }
    axes.pop(study, None)
    axes[study] = STUDIES[study]
    for configuration, values in product(SHORTLIST, product(*axes.values())):
        yield point(configuration._replace(**dict(zip(axes, values, strict=True))))


def node_rebuild_hours(setup: Configuration) -> float:
    """Section 5.1: the slower of a node's drives and its link."""
    reads = setup.width - setup.tolerated
    each = setup.drives_per_node * _CAPACITY * _FILL / (setup.nodes - 1)
    drives = (reads + 1) * each / (setup.drives_per_node * _drive_speed(setup.block_bytes))
    link = 2 * reads * each / (setup.link_gigabits * _BYTES_A_SECOND_PER_GIGABIT)
    return max(drives, link) / _UTILISATION / 3600


def restripe_hours() -> float:
    """Each drive reads what it holds, and writes it again."""
    return 2 * _CAPACITY * _FILL / _drive_speed(_RESTRIPE_BLOCK) / _UTILISATION / 3600


def mttdl(setup: Configuration) -> float:
    """The paper's approximation, for any tolerance."""
    return 1 / (_rate_with_raid(setup) if setup.local_parity else _rate_without_raid(setup))


def _rate_with_raid(setup: Configuration) -> float:
    """Section 4.2, from lambda_D and lambda_S."""
    tolerated, parity = setup.tolerated, setup.local_parity
    ways, down = math.perm(setup.drives_per_node, parity + 1), restripe_hours() / setup.drive_mttf
    array_rate = ways * down**parity / setup.drive_mttf
    sector_rate = ways * down ** (parity - 1) / setup.drive_mttf * _DRIVE_READ_ERROR
    rate = 1 / setup.node_mttf + array_rate
    critical = (
        math.perm(setup.nodes, tolerated + 1) * (rate * node_rebuild_hours(setup)) ** tolerated
    )
    return critical * (rate + _critical_fraction(setup) * sector_rate)


def _rate_without_raid(setup: Configuration) -> float:
    """Figure A1, summed over the words of failures.

    The forms printed for each tolerance equal it once their lambda_D is read as lambda_d, and
    the factor h is restored to the last term of the first.
    """
    tolerated, drives, hours = setup.tolerated, setup.drives_per_node, node_rebuild_hours(setup)
    node_rate, drive_rate = 1 / setup.node_mttf, 1 / setup.drive_mttf
    # A node's drives fail d times as often as one, and are rebuilt d times as fast as the node.
    down = (node_rate + drive_rate) * hours
    by_failures = (setup.nodes - tolerated) * (node_rate + drives * drive_rate) * down**tolerated
    errors = drives * _critical_fraction(setup) * (setup.width - tolerated) * _DRIVE_READ_ERROR
    # Each drive among the failures leaves 1 / d as many stripes critical.
    exposed = (node_rate + drive_rate / drives) * hours
    by_errors = errors * (node_rate + drive_rate) * exposed ** (tolerated - 1)
    return math.perm(setup.nodes, tolerated) * (by_failures + by_errors)


def _critical_fraction(setup: Configuration) -> float:
    """Section 5.2.1's k."""
    others = setup.tolerated - 1
    return math.perm(setup.width - 1, others) / math.perm(setup.nodes - 1, others)


def _drive_speed(block_bytes: float) -> float:
    return min(_IOPS * block_bytes, _TRANSFER_RATE)


def _user_bytes(setup: Configuration) -> float:
    data_drives = setup.nodes * (setup.drives_per_node - setup.local_parity)
    return data_drives * _CAPACITY * _FILL * (1 - setup.tolerated / setup.width)
