"""A what-if, answered by failing each set of drives or domains and looking at every stripe."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from perdure.codes import Code
from perdure.intervals import Interval, binomial_interval
from perdure.model import Model
from perdure.model.cluster import DRIVE
from perdure.verification.rewriting import listed_stripes

_MOST_SETS = 10_000


def chance_of_loss(model: Model, seed: int, precision: float) -> tuple[float, Interval | None]:
    """In the model's one scenario. There is an interval if the sets are too many to try all."""
    topology, (scenario,) = model.topology, model.scenarios
    assert topology
    stripes, failed = listed_stripes(topology), list(model.failed_drives)
    assert stripes
    if scenario.of == DRIVE:
        block_of = np.arange(topology.drives)
        candidates = np.setdiff1d(block_of, failed)
    else:
        level = next(level for level in topology.levels if level.name == scenario.of)
        block_of = np.repeat(level.block_of, topology.drives // topology.units)
        candidates = np.arange(level.blocks)
    if is_exact := math.comb(len(candidates), scenario.count) <= _MOST_SETS:
        sets = np.array(list(combinations(candidates, scenario.count)))
    else:
        rows = np.tile(candidates, (round(50 / precision**2), 1))
        sets = np.random.default_rng(seed).permuted(rows, axis=1)[:, : scenario.count]
    is_down = (sets[:, :, None] == block_of).any(axis=1)
    is_down[:, failed] = True
    if topology.arrays:
        is_down = _are_fatal(
            topology.arrays[0].code, is_down.reshape(len(sets), topology.units, -1)
        )
    is_lost = np.zeros(len(sets), bool)
    for pool, listed in zip(topology.pools, stripes, strict=True):
        for stripe in listed:
            is_lost |= _are_fatal(pool.code, is_down[:, stripe])
    losses = int(is_lost.sum())
    return losses / len(sets), None if is_exact else binomial_interval(losses, len(sets))


def _are_fatal(code: Code, is_down: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The last axis has a stripe's symbols."""
    return np.asarray(_fatal_by_bitmap(code)[is_down @ (1 << np.arange(code.width))])


@lru_cache(maxsize=8)
def _fatal_by_bitmap(code: Code) -> NDArray[np.bool_]:
    symbols = range(code.width)
    return np.array(
        [code.is_fatal([s for s in symbols if bitmap >> s & 1]) for bitmap in range(2**code.width)]
    )
