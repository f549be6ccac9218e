"""How the symbols of stripes, or the cells of a spread, fall into the blocks of a level."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.codes.shapes import Integers
from perdure.model.cluster import Spread, Stripes


def live_blocks(stripes: Stripes, block_of: Stripes, is_failed: NDArray[np.bool_]) -> Stripes:
    """The block of each symbol; for one that is erased already, a negative number of its own."""
    if is_failed.any():
        block_of = np.where(is_failed, -1 - np.arange(len(block_of), dtype=np.int32), block_of)
    return block_of[stripes]


def crowding(blocks: Stripes) -> NDArray[np.int16]:
    """Column j counts, for each stripe, the blocks that hold more than j of its live symbols."""
    ordered = np.ascontiguousarray(np.sort(blocks, axis=1).T)
    repeats = [(ordered >= 0).sum(axis=0, dtype=np.int16)]
    while len(repeats) == 1 or repeats[-1].any():
        gap = len(repeats)
        repeats.append((ordered[gap:] == ordered[:-gap]).sum(axis=0, dtype=np.int16))
    return np.asarray(-np.diff(repeats, axis=0).T)


def fewest_blocks(crowds: NDArray[np.int16], symbols: NDArray[Any]) -> Integers:
    """How many blocks it takes to erase so many live symbols of each stripe, fullest first."""
    taken, left = np.zeros(len(crowds), np.int64), np.maximum(symbols, 0)
    for size in range(crowds.shape[1], 0, -1):
        more = np.minimum(crowds[:, size - 1] - taken, -(-left // size))
        taken, left = taken + more, np.maximum(left - more * size, 0)
    return taken


def distinct_rows(rows: NDArray[Any]) -> tuple[Integers, Integers]:
    """Where each different row first stands, and how often. Far faster than `np.unique`."""
    keys, span = np.zeros(len(rows), np.int64), 1
    for column in rows.T:
        values = column.astype(np.int64) - int(column.min())
        if span * (step := int(values.max()) + 1) >= 2**62:
            keys, span = np.unique(keys, return_inverse=True)[1], len(rows)
        keys, span = keys * step + values, span * step
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    return firsts, counts


class Pieces(NamedTuple):
    """The runs of units that lie in one cell and one block, ordered by group and then by unit."""

    group: Integers
    cell: Integers
    block: Integers


def pieces_of(spread: Spread, block_edges: Integers) -> Pieces:
    starts = np.union1d(spread.edges, block_edges)[:-1]
    cell, block = (np.searchsorted(e, starts, "right") - 1 for e in (spread.edges, block_edges))
    order = np.argsort(spread.group_of[cell], kind="stable")
    return Pieces(spread.group_of[cell[order]], cell[order], block[order])
