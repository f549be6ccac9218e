"""The sum that a placement minimises. Its inverse is the Relative MTTDL Estimate (RME).

Greenan, Miller and Wylie, "Reliability of flat XOR-based erasure codes on heterogeneous
devices", section 4.1.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from perdure.symmetric_sums import symmetric_sums

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Sums this close are tied: rounding alone can order them either way.
TIE = 1e-12
# Sets of symbols are held as the bits of one integer.
WIDEST_MASK = 62
_CELLS_AT_ONCE = 1 << 17


class Erasures:
    """Minimal erasures of `width` symbols: for each size, an array with one erasure a row.

    `omitted` holds the larger sizes that could not be listed.
    """

    def __init__(self, width: int, by_size: Iterable[ArrayLike], omitted: range = range(0)) -> None:
        self.width, self.omitted = width, omitted
        blocks = (np.asarray(block, dtype=np.intp) for block in by_size)
        self.blocks = [block for block in blocks if block.size]
        self.count = sum(len(block) for block in self.blocks)
        self.largest = max(block.shape[1] for block in self.blocks)

    def masks(self, renamed: Indices | None = None) -> NDArray[np.int64]:
        """Each erasure as a bit mask, in rising order; optionally with symbol i as `renamed[i]`."""
        bits = np.int64(1) << (np.arange(self.width) if renamed is None else renamed)
        return np.sort(np.concatenate([bits[block].sum(axis=1) for block in self.blocks]))

    @cached_property
    def incidence(self) -> Any:
        """A sparse matrix with a row for each erasure and a one for each of its symbols."""
        return indicator(self.blocks, self.width)

    def risk(self, unavailability: Floats) -> float:
        """The sum over the erasures of the product of their symbols' unavailabilities."""
        return float(sum(unavailability[block].prod(axis=1).sum() for block in self.blocks))

    def risks(self, unavailabilities: Floats) -> Floats:
        """The same for each row."""
        logarithms = np.log(unavailabilities)
        step = max(_CELLS_AT_ONCE // self.count, 8)
        sums = [
            np.exp(self.incidence @ logarithms[first : first + step].T).sum(axis=0)
            for first in range(0, len(logarithms), step)
        ]
        return np.asarray(np.concatenate(sums))


def indicator(blocks: list[Indices], columns: int) -> Any:
    """A sparse matrix with ones in the columns that each row of each block names."""
    from scipy.sparse import csr_array

    lengths = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
    named = np.concatenate([block.ravel() for block in blocks])
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return csr_array((np.ones(len(named)), named, starts), shape=(len(lengths), columns))


def sums_over_all_sets(unavailability: Floats, largest: int) -> Floats:
    """For each size from 0, the risk if every set of that size were a minimal erasure."""
    return symmetric_sums(unavailability[None], largest)[:, 0]
