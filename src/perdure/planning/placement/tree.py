"""The tree of placements, less most of the isomorphic ones.

Drives are dealt out worst first. A node is a row of symbols: the first `depth` have their
drives, in order, and the rest are in rising order.
"""

import numpy as np
from numpy.typing import NDArray

from perdure.planning.placement.objective import Floats, Indices
from perdure.planning.placement.symmetry import NO_LEADER

Nodes = NDArray[np.int8]


class Tree:
    """`worst_first` holds the drives' unavailabilities; `leaders` is as in `Symmetry`."""

    def __init__(self, worst_first: Floats, leaders: Indices) -> None:
        self.worst_first = worst_first
        self.root: Nodes = np.arange(len(leaders), dtype=np.int8)[None]
        # Once only equal drives are left, it does not matter which goes where.
        self.height = int((worst_first > worst_first[-1]).sum())
        self._leader_bits = np.array([0 if s == NO_LEADER else 1 << int(s) for s in leaders])

    def choices(self, nodes: Nodes, depth: int) -> NDArray[np.bool_]:
        """For each node, which of its free symbols may take the next drive."""
        free = nodes[:, depth:]
        free_bits = (1 << free.astype(np.int64)).sum(axis=1, keepdims=True)
        allowed: NDArray[np.bool_] = self._leader_bits[free] & free_bits == 0
        # Equal drives go to rising symbols, which must leave room for the rest of them.
        value = self.worst_first[depth]
        if depth and self.worst_first[depth - 1] == value:
            allowed &= free > nodes[:, depth - 1 : depth]
        equals_to_come = int((self.worst_first[depth + 1 :] == value).sum())
        allowed[:, free.shape[1] - equals_to_come :] = False
        return allowed

    def child(self, nodes: Nodes, depth: int, choice: int) -> Nodes:
        """The nodes with the next drive given to their free symbol number `choice`."""
        columns = list(range(nodes.shape[1]))
        columns.insert(depth, columns.pop(depth + choice))
        return nodes[:, columns]

    def leaves(self, most: int) -> Nodes | None:
        """Every leaf, unless some level has more than `most` nodes."""
        nodes = self.root
        for depth in range(self.height):
            allowed = self.choices(nodes, depth)
            if allowed.sum() > most:
                return None
            nodes = np.concatenate(
                [self.child(nodes[rows], depth, choice) for choice, rows in enumerate(allowed.T)]
            )
        return nodes

    def unavailabilities(self, leaves: Nodes) -> Floats:
        """For each leaf, the unavailability of each symbol."""
        return self.worst_first[np.argsort(leaves, axis=-1)]
