"""A chain too large for a full matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from perdure.chains.chain import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class SparseChain:
    """Like `Chain`, with `rates` as a SciPy CSR array and the causes of loss summed.

    States are numbered outward from the start. `start` leaves out `lost_at_start`.
    """

    rates: Any
    to_loss: Floats
    start: Floats
    lost_at_start: float

    @property
    def size(self) -> int:
        return len(self.start)

    def nearest(self, size: int) -> Any:
        """The rates among the first states, then loss, then one state for all the others."""
        rows = self.rates[:size]
        ends = np.column_stack([self.to_loss[:size], rows[:, size:].sum(axis=1)])
        top = sparse.hstack([rows[:, :size], sparse.csr_array(ends)])
        return sparse.vstack([top, sparse.csr_array((2, size + 2))], format="csr")
