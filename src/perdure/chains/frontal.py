"""Mean times in a sparse chain, by the elimination of `elimination.py` on a moving front.

Only the states next to those already eliminated are held in a full matrix. The order is chosen to
keep them few, and their number gives the cost before any work is done.
"""

from typing import Any

import numpy as np
from scipy.sparse import csgraph

from perdure.chains.chain import Floats
from perdure.chains.sparse import Indices, SparseChain
from perdure.errors import InputError

# States times the square of the front: about ten seconds.
MAX_WORK = 1.2e10
_MAX_STORED = 4e7
_MOST_HUBS = 16
# A narrower front than this saves less than the search for it costs.
_NARROW = 16
# In a wider front, it pays to pass over the rows that do not lead to the state.
_WIDE = 64
# The front's first row is the start. Its first two columns are loss, and time spent.
_START, _LOSS, _TIME = 0, 0, 1
_FIRST_SLOT = 2


def time_in_states(chain: SparseChain) -> Floats | None:
    """The expected hours in each state before loss, or None if floats cannot hold the working."""
    moves = chain.rates.tocoo(copy=False)
    order, joins, width = _best_order(chain, moves)
    widest = int(min((MAX_WORK / chain.size) ** 0.5, _MAX_STORED / chain.size))
    if width > widest:
        raise InputError(
            f"the chain is too entangled: solving its {chain.size:,} states would hold {width:,} "
            f"of them at once, and the limit at that size is {widest:,}; merge like states"
        )
    with np.errstate(all="ignore"):
        times, total = _eliminate(chain, moves, order, joins, width + _FIRST_SLOT)
        # The total is reached by two routes, and what underflows on one overflows on the other.
        if not (total < 1e290 and abs(times.sum() - total) <= 1e-9 * total):
            return None
    return times


def _best_order(chain: SparseChain, moves: Any) -> tuple[Indices, Indices, int]:
    """An order, the step at which each place in it joins the front, and the widest front."""
    inward = _plan(moves, np.arange(chain.size)[::-1])
    if inward[2] <= _NARROW:
        return inward
    links = (chain.rates + chain.rates.T).tocsr()
    degrees = np.diff(links.indptr)
    # A state that all others return to hides the band, so it is left for last.
    busiest = np.argsort(-degrees, kind="stable")[:_MOST_HUBS]
    hubs = busiest[degrees[busiest] > 10 * degrees.mean()]
    rest = np.setdiff1d(np.arange(chain.size), hubs)
    banded = csgraph.reverse_cuthill_mckee(links[rest][:, rest], symmetric_mode=True)
    orders = [np.concatenate([rest[banded], hubs])]
    if not len(hubs):
        # This suits trees. It is slow around a hub.
        deep = csgraph.depth_first_order(links, 0, return_predecessors=False)
        orders += [deep[::-1]] * (len(deep) == chain.size)
    return min(inward, *(_plan(moves, order) for order in orders), key=lambda plan: plan[2])


def _plan(moves: Any, order: Indices) -> tuple[Indices, Indices, int]:
    place, steps = np.argsort(order), np.arange(len(order))
    source, target, joins = place[moves.row], place[moves.col], steps.copy()
    np.minimum.at(joins, source, target)
    np.minimum.at(joins, target, source)
    joined = np.cumsum(np.bincount(joins, minlength=len(order)))
    return order, joins, int((joined - steps).max())


def _slots(joins: Indices, width: int) -> Indices:
    """Where in the front each place is held. A slot is used again once its state has gone."""
    slots, free, gone = [0] * len(joins), list(range(_FIRST_SLOT, width)), 0
    arrivals = np.argsort(joins, kind="stable")
    for place, step in zip(arrivals.tolist(), joins[arrivals].tolist(), strict=True):
        free += slots[gone:step]
        slots[place], gone = free.pop(), step
    return np.array(slots)


def _additions(
    chain: SparseChain, moves: Any, order: Indices, slots: Indices, width: int
) -> tuple[list[int], Indices, Floats]:
    """Where each step's share begins, of the positions in the front and the rates they gain."""
    place, steps = np.argsort(order), np.arange(chain.size)
    source, target = place[moves.row], place[moves.col]
    parts = [
        (np.minimum(source, target), slots[source] * width + slots[target], moves.data),
        (steps, slots * width + _LOSS, chain.to_loss[order]),
        (steps, slots * width + _TIME, np.ones(chain.size)),
        (steps, _START * width + slots, chain.start[order]),
    ]
    when, where, rates = map(np.concatenate, zip(*parts, strict=True))
    by_step = np.argsort(when, kind="stable")
    return [0, *np.bincount(when).cumsum().tolist()], where[by_step], rates[by_step]


def _eliminate(
    chain: SparseChain, moves: Any, order: Indices, joins: Indices, width: int
) -> tuple[Floats, float]:
    slots = _slots(joins, width)
    bounds, positions, rates = _additions(chain, moves, order, slots, width)
    front, inflows = np.zeros((width, width)), np.empty((chain.size, width))
    flat, outflows = front.reshape(-1), np.empty(chain.size)
    for step, slot in enumerate(slots.tolist()):
        new = slice(bounds[step], bounds[step + 1])
        flat[positions[new]] += rates[new]
        front[slot, slot] = 0.0
        row, inflow = front[slot], inflows[step]
        outflows[step] = outflow = row[_LOSS] + row[_FIRST_SLOT:].sum()
        inflow[:] = front[:, slot]
        if width > _WIDE and 2 * len(sources := np.flatnonzero(inflow)) < width:
            front[sources] += inflow[sources, None] * (row / outflow)
        else:
            front += inflow[:, None] * (row / outflow)
        front[slot] = front[:, slot] = 0.0

    held, times = np.zeros(width), np.empty(chain.size)
    held[_START] = 1.0
    for step, slot in reversed(list(enumerate(slots.tolist()))):
        times[step] = held[slot] = held.dot(inflows[step]) / outflows[step]
    return times[np.argsort(order)], float(front[_START, _TIME])
