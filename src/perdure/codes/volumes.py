"""Codes that describe one whole volume on drives of any sizes: SHR, Unraid and SnapRAID."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from perdure.codes.mds import Mds
from perdure.errors import InputError

# Sizes this close are one size, as makers round differently.
_ALIKE = 1e-6
# SnapRAID's 251 data drives and 6 parities. Unraid has 30 slots.
_MOST_UNSTRIPED = 257


class Extent(NamedTuple):
    """A stripe on each row of `drives`, with `size` bytes on each drive of the row."""

    code: Mds
    drives: list[tuple[int, ...]]
    size: float


@dataclass(frozen=True)
class Volume(Mds):
    """`data` and `parity` are those of a group with its width and its margin."""

    system: str

    @property
    def loss_extent(self) -> str:
        return "pool"


@dataclass(frozen=True)
class Unstriped(Volume):
    """Each data drive has a file system of its own, and the parity drives come last."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.width > _MOST_UNSTRIPED:
            raise InputError(f"it is past the limit of {_MOST_UNSTRIPED} drives")
        if self.parity > self.most_parity:
            raise InputError(f"{self.system} allows at most {self.most_parity} parity drives")

    @property
    def most_parity(self) -> int:
        return 6 if self.system == "SnapRAID" else 2

    @property
    def loss_extent(self) -> str:
        return "drives"

    def stored(self, sizes: Sequence[float]) -> list[float]:
        """Parity covers as much as the largest data drive holds."""
        return [*sizes[: self.data], *[max(sizes[: self.data])] * self.parity]


@dataclass(frozen=True)
class Allocated(Volume):
    """Its stripes follow from the drives' sizes. As it stands, it is Synology's SHR."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.width < self.fewest:
            raise InputError(f"it needs at least {self.fewest} drives")

    @property
    def fewest(self) -> int:
        """SHR mirrors a band that only two drives reach, but SHR-2 needs four for RAID 6."""
        return 2 * self.parity

    def data_extents(self, sizes: Sequence[float]) -> list[Extent]:
        return bands(sizes, self.parity, self.fewest)

    def extents(self, sizes: Sequence[float]) -> list[Extent]:
        """With any that hold no user data, but without which it cannot be read."""
        return self.data_extents(sizes)

    def usable(self, sizes: Sequence[float]) -> float:
        return sum(one.size * one.code.data * len(one.drives) for one in self.data_extents(sizes))

    @property
    def efficiency(self) -> float:
        return self.usable([1.0] * self.width) / self.width

    @property
    def is_one_stripe(self) -> bool:
        """Whether it is a plain group on drives of one size."""
        whole = Extent(Mds(self.data, self.parity), [tuple(range(self.width))], 1.0)
        return self.extents([1.0] * self.width) == [whole]


def bands(sizes: Sequence[float], parity: int, fewest: int) -> list[Extent]:
    """Each stripe takes all the drives that have room left, for as long as there are enough."""
    extents, floor = [], 0.0
    for top in sorted(set(sizes)):
        members = tuple(drive for drive, size in enumerate(sizes) if size >= top)
        if len(members) >= fewest and top - floor > _ALIKE * top:
            extents.append(Extent(Mds(len(members) - parity, parity), [members], top - floor))
            floor = top
    return extents
