"""The odds that so many of some independent things happen together."""

import numpy as np

from perdure.system.laws import Floats


def symmetric_sums(odds: Floats, most: int) -> Floats:
    """For each k, and each row, the sum of the products of every k of its entries."""
    sums = np.zeros((most + 1, len(odds)))
    sums[0] = 1.0
    for column in odds.T:
        sums[1:] += column * sums[:-1]
    return sums
