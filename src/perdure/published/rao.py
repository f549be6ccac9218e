"""The closed forms and the studies of Rao, Hafner and Golding.

The paper is "Reliability for Networked Storage Nodes". It prints no results, only plots, and does
not say how a drive's speed follows from the block size. Here that is the lesser of its transfer
rate and of its operations a second times the block, or with `seeks_add`, a seek before each block.
"""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from perdure.analytic import markov
from perdure.build import resolve
from perdure.model.findings import NO_SAMPLING
from perdure.published.validity import check_positive, check_whole, warn_if
from perdure.spec import System
from perdure.units import HOURS_PER_YEAR

__all__ = ["Configuration", "mttdl"]

TARGET_EVENTS_PER_PB_YEAR = 2e-3

_CAPACITY, _FILL, _BIT_ERROR = 300e9, 0.75, 1e-14
_TRANSFER_RATE, _IOPS, _RESTRIPE_BLOCK, _UTILISATION = 40e6, 150, 1e6, 0.1
# A link of 10 Gb/s sustains 800 MB/s.
_BYTES_A_SECOND_PER_GIGABIT = 80e6
_DRIVE_READ_ERROR = 8 * _CAPACITY * _BIT_ERROR


@dataclass(frozen=True)
class Configuration:
    """Section 6's baseline unless changed. `local_parity` is 0, or 1 or 2 for RAID 5 or 6."""

    tolerated: int
    local_parity: int
    _: KW_ONLY
    drive_mttf: float = 300_000
    node_mttf: float = 400_000
    block_bytes: float = 128e3
    link_gigabits: float = 10
    nodes: int = 64
    width: int = 8
    drives_per_node: int = 12
    seeks_add: bool = False

    def system(self) -> System:
        """The same, as `assess` takes it."""
        local = f"{self.drives_per_node - self.local_parity}+{self.local_parity}"
        blocks = (self.block_bytes, _RESTRIPE_BLOCK)
        speeds = [_drive_speed(self, block) for block in blocks]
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
                # A bandwidth and a rate of operations that give the speed at both block sizes.
                "bandwidth": f"{max(speeds)}B/s",
                "iops": max(speed / block for speed, block in zip(speeds, blocks, strict=True)),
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
    hours = markov.solve(resolve(configuration.system()), NO_SAMPLING).mttdl_hours or math.inf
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
        yield point(replace(configuration, **dict(zip(axes, values, strict=True))))


def node_rebuild_hours(setup: Configuration) -> float:
    """Section 5.1: the slower of a node's drives and its link."""
    reads = setup.width - setup.tolerated
    each = setup.drives_per_node * _CAPACITY * _FILL / (setup.nodes - 1)
    drives = (reads + 1) * each / (setup.drives_per_node * _drive_speed(setup, setup.block_bytes))
    link = 2 * reads * each / (setup.link_gigabits * _BYTES_A_SECOND_PER_GIGABIT)
    return max(drives, link) / _UTILISATION / 3600


def restripe_hours(setup: Configuration) -> float:
    """Each drive reads what it holds, and writes it again."""
    return 2 * _CAPACITY * _FILL / _drive_speed(setup, _RESTRIPE_BLOCK) / _UTILISATION / 3600


def mttdl(setup: Configuration) -> float:
    """The paper's approximation, for any tolerance below the width.

    By its theorem, rebuilds must be ten times as fast as the failures of the whole node set, and
    each chance of a read error must be at most one. This warns otherwise.
    """
    check_whole("tolerated", setup.tolerated, 1, setup.width - 1)
    check_whole("local_parity", setup.local_parity, 0, setup.drives_per_node - 1)
    check_whole("nodes", setup.nodes, setup.width)
    sizes = ("drive_mttf", "node_mttf", "block_bytes", "link_gigabits")
    check_positive(**{key: getattr(setup, key) for key in sizes})
    drives = setup.drives_per_node / setup.drive_mttf
    if setup.local_parity:
        restripes = drives * restripe_hours(setup)
        drives = array_rates(setup)[0]
        errors = (setup.drives_per_node - setup.local_parity) * _DRIVE_READ_ERROR
    else:
        restripes, errors = 0.0, read_error_chance(setup, drives_failed=0)
    overlap = setup.nodes * (1 / setup.node_mttf + drives) * node_rebuild_hours(setup)
    warn_if(max(overlap, restripes) > 0.1, "failures are not rare within one rebuild; use assess")
    warn_if(errors > 1, f"the paper's chance of a read error is {errors:.3g} here; use assess")
    return 1 / (_rate_with_raid(setup) if setup.local_parity else _rate_without_raid(setup))


def array_rates(setup: Configuration) -> tuple[float, float]:
    """Section 4.2's lambda_D and lambda_S, for a node with RAID. Valid where `mttdl` is."""
    parity = setup.local_parity
    check_whole("local_parity", parity, 1)
    down = restripe_hours(setup) / setup.drive_mttf
    critical = (
        math.perm(setup.drives_per_node, parity + 1) * down ** (parity - 1) / setup.drive_mttf
    )
    return critical * down, critical * _DRIVE_READ_ERROR


def read_error_chance(setup: Configuration, drives_failed: int) -> float:
    """Section 5.2.2's h, when so many of the critical failures are of drives and the rest of nodes.

    It is an expected number of errors, and so stands for a chance only while it is small.
    """
    errors = critical_fraction(setup) * (setup.width - setup.tolerated) * _DRIVE_READ_ERROR
    return errors * math.pow(setup.drives_per_node, 1 - drives_failed)


def _rate_with_raid(setup: Configuration) -> float:
    """Section 4.2, from lambda_D and lambda_S."""
    tolerated, (array_rate, sector_rate) = setup.tolerated, array_rates(setup)
    rate = 1 / setup.node_mttf + array_rate
    critical = (
        math.perm(setup.nodes, tolerated + 1) * (rate * node_rebuild_hours(setup)) ** tolerated
    )
    return critical * (rate + critical_fraction(setup) * sector_rate)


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
    errors = read_error_chance(setup, drives_failed=0)
    # Each drive among the failures leaves 1 / d as many stripes critical.
    exposed = (node_rate + drive_rate / drives) * hours
    by_errors = errors * (node_rate + drive_rate) * exposed ** (tolerated - 1)
    return math.perm(setup.nodes, tolerated) * (by_failures + by_errors)


def critical_fraction(setup: Configuration) -> float:
    """Section 5.2.1's k: the share of a failed node's stripes that are on all the others too."""
    others = setup.tolerated - 1
    return math.perm(setup.width - 1, others) / math.perm(setup.nodes - 1, others)


def _drive_speed(setup: Configuration, block_bytes: float) -> float:
    if setup.seeks_add:
        return block_bytes / (1 / _IOPS + block_bytes / _TRANSFER_RATE)
    return min(_IOPS * block_bytes, _TRANSFER_RATE)


def _user_bytes(setup: Configuration) -> float:
    data_drives = setup.nodes * (setup.drives_per_node - setup.local_parity)
    return data_drives * _CAPACITY * _FILL * (1 - setup.tolerated / setup.width)
