"""The search for the best, median and worst placements of one group."""

import math
from dataclasses import dataclass

import numpy as np

from perdure.planning.placement.bounding import branch_and_bound
from perdure.planning.placement.local_search import tabu_search
from perdure.planning.placement.objective import TIE, WIDEST_MASK, Erasures, Floats, Indices
from perdure.planning.placement.symmetry import Symmetry
from perdure.planning.placement.tree import Tree

BEST, WORST = 1, -1

# Work is counted, not timed, so that a seed gives one answer. Each is a few tenths of a second.
_MOST_TERMS = 40_000_000
_MOST_LEAVES = 200_000
_TABU_WORK = 400_000_000
_BOUNDING_WORK = 15_000_000
# Up to this many classes, the tree is small enough to be worth much longer.
_WITHIN_REACH, _PATIENCE = math.factorial(12), 40
_MEDIAN_SAMPLES = 2001


@dataclass(frozen=True)
class Found:
    """`drives[i]` is the drive of symbol i, and `risk` is 1 / RME."""

    drives: Indices
    risk: float
    proven: bool = False


@dataclass(frozen=True)
class Search:
    """Placements of a code on drives with these unavailabilities. `effort` scales the work."""

    erasures: Erasures
    symmetry: Symmetry
    unavailability: Floats
    seed: int = 1
    effort: float = 1.0

    def present(self) -> Found:
        """Symbol i on drive i."""
        return self._found(self.unavailability)

    def best(self) -> Found:
        return self._extreme(BEST, self.effort)

    def worst(self) -> Found:
        # It is only shown for scale.
        return self._extreme(WORST, self.effort / 4)

    def median(self) -> Found:
        """The median of a random sample."""
        samples = int(np.clip(_MOST_TERMS / self.erasures.count, 101, _MEDIAN_SAMPLES))
        random = np.random.default_rng(self.seed)
        rows = random.permuted(np.tile(self.unavailability, (samples, 1)), axis=1)
        order = np.argsort(self.erasures.risks(rows), kind="stable")
        return self._found(rows[order[samples // 2]])

    def _extreme(self, sign: int, effort: float) -> Found:
        arrangement, proven = self._arrange(sign, effort)
        present = self.erasures.risk(self.unavailability)
        if sign * (present - self.erasures.risk(arrangement)) <= TIE * present:
            arrangement = self.unavailability
        return self._found(arrangement, proven)

    def _arrange(self, sign: int, effort: float) -> tuple[Floats, bool]:
        """The unavailability of each symbol, by the cheapest way that can prove it, if any."""
        erasures, worst_first = self.erasures, -np.sort(-self.unavailability)
        if _is_mirrored_pairs(erasures):
            return _paired(erasures.blocks[0], worst_first, sign), True
        random = np.random.default_rng(self.seed)
        if erasures.width > WIDEST_MASK:
            return tabu_search(erasures, worst_first, sign, random, effort * _TABU_WORK), False
        tree = Tree(worst_first, self.symmetry.leaders)
        leaves = tree.leaves(min(_MOST_LEAVES, int(self.effort * _MOST_TERMS / erasures.count)))
        if leaves is not None:
            rows = tree.unavailabilities(leaves)
            return rows[(sign * erasures.risks(rows)).argmin()], True
        is_small = math.factorial(erasures.width) <= _WITHIN_REACH * (self.symmetry.order or 1)
        tabu_work = effort * _TABU_WORK / (10 if erasures.width <= 12 else 1)
        start = tabu_search(erasures, worst_first, sign, random, tabu_work)
        work = effort * _BOUNDING_WORK * (_PATIENCE if is_small else 1)
        return branch_and_bound(erasures, tree, sign, start, work)

    def _found(self, arrangement: Floats, proven: bool = False) -> Found:
        """Name the drives, leaving each symbol where it is if that drive will do."""
        drives = np.arange(len(arrangement))
        moved = np.flatnonzero(arrangement != self.unavailability)
        takers = moved[np.argsort(arrangement[moved], kind="stable")]
        drives[takers] = moved[np.argsort(self.unavailability[moved], kind="stable")]
        return Found(drives, self.erasures.risk(arrangement), proven)


def _is_mirrored_pairs(erasures: Erasures) -> bool:
    pairs = erasures.blocks[0]
    is_all = len(erasures.blocks) == 1 and pairs.shape[1] == 2
    return is_all and pairs.size == len(np.unique(pairs)) == erasures.width


def _paired(pairs: Indices, worst_first: Floats, sign: int) -> Floats:
    """By the rearrangement inequality, the best joins opposites and the worst neighbours."""
    arrangement = np.empty_like(worst_first)
    if sign == BEST:
        arrangement[pairs[:, 0]] = worst_first[: len(pairs)]
        arrangement[pairs[:, 1]] = worst_first[::-1][: len(pairs)]
    else:
        arrangement[pairs.ravel()] = worst_first
    return arrangement
