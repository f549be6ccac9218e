"""The automorphisms of a code: renamings of its symbols that keep its minimal erasures."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from perdure.planning.placement.objective import WIDEST_MASK, Erasures, Indices

Colours = NDArray[np.uint64]

NO_LEADER = -1
_MOST_WORK = 30_000_000
_OVERHEAD_OF_A_ROUND = 3_000


@dataclass(frozen=True)
class Symmetry:
    """A group of automorphisms.

    Attributes:
        twins: The symbols, in sets within which any two can be swapped.
        generators: Renamings that, with those swaps, generate the group.
        order: How many automorphisms the code has; None if some may have been missed.
        leaders: For each symbol an earlier one, or `NO_LEADER`. Every placement is isomorphic
            to one in which no symbol has a worse drive than its leader.
    """

    twins: list[list[int]]
    generators: list[Indices]
    order: int | None
    leaders: Indices


class _OutOfWorkError(Exception):
    pass


def find_symmetry(erasures: Erasures) -> Symmetry:
    """Build the chain of stabilisers, from the one that fixes every symbol upwards."""
    width = erasures.width
    leaders = np.full(width, NO_LEADER)
    if width > WIDEST_MASK:
        return Symmetry([[symbol] for symbol in range(width)], [], None, leaders)
    matcher = _Matcher(erasures)
    twins = matcher.twins()
    next_twin = {a: b for members in twins for a, b in pairwise(members)}
    orbits = np.arange(width)
    generators: list[Indices] = []
    lengths, complete = [], True
    for symbol in reversed(range(width)):
        if symbol in next_twin:
            orbits[symbol] = orbits[next_twin[symbol]]
        try:
            if complete:
                _grow_orbit(matcher, symbol, orbits, generators)
        except _OutOfWorkError:
            complete = False
        orbit = np.flatnonzero(orbits == orbits[symbol])
        lengths.append(len(orbit))
        leaders[orbit[(orbit > symbol) & (leaders[orbit] == NO_LEADER)]] = symbol
    return Symmetry(twins, generators, math.prod(lengths) if complete else None, leaders)


def _grow_orbit(
    matcher: "_Matcher", symbol: int, orbits: Indices, generators: list[Indices]
) -> None:
    """Find everywhere that `symbol` can go while the symbols before it stay."""
    colours = np.zeros(len(orbits), dtype=np.uint64)
    colours[:symbol] = np.arange(1, symbol + 1)
    colours = matcher.refined(colours)
    for target in np.flatnonzero(colours == colours[symbol]):
        if orbits[target] != orbits[symbol]:
            renaming = matcher.match(_marked(colours, symbol), _marked(colours, int(target)))
            if renaming is not None:
                generators.append(renaming)
                for source, image in enumerate(renaming):
                    orbits[orbits == orbits[source]] = orbits[image]


class _Matcher:
    """Colour refinement with backtracking. Hashes only steer: each result is checked in full."""

    def __init__(self, erasures: Erasures) -> None:
        self._erasures = erasures
        self._masks = erasures.masks()
        self._round_cost = _OVERHEAD_OF_A_ROUND + sum(block.size for block in erasures.blocks)
        self._work = 0

    def twins(self) -> list[list[int]]:
        sets: list[list[int]] = []
        for symbol in range(self._erasures.width):
            home = next((members for members in sets if self._swaps(members[0], symbol)), None)
            if home is None:
                sets.append([symbol])
            else:
                home.append(symbol)
        return sets

    def _swaps(self, first: int, second: int) -> bool:
        both = 1 << first | 1 << second
        held = self._masks & both
        return np.array_equal(
            self._masks[held == 1 << first] ^ both, self._masks[held == 1 << second]
        )

    def refined(self, colours: Colours) -> Colours:
        """Split each colour by the colours of its symbols' erasures, until none splits."""
        while True:
            self._work += self._round_cost
            if self._work > _MOST_WORK:
                raise _OutOfWorkError
            hashes = _scrambled(colours)
            finer = _scrambled(hashes)
            for block in self._erasures.blocks:
                of_erasure = _scrambled(hashes[block].sum(axis=1))
                np.add.at(finer, block.ravel(), of_erasure.repeat(block.shape[1]))
            if len(set(finer.tolist())) <= len(set(colours.tolist())):
                return finer
            colours = finer

    def match(self, source: Colours, target: Colours) -> Indices | None:
        """An automorphism that takes each symbol in `source` to one of its colour in `target`."""
        source, target = self.refined(source), self.refined(target)
        if not np.array_equal(np.sort(source), np.sort(target)):
            return None
        renaming = np.empty(len(source), dtype=np.intp)
        renaming[np.argsort(source, kind="stable")] = np.argsort(target, kind="stable")
        if np.array_equal(self._erasures.masks(renaming), self._masks):
            return renaming
        undecided = np.flatnonzero((source[:, None] == source).sum(axis=1) > 1)
        for symbol in undecided[:1]:
            for image in np.flatnonzero(target == source[symbol]):
                found = self.match(_marked(source, int(symbol)), _marked(target, int(image)))
                if found is not None:
                    return found
        return None


def _marked(colours: Colours, symbol: int) -> Colours:
    marked = colours.copy()
    marked[symbol] = ~marked[symbol]
    return marked


def _scrambled(values: Colours) -> Colours:
    """The SplitMix64 hash."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> np.uint64(31)
