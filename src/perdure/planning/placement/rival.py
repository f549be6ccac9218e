"""A placement that may beat the best by RME, by counting what the RME does not.

The RME measures how long data is unavailable, while losses go by how often: an erasure is
completed at its unavailability times the sum of its drives' repair rates. And a read error can
stand in for the last failure.
"""

import numpy as np

from perdure.planning.placement.local_search import tabu_search
from perdure.planning.placement.objective import Erasures, Floats, Indices
from perdure.planning.placement.search import BEST, Found, Search

_WORTH_SHOWING = 1.01
_WORK = 100_000_000
_MOST_ENTRIES = 3_000_000


def find_rival(search: Search, best: Found, repairs: Floats, read_error: float) -> Found:
    """`best`, unless another loses data less often. `read_error` is for reading a whole drive."""
    erasures, shares = search.erasures, search.unavailability
    one_short = _one_short(erasures) if read_error else None
    if one_short and read_error * one_short.risk(shares) > erasures.risk(shares):
        erasures = one_short
    elif repairs.min() == repairs.max():
        return best

    def loss_rate(drives: Indices) -> float:
        sets = (drives[block] for block in erasures.blocks)
        return sum(shares[each].prod(axis=1) @ (1 / repairs[each]).sum(axis=1) for each in sets)

    # The search needs a product, so the mean of the repair rates is taken as a geometric one.
    weights = shares / repairs ** (1 / erasures.blocks[0].shape[1])
    random = np.random.default_rng(search.seed)
    found = tabu_search(erasures, weights[best.drives], BEST, random, search.effort * _WORK)
    drives = np.empty_like(best.drives)
    drives[np.argsort(found, kind="stable")] = np.argsort(weights, kind="stable")
    if loss_rate(best.drives) < _WORTH_SHOWING * loss_rate(drives):
        return best
    return Found(drives, search.erasures.risk(shares[drives]))


def _one_short(erasures: Erasures) -> Erasures | None:
    """The smaller erasures, each less one symbol in every way."""
    blocks = [
        np.concatenate([np.delete(block, column, axis=1) for column in range(block.shape[1])])
        for block in erasures.blocks[:2]
        if block.shape[1] > 1 and len(block) * block.shape[1] ** 3 <= _MOST_ENTRIES
    ]
    return Erasures(erasures.width, blocks) if blocks else None
