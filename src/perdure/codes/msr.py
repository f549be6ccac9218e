"""Minimum-storage regenerating codes (Dimakis et al.), such as Ceph's Clay."""

from dataclasses import dataclass

from perdure.codes.mds import Mds
from perdure.errors import InputError


@dataclass(frozen=True)
class Msr(Mds):
    """An MDS code that rebuilds one lost symbol from a part of each of so many `helpers`."""

    helpers: int

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.data <= self.helpers < self.width:
            raise InputError(f"its helpers must number from {self.data} to {self.width - 1}")

    @property
    def share_read(self) -> float:
        """Of each helper's symbol."""
        return 1 / (self.helpers - self.data + 1)

    def read_overhead(self, size: int) -> float:
        reads = self.helpers * self.share_read if size == 1 else self.data
        return 1 + size * (reads - 1) / self.width
