"""ZFS dRAID: MDS stripes shuffled over a wider group that also holds spare space."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from perdure.codes.mds import Mds
from perdure.codes.shapes import Classes, Integers, as_array, binomials, multiply
from perdure.errors import InputError


@dataclass(frozen=True)
class Draid(Mds):
    """Stripes of `data` + `parity` over `children` drives, with `spares` drives' worth unused.

    With failure domains, each run of `domain_size` drives holds at most one symbol of a stripe.
    """

    children: int
    spares: int
    domain_size: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        needed = self.stripe_width + math.ceil(self.spares / self.domain_size)
        if (found := self.children // self.domain_size) < needed:
            raise InputError(
                f"{self.data} data, {self.parity} parity and {self.spares} spare drives "
                f"need at least {needed} children, not {found}"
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

    @property
    def classes(self) -> Classes:
        if (size := self.domain_size) == 1:
            return super().classes
        return tuple(tuple(range(first, first + size)) for first in range(0, self.width, size))

    def is_fatal(self, erased: Collection[int]) -> bool:
        return self.margin(erased) < 0

    def margin(self, erased: Collection[int] = ()) -> int:
        return self.parity - len({symbol // self.domain_size for symbol in erased})

    def survivable(self, size: int) -> int:
        """The sets that lie within `parity` domains."""
        touched = [0, *binomials(self.domain_size, size)[1:]]
        domains = self.children // self.domain_size
        counts = (multiply([touched] * n, size)[size] for n in range(self.parity + 1))
        return sum(math.comb(domains, n) * count for n, count in enumerate(counts))

    def recoverability(self, size: int) -> Fraction:
        return Fraction(self.survivable(size), math.comb(self.width, size) or 1)

    def minimal_shapes(self, size: int) -> Integers:
        if self.domain_size == 1 or size != self.parity + 1:
            return super().minimal_shapes(size)
        return as_array(combinations(range(len(self.classes)), size), size)
