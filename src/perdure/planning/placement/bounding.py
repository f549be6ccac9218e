"""Branch and bound over the tree of placements, on many nodes at a time.

At a node the risk is a polynomial in the free symbols, held as one coefficient for each set of
them. Different sets of symbols get different sets of drives, so for each size the least possible
sum pairs the largest coefficients with the smallest products of drives.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.planning.placement.objective import TIE, Erasures, Floats, Indices
from perdure.planning.placement.tree import Nodes, Tree

_MOST_COEFFICIENTS = 100_000
_CELLS_IN_A_BATCH = 1 << 16
_OVERHEAD_OF_A_CALL = 5_000


class _Level(NamedTuple):
    """The sets of the free symbols at one depth, as rising bit masks."""

    masks: NDArray[np.int64]
    can_grow: Indices
    by_size: list[tuple[Indices, Floats]]


class _Batch(NamedTuple):
    depth: int
    nodes: Nodes
    coefficients: Floats
    bounds: Floats


def branch_and_bound(
    erasures: Erasures, tree: Tree, sign: int, start: Floats, most_work: float
) -> tuple[Floats, bool]:
    """The unavailability of each symbol that minimises `sign` x risk, and whether that is proven.

    It improves on `start`, and gives up after handling about `most_work` coefficients.
    """
    sets = sum(math.comb(erasures.width, size) for size in range(erasures.largest + 1))
    if sets > _MOST_COEFFICIENTS:
        return start, False
    levels = _levels(tree.worst_first, erasures.largest, sign)
    root = np.isin(levels[0].masks, erasures.masks()).astype(float)[None]
    stack = [_Batch(0, tree.root, root, _bounds(root, levels[0]))]
    found, record = start, sign * erasures.risk(start)
    work = 0
    while stack:
        batch = stack.pop()
        to_beat = record - TIE * abs(record)
        if not (hopeful := batch.bounds < to_beat).any():
            continue
        if batch.depth == tree.height:
            leader = batch.bounds.argmin()
            found, record = tree.unavailabilities(batch.nodes[leader]), batch.bounds[leader]
            continue
        if work > most_work:
            return found, False
        allowed = tree.choices(batch.nodes, batch.depth) & hopeful[:, None]
        cells = len(levels[batch.depth + 1].masks)
        work += int(allowed.sum()) * cells + _OVERHEAD_OF_A_CALL * allowed.shape[1]
        if allowed.any():
            stack += _split(_children(tree, levels, batch, allowed), to_beat)
    return found, True


def _levels(worst_first: Floats, largest: int, sign: int) -> list[_Level]:
    masks, products = np.zeros(1, dtype=np.int64), np.ones(1)
    levels = []
    for free in range(len(worst_first) + 1):
        sizes = np.bitwise_count(masks)
        can_grow = np.flatnonzero(sizes < largest)
        of_size = [np.flatnonzero(sizes == size) for size in range(min(free, largest) + 1)]
        # Signed and falling, so that against rising coefficients they give the least sum.
        by_size = [(sets, -np.sort(-sign * products[sets])) for sets in of_size]
        levels.append(_Level(masks, can_grow, by_size))
        if free < len(worst_first):
            masks = np.concatenate([masks, masks[can_grow] | 1 << free])
            products = np.concatenate([products, products[can_grow] * worst_first[-1 - free]])
    return levels[::-1]


def _bounds(coefficients: Floats, level: _Level) -> Floats:
    bounds = np.zeros(len(coefficients))
    for sets, products in level.by_size:
        rising = coefficients.take(sets, axis=1)
        rising.sort(axis=1)
        bounds += np.einsum("ij,j->i", rising, products)
    return bounds


def _children(
    tree: Tree, levels: list[_Level], batch: _Batch, allowed: NDArray[np.bool_]
) -> _Batch:
    depth = batch.depth
    nodes, polynomials = [], []
    for choice in np.flatnonzero(allowed.any(axis=0)).tolist():
        rows = allowed[:, choice]
        parents = batch.coefficients[rows]
        # Dropping a bit keeps masks in order, so both halves line up with the next level.
        holds = levels[depth].masks >> choice & 1 == 1
        polynomial = parents[:, ~holds]
        polynomial[:, levels[depth + 1].can_grow] += tree.worst_first[depth] * parents[:, holds]
        polynomials.append(polynomial)
        nodes.append(tree.child(batch.nodes[rows], depth, choice))
    coefficients = np.concatenate(polynomials)
    bounds = _bounds(coefficients, levels[depth + 1])
    return _Batch(depth + 1, np.concatenate(nodes), coefficients, bounds)


def _split(batch: _Batch, to_beat: float) -> list[_Batch]:
    """The hopeful nodes in batches, the most hopeful last."""
    order = np.argsort(batch.bounds, kind="stable")[: (batch.bounds < to_beat).sum()]
    step = max(_CELLS_IN_A_BATCH // batch.coefficients.shape[1], 1)
    parts = [order[first : first + step] for first in range(0, len(order), step)]
    return [
        _Batch(batch.depth, batch.nodes[rows], batch.coefficients[rows], batch.bounds[rows])
        for rows in reversed(parts)
    ]
