"""Passes over a whole map, which NumPy could make only by sorting it."""

from perdure.simulation.common.compiling.calling import entry
from perdure.simulation.common.compiling.declaring import Part
from perdure.simulation.common.kernels.arrays import Bytes2, Indices, Indices2, Integers


@entry(Part.CLUSTERS)
def list_by_unit(units: Indices, cursors: Integers, listed: Indices) -> None:
    """List the places of each unit in turn, from its cursor on."""
    for place in range(len(units)):
        listed[cursors[units[place]]] = place
        cursors[units[place]] += 1


@entry(Part.CLUSTERS)
def measure_crowding(
    units: Indices2, block_of: Indices, counts: Indices, found: Indices2, by_place: Bytes2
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
