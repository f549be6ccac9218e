"""The search for the best, median and worst placements of one group."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perdure.planning.placement.bounding import branch_and_bound
from perdure.planning.placement.local_search import tabu_search
from perdure.planning.placement.objective import TIE, WIDEST_MASK, Erasures, Floats, Indices
from perdure.planning.placement.symmetry import Symmetry
from perdure.planning.placement.tree import Tree

BEST, WORST = 1, -1

# Work is counted, not timed, so that a seed gives one answer. Each is a fraction of a second.
_MOST_TERMS = 40_000_000
_MOST_LEAVES = 200_000
_TABU_WORK = 250_000_000
_BOUNDING_WORK = 5_000_000
# Up to this many classes, the tree is small enough to be worth much longer.
_WITHIN_REACH, _PATIENCE = math.factorial(12), 100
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
        return self._found(self._sample[len(self._sample) // 2])

    @cached_property
    def _sample(self) -> Floats:
        """Random arrangements, the best first."""
        samples = int(np.clip(_MOST_TERMS / self.erasures.count, 101, _MEDIAN_SAMPLES))
        random = np.random.default_rng(self.seed)
        rows = random.permuted(np.tile(self.unavailability, (samples, 1)), axis=1)
        return rows[np.argsort(self.erasures.risks(rows), kind="stable")]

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
        if erasures.width > WIDEST_MASK:
            return self._walk(sign, effort), False
        tree = Tree(worst_first, self.symmetry.leaders)
        leaves = tree.leaves(min(_MOST_LEAVES, int(self.effort * _MOST_TERMS / erasures.count)))
        if leaves is not None:
            rows = tree.unavailabilities(leaves)
            return rows[(sign * erasures.risks(rows)).argmin()], True
        is_small = math.factorial(erasures.width) <= _WITHIN_REACH * (self.symmetry.order or 1)
        start = self._walk(sign, effort)
        work = effort * _BOUNDING_WORK * (_PATIENCE if is_small else 1)
        return branch_and_bound(erasures, tree, sign, start, work)

    def _walk(self, sign: int, effort: float) -> Floats:
        """Local search, from the best guess at hand. The widest codes get only a few steps."""
        by_exposure = _by_exposure(self.erasures, self.unavailability, sign)
        guesses = (self.unavailability, by_exposure, self._sample[0], self._sample[-1])
        start = min(guesses, key=lambda guess: sign * self.erasures.risk(guess))
        random = np.random.default_rng(self.seed)
        return tabu_search(self.erasures, start, sign, random, effort * _TABU_WORK)

    def _found(self, arrangement: Floats, proven: bool = False) -> Found:
        """Name the drives, leaving each symbol where it is if that drive will do."""
        drives = np.arange(len(arrangement))
        moved = np.flatnonzero(arrangement != self.unavailability)
        takers = moved[np.argsort(arrangement[moved], kind="stable")]
        drives[takers] = moved[np.argsort(self.unavailability[moved], kind="stable")]
        return Found(drives, self.erasures.risk(arrangement), proven)


def _by_exposure(erasures: Erasures, drives: Floats, sign: int) -> Floats:
    """The best drives for the symbols that are in the most small erasures, or the reverse."""
    terms = np.exp(erasures.incidence @ np.full(erasures.width, np.log(drives).mean()))
    exposure = erasures.incidence.T @ terms
    arrangement = np.empty_like(drives)
    arrangement[np.argsort(-sign * exposure, kind="stable")] = np.sort(drives)
    return arrangement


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
