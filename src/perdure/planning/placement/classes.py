"""Counting the classes of isomorphic placements, by Burnside's lemma in exact arithmetic.

Two placements are isomorphic if an automorphism of the code and swaps of equal drives turn one
into the other.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache

from perdure.planning.placement.symmetry import Symmetry

Lengths = tuple[int, ...]

_MOST_RENAMINGS = 25_000
_WIDEST_WITH_EQUAL_DRIVES = 28


def count_classes(symmetry: Symmetry, drives_of_each_kind: Iterable[int]) -> int | None:
    """How many placements differ; None if the code has too many automorphisms to go through."""
    kinds = tuple(sorted(drives_of_each_kind))
    if len(kinds) == 1:
        return 1
    if symmetry.order is None:
        return None
    if kinds[-1] == 1:
        return math.factorial(len(kinds)) // symmetry.order
    swaps = math.prod(math.factorial(len(members)) for members in symmetry.twins)
    if symmetry.order > swaps * _MOST_RENAMINGS or sum(kinds) > _WIDEST_WITH_EQUAL_DRIVES:
        return None

    @cache
    def unmoved(cycles: Lengths, drives: Lengths) -> int:
        """Placements that a renaming with these cycles keeps: each cycle is on one kind."""
        if not cycles or cycles[-1] == 1:
            return math.factorial(sum(drives)) // math.prod(map(math.factorial, drives))
        total = 0
        for left, alike in Counter(drives).items():
            if left >= cycles[-1]:
                rest = list(drives)
                rest[drives.index(left)] -= cycles[-1]
                total += alike * unmoved(cycles[:-1], tuple(sorted(rest)))
        return total

    shares = _cycle_index(symmetry, longest=kinds[-1])
    return int(sum(share * unmoved(cycles, kinds) for cycles, share in shares.items()))


def _cycle_index(symmetry: Symmetry, longest: int) -> dict[Lengths, Fraction]:
    """The share of the automorphisms with each list of cycle lengths, none above `longest`."""
    sizes = [len(members) for members in symmetry.twins]
    shapes = Counter(_cycles(renaming, sizes) for renaming in _renamings_of_twin_sets(symmetry))
    index: dict[Lengths, Fraction] = defaultdict(Fraction)
    for shape, count in shapes.items():
        shares = {Lengths(): Fraction(count, shapes.total())}
        for length, size in shape:
            # Going once round a cycle of twin sets permutes one set, in any way with equal chance.
            grown: dict[Lengths, Fraction] = defaultdict(Fraction)
            for parts in _partitions(size, longest // length):
                chance = _share_of_permutations(parts)
                for cycles, share in shares.items():
                    joined = sorted([*cycles, *(length * part for part in parts)])
                    grown[tuple(joined)] += share * chance
            shares = grown
        for cycles, share in shares.items():
            index[cycles] += share
    return index


def _renamings_of_twin_sets(symmetry: Symmetry) -> set[Lengths]:
    home = {symbol: index for index, members in enumerate(symmetry.twins) for symbol in members}
    steps = [
        [home[int(generator[members[0]])] for members in symmetry.twins]
        for generator in symmetry.generators
    ]
    found = {tuple(range(len(symmetry.twins)))}
    newest = set(found)
    while newest:
        newest = {tuple(map(step.__getitem__, old)) for old in newest for step in steps} - found
        found |= newest
    return found


def _cycles(renaming: Lengths, sizes: list[int]) -> tuple[tuple[int, int], ...]:
    """Each cycle's length, with the size of the twin sets on it."""
    cycles, seen = [], set()
    for start, size in enumerate(sizes):
        length, at = 0, start
        while at not in seen:
            seen.add(at)
            length, at = length + 1, renaming[at]
        if length:
            cycles.append((length, size))
    return tuple(sorted(cycles))


def _partitions(total: int, largest: int) -> Iterator[Lengths]:
    if not total:
        yield ()
    for part in range(1, min(total, largest) + 1):
        for rest in _partitions(total - part, part):
            yield (part, *rest)


def _share_of_permutations(cycles: Lengths) -> Fraction:
    repeats = Counter(cycles).values()
    return Fraction(1, math.prod(cycles) * math.prod(map(math.factorial, repeats)))
