"""Averages over all the erasures of one size: exact where they can be, and otherwise sampled."""

import math
import random
import statistics
from bisect import bisect_left
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from perdure.codes import shapes
from perdure.codes.base import Code
from perdure.codes.mds import Mds
from perdure.errors import InputError
from perdure.intervals import Interval, binomial_interval

_ORDERS, _FEWEST_HITS = 2000, 20
_MOST_PATTERNS = 5000
_READ_SAMPLES, _FEWEST_READ_SAMPLES = 6000, 30


class Average(NamedTuple):
    """`interval` is at 95%, and None if the value is exact."""

    value: float
    interval: Interval | None = None


def fatal_share(code: Code, size: int) -> Average:
    """The share of the sets of `size` erasures that lose data."""
    survives = code.recoverability(size)
    if survives is not None:
        return Average(float(1 - survives))
    fatal = sum(needed <= size for needed in _erasures_until_fatal(code))
    return Average(fatal / _ORDERS, binomial_interval(fatal, _ORDERS))


@lru_cache(maxsize=16)
def _erasures_until_fatal(code: Code) -> list[int]:
    """For each of many random orders of erasure, how many it takes."""
    stream, sizes = random.Random(0), range(code.parity + 1)

    def needed(order: list[int]) -> int:
        return bisect_left(sizes, True, key=lambda size: code.is_fatal(order[:size]))

    return [needed(stream.sample(range(code.width), code.parity)) for _ in range(_ORDERS)]


@lru_cache(maxsize=1024)
def read_overhead(code: Code, size: int) -> Average | None:
    """The mean reads to get one data symbol, over the sets of `size` erasures that survive."""
    known = code.read_overhead(size)
    if known is not None or not code.knows_sets:
        return None if known is None else Average(known)
    data = set(code.data_symbols)
    classes = tuple(
        part
        for members in code.classes
        for is_data in (True, False)
        if (part := tuple(symbol for symbol in members if (symbol in data) == is_data))
    )
    if math.comb(len(classes), min(size, len(classes) // 2)) > _MOST_PATTERNS or (
        max(shapes.count_shapes(classes, size)) > _MOST_PATTERNS
    ):
        return _sampled_overhead(code, size, data)
    found: list[shapes.Shape] = [()]
    for _ in range(size):
        found = [longer for shape in found for longer in shapes.extensions(classes, shape)]
    sets, extra = 0, 0
    for shape in found:
        erased = shapes.example(classes, shape)
        if not code.is_fatal(erased):
            ways = shapes.ways(classes, shape)
            sets += ways
            extra += ways * sum(len(code.reads(s, erased)) - 1 for s in erased if s in data)
    return Average(1 + extra / (sets * code.data)) if sets else None


def _sampled_overhead(code: Code, size: int, data: Collection[int]) -> Average | None:
    stream, costs = random.Random(size), list[float]()
    wanted = max(_READ_SAMPLES // code.parity, 2 * _FEWEST_READ_SAMPLES)
    for _ in range(4 * wanted):
        erased = stream.sample(range(code.width), size)
        if not code.is_fatal(erased):
            lost = [symbol for symbol in erased if symbol in data]
            extra = len(lost) * (len(code.reads(lost[0], erased)) - 1) if lost else 0
            costs.append(1 + extra / code.data)
            if len(costs) == wanted:
                break
    if len(costs) < _FEWEST_READ_SAMPLES:
        return None
    mean, half_width = statistics.fmean(costs), 2 * statistics.stdev(costs) / len(costs) ** 0.5
    return Average(mean, (mean - half_width, mean + half_width))


def repair_speed(code: Code, down: int) -> float:
    """How much faster than an MDS code's the repair of so many is, by Arslan's 4.8 (less delta)."""
    own = read_overhead(code, down)
    if own is None:
        raise InputError(f"needs the code's read overhead with {down} failed, which is not known")
    mds = Mds(code.data, code.width - code.data).read_overhead(down)
    if own.value == mds or isinstance(code, Mds):
        return 1.0
    if down * own.value <= 1:
        raise InputError("would make the repair of a plain copy infinitely fast; remove it")
    return math.log(down * mds) / math.log(down * own.value)


@lru_cache(maxsize=64)
def fatal_chances(code: Code) -> tuple[float, ...]:
    """The chance that the nth erasure is fatal if those before were not (Arslan's 3.26).

    The list runs from none to the first that is sure to be. Where the survivors cannot be
    counted, it takes the larger of a sample and an estimate from the smallest fatal sets.
    """
    chances, before = [0.0], Fraction(1)
    while before:
        size = len(chances)
        survives = code.recoverability(size)
        if survives is None:
            distance = code.distance
            expected = (code.count_minimal(distance) or 0) * (
                math.comb(size, distance) / math.comb(code.width, distance)
            )
            seen = fatal_share(code, size).value
            fatal = max(-math.expm1(-expected), seen * (seen * _ORDERS >= _FEWEST_HITS))
            survives = min(before, 1 - Fraction(fatal))
        chances.append(float(1 - survives / before))
        before = survives
    return tuple(chances)
