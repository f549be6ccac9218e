"""Piecewise-uniform proposals, as tables."""

import numpy as np

from perdure.laws import Floats
from perdure.simulation.common import rate_forecasts

BINS = len(rate_forecasts.GRID) - 1


def blend(*parts: tuple[float, Floats]) -> Floats:
    """A mixture of masses over the same bins, each scaled to its share."""
    return np.asarray(sum(share * (masses / (masses.sum() or 1.0)) for share, masses in parts))


def table_of(edges: Floats, masses: Floats, spare: float = 0.005) -> Floats:
    """The share `spare` goes to all bins alike, so that no path is impossible."""
    table = np.zeros((2, BINS + 1))
    table[0] = edges
    np.cumsum(masses * ((1 - spare) / (masses.sum() or 1.0)) + spare / BINS, out=table[1, 1:])
    table[1] /= table[1, -1]
    return table
