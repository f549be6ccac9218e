"""Sets of erasures up to symmetry.

A shape lists the class of each erased symbol, in rising order. All sets of one shape are fatal
or none is, so a code with large classes is enumerated in few steps.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Classes = tuple[tuple[int, ...], ...]
Shape = tuple[int, ...]

MOST_SETS = 1_200_000
_MOST_SHAPES = 100_000


class Level(NamedTuple):
    """The shapes of one size that survive, their number of sets, and the minimal fatal ones."""

    survivors: frozenset[Shape]
    sets: int
    minimal: Integers


def multiply(polynomials: Iterable[Sequence[int]], degree: int) -> list[int]:
    """The exact coefficients of a product, up to a degree."""
    total = np.zeros(degree + 1, object)
    total[0] = 1
    for factor in polynomials:
        total = np.convolve(total, np.array(factor, object))[: degree + 1]
    return list(total)


def binomials(count: int, most: int) -> list[int]:
    return [math.comb(count, taken) for taken in range(most + 1)]


def count_shapes(classes: Classes, size: int) -> list[int]:
    """How many shapes there are of each size up to `size`."""
    return multiply(([1] * (min(len(members), size) + 1) for members in classes), size)


def as_array(rows: Iterable[Iterable[int]], size: int) -> Integers:
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, max(size, 1))[:, :size]


def class_of(classes: Classes) -> Integers:
    labels = np.empty(sum(map(len, classes)), np.int64)
    for label, members in enumerate(classes):
        labels[list(members)] = label
    return labels


def ranks(shapes: Integers) -> Integers:
    """For each entry, how many before it in its row are of the same class."""
    counts = np.zeros_like(shapes)
    for column in range(1, shapes.shape[1]):
        counts[:, column] = (counts[:, column - 1] + 1) * (
            shapes[:, column] == shapes[:, column - 1]
        )
    return counts


def example(classes: Classes, shape: Shape) -> list[int]:
    """One set of this shape."""
    return [symbol for label, count in Counter(shape).items() for symbol in classes[label][:count]]


def ways(classes: Classes, shape: Iterable[int]) -> int:
    """How many sets have this shape."""
    return math.prod(math.comb(len(classes[label]), n) for label, n in Counter(shape).items())


def count_sets(classes: Classes, shapes: Integers) -> int:
    if all(len(members) == 1 for members in classes):
        return len(shapes)
    return sum(ways(classes, shape) for shape in shapes.tolist())


def expand(classes: Classes, shapes: Integers) -> Integers:
    """Every set of these shapes, sorted."""
    if all(len(members) == 1 for members in classes):
        sets = np.array(classes)[:, 0][shapes]
    else:
        choices = (
            product(*(combinations(classes[label], n) for label, n in Counter(shape).items()))
            for shape in shapes.tolist()
        )
        sets = as_array(map(chain.from_iterable, chain.from_iterable(choices)), shapes.shape[1])
    sets = np.sort(sets, axis=1)
    return np.asarray(sets[np.lexsort(sets.T[::-1])])


def extensions(classes: Classes, shape: Shape) -> Iterator[Shape]:
    """The shapes that add one symbol at the end."""
    first = shape[-1] + (shape.count(shape[-1]) == len(classes[shape[-1]])) if shape else 0
    return ((*shape, label) for label in range(first, len(classes)))


@lru_cache(maxsize=128)
def enumerate_level(
    classes: Classes, is_fatal: Callable[[Collection[int]], bool], size: int
) -> Level | None:
    """Try every shape of a size whose parts all survive; None if there are too many."""
    if size == 0:
        return Level(frozenset({()}), 1, as_array([], 0))
    if max(count_shapes(classes, size)) > _MOST_SHAPES:
        return None
    smaller = enumerate_level(classes, is_fatal, size - 1)
    assert smaller is not None
    survivors: list[Shape] = []
    minimal: list[Shape] = []
    for start in smaller.survivors:
        for shape in extensions(classes, start):
            if all(shape[:gap] + shape[gap + 1 :] in smaller.survivors for gap in range(size - 1)):
                (minimal if is_fatal(example(classes, shape)) else survivors).append(shape)
    count = sum(ways(classes, shape) for shape in survivors)
    return Level(frozenset(survivors), count, as_array(sorted(minimal), size))
