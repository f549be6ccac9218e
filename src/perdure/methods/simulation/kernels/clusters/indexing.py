"""Passes over a whole map, which NumPy could make only by sorting it."""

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
def measure_crowding(units: Indices, block_of: Indices, counts: Indices, found: Indices) -> None:
    """For each stripe, the most symbols in one block, and how many join an earlier one."""
    for stripe in range(len(units)):
        most = shared = 0
        for symbol in range(units.shape[1]):
            if units[stripe, symbol] < len(block_of):
                block = block_of[units[stripe, symbol]]
                counts[block] += 1
                most, shared = max(most, counts[block]), shared + (counts[block] > 1)
        for symbol in range(units.shape[1]):
            if units[stripe, symbol] < len(block_of):
                counts[block_of[units[stripe, symbol]]] = 0
        found[0, stripe], found[1, stripe] = most, shared
