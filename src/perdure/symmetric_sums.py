"""The odds that so many of some independent things happen together."""

import numpy as np
from numpy.typing import NDArray


def symmetric_sums(odds: NDArray[np.float64], most: int) -> NDArray[np.float64]:
    """For each k, and each row, the sum of the products of every k of its entries."""
    sums = np.zeros((most + 1, len(odds)))
    sums[0] = 1.0
    for column in odds.T:
        sums[1:] += column * sums[:-1]
    return sums
