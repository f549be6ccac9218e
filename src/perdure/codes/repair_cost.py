"""How much a repair reads."""

import math
from functools import lru_cache
from itertools import combinations
from random import Random
from statistics import fmean

from perdure.codes.base import Code
from perdure.codes.mds import Mds

_MOST_SETS = 600


@lru_cache(maxsize=64)
def symbols_read(code: Code, lost: int = 1) -> float:
    """How many symbols the rebuild of so many reads, on average over data and parity alike."""
    if lost > 1:
        if isinstance(code, Mds) or not code.knows_sets:
            return code.data
        survivable = [one for one in erasure_sets(code.width, lost) if not code.is_fatal(one)]
        return fmean([len(code.repair_reads(one)) for one in survivable] or [code.data])
    if code.parity and (overhead := code.read_overhead(1)) is not None:
        return max(1 + (overhead - 1) * code.width, 1.0)
    if not code.knows_sets:
        return code.data
    reads, weights = [], []
    for members in code.classes:
        if not code.is_fatal(members[:1]):
            reads.append(len(code.reads(members[0], members[:1])))
            weights.append(len(members))
    return max(fmean(reads, weights), 1.0) if reads else code.data


def erasure_sets(width: int, size: int) -> list[tuple[int, ...]]:
    """All of them, or a fixed sample if they are many."""
    if math.comb(width, size) <= _MOST_SETS:
        return list(combinations(range(width), size))
    draw = Random(0)
    return [tuple(draw.sample(range(width), size)) for _ in range(_MOST_SETS)]
