"""Slow, plain routes to an answer, which share nothing with the methods that they check."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import or_

import numpy as np

Matrix = list[list[Fraction]]
Transition = tuple[Hashable, Hashable, float]
LOST = "lost"


def absorption_matrix(transitions: Iterable[Transition]) -> Matrix:
    """The generator of the working states, negated. They are in the order of first being left."""
    moves = list(transitions)
    states = list(dict.fromkeys(source for source, _, _ in moves))
    matrix = [[Fraction(0)] * len(states) for _ in states]
    for source, target, rate in moves:
        row = states.index(source)
        matrix[row][row] += Fraction(rate)
        if target != LOST:
            matrix[row][states.index(target)] -= Fraction(rate)
    return matrix


def determinant(matrix: Matrix) -> Fraction:
    if not matrix:
        return Fraction(1)
    lead = next((number for number, row in enumerate(matrix) if row[0]), None)
    if lead is None:
        return Fraction(0)
    pivot, *top = matrix[lead]
    rest = [
        [entry - row[0] / pivot * above for entry, above in zip(row[1:], top, strict=True)]
        for row in matrix[:lead] + matrix[lead + 1 :]
    ]
    return (-pivot if lead % 2 else pivot) * determinant(rest)


def exact_mttdl(transitions: Iterable[Transition]) -> float:
    """From the first state, by Cramer's rule in rational numbers."""
    matrix = absorption_matrix(transitions)
    return float(determinant([[Fraction(1), *row[1:]] for row in matrix]) / determinant(matrix))


def cycle_mttdl(rates: Sequence[tuple[float, float]], repair_rates: Sequence[float]) -> float:
    """Arslan's general chain: the mean length of a cycle over its chance of ending in loss."""
    reached, hours, chance = 1.0, 0.0, 0.0
    for (onward, lost), repair in zip(rates, (0.0, *repair_rates), strict=False):
        stay = reached / (onward + lost + repair)
        reached, hours, chance = stay * onward, hours + stay, chance + stay * lost
    return hours / (chance + reached)


def grid_counts(row: tuple[int, int], column: tuple[int, int]) -> list[int]:
    """The survivable sets of each size, by decoding every pattern along rows and columns."""
    columns, rows = sum(row), sum(column)
    cells = np.arange(rows * columns).reshape(rows, columns)
    weights = _weights(cells.size)
    erased = np.arange(2**cells.size)
    lines = [(mask, row[1]) for mask in (1 << cells).sum(axis=1)]
    lines += [(mask, column[1]) for mask in (1 << cells).sum(axis=0)]
    for _ in range(rows + columns):
        for mask, parity in lines:
            erased = np.where(weights[erased & mask] <= parity, erased & ~mask, erased)
    return [int(count) for count in np.bincount(weights[erased == 0], minlength=cells.size + 1)]


def minimal_codewords(code: str) -> list[int]:
    """A flat XOR code's minimal erasures by size, to m + 1: the codewords that hold no other."""
    _, count, listed = code.split(":")
    data, bitmaps = int(count), [int(bitmap) for bitmap in listed.split(",")]
    weights, messages = _weights(data), np.arange(1, 2**data)
    messages = messages[weights[messages] <= len(bitmaps) + 1]
    parities = sum((weights[messages & b] & 1) << (data + i) for i, b in enumerate(bitmaps))
    words = [w for w in (messages + parities).tolist() if w.bit_count() <= len(bitmaps) + 1]
    sizes = Counter(
        word.bit_count()
        for word in words
        if not any(other != word and other & word == other for other in words)
    )
    return [sizes[size] for size in range(1, len(bitmaps) + 2)]


def matchable_sets(code: str, size: int) -> int:
    """The sets that a `gpc:` code survives: by Hall's theorem, each erased data symbol needs a
    parity of its own that covers it.
    """
    _, count, listed = code.split(":")
    data, bitmaps = int(count), [int(bitmap) for bitmap in listed.split(",")]
    weights = _weights(data + len(bitmaps))
    erased = np.flatnonzero(weights == size)
    is_matched = np.ones(len(erased), dtype=bool)
    for parities in range(2 ** len(bitmaps)):
        outside = reduce(or_, (b for i, b in enumerate(bitmaps) if not parities >> i & 1), 0)
        needing = weights[erased & (2**data - 1) & ~outside]
        is_matched &= needing <= weights[~(erased >> data) & parities]
    return int(is_matched.sum())


def _weights(bits: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
    weights = np.zeros(1, dtype=np.int64)
    for _ in range(bits):
        weights = np.concatenate([weights, weights + 1])
    return weights
