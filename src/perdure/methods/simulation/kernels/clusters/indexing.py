"""Passes over a whole map, which NumPy could make only by sorting it."""

import numpy as np
from numpy.typing import NDArray

from perdure.methods.simulation.kernels.clusters.world import Indices
from perdure.methods.simulation.kernels.jit import entry
from perdure.methods.simulation.kernels.sampling import Integers


@entry
def list_by_unit(units: Indices, cursors: Integers, listed: Indices) -> None:
    """List the places of each unit in turn, from its cursor on."""
    for place in range(len(units)):
        listed[cursors[units[place]]] = place
        cursors[units[place]] += 1


@entry
def measure_crowding(
    units: Indices, block_of: Indices, counts: Indices, found: Indices, by_place: NDArray[np.uint8]
) -> None:
    """For each stripe, the most symbols in one block, and how many join an earlier one.

    `by_place` gets the symbols in the block of each.
    """
    for stripe in range(len(units)):
        most = shared = width = 0
        while width < units.shape[1] and units[stripe, width] < len(block_of):
            block, width = block_of[units[stripe, width]], width + 1
            counts[block] += 1
            most, shared = max(most, counts[block]), shared + (counts[block] > 1)
        for symbol in range(width if shared else 0):
            by_place[stripe, symbol] = min(counts[block_of[units[stripe, symbol]]], 255)
        for symbol in range(width):
            counts[block_of[units[stripe, symbol]]] = 0
        found[0, stripe], found[1, stripe] = most, shared
