"""ZFS dRAID: MDS stripes shuffled over a wider group that also holds spare space."""

from dataclasses import dataclass

from perdure.codes.mds import Mds
from perdure.errors import InputError


@dataclass(frozen=True)
class Draid(Mds):
    """Stripes of `data` + `parity` over `children` drives, with `spares` drives' worth unused."""

    children: int
    spares: int

    def __post_init__(self) -> None:
        super().__post_init__()
        needed = self.stripe_width + self.spares
        if self.children < needed:
            raise InputError(
                f"{self.data} data, {self.parity} parity and {self.spares} spare drives "
                f"need at least {needed} children, not {self.children}"
            )

    @property
    def width(self) -> int:
        return self.children

    @property
    def efficiency(self) -> float:
        return (1 - self.spares / self.children) * self.data / self.stripe_width

    @property
    def rebuild_speedup(self) -> float:
        """Every survivor shares the `data` reads and one write that each lost symbol costs."""
        return max(1.0, (self.children - 1) / (self.data + 1)) if self.spares else 1.0
