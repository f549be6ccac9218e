"""A continuous-time Markov chain that ends in loss."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Chain:
    """Rates per hour between working states, and from each to each cause of loss.

    `rates[i, j]` leads from state i to state j, with zeros on the diagonal. `losses[i, c]` leads
    from state i to loss by cause c. `start` holds the chance of beginning in each state and then
    of beginning already lost by each cause.
    """

    rates: Floats
    losses: Floats
    start: Floats

    @property
    def size(self) -> int:
        """The number of working states."""
        return len(self.rates)

    def with_loss_states(self) -> Floats:
        """The rates among all states, with one absorbing state a cause at the end."""
        rates = np.zeros((len(self.start), len(self.start)))
        rates[: self.size] = np.hstack([self.rates, self.losses])
        return rates
