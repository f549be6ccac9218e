"""Where a sparse chain ends, by Jensen's method: jumps at a Poisson pace, all terms positive."""

import math
from typing import Any

import numpy as np
from scipy import sparse, special

from perdure.chains.chain import Floats
from perdure.chains.sparse import Indices

_BLOCK = 200
_WORK_OF_A_CALL = 8000
_TOLERANCE = 1e-9
_MOST_JUMPS = 1e12
# Arithmetic on the very smallest floats is many times slower.
_NEGLIGIBLE = 1e-307


def _pace(rates: Any) -> float:
    # The margin keeps each chance of staying put clear of cancellation.
    return 1.02 * float(rates.sum(axis=1).max())


def _margin(mean: float) -> float:
    """A Poisson count is this far from its mean with a chance below any that is reported."""
    return 40 * math.sqrt(mean) + 200


def _jumps_needed(rates: Any, hours: float) -> int:
    mean = _pace(rates) * hours
    return math.ceil(mean + _margin(mean))


def _work_of_a_jump(matrix: Any) -> int:
    return int(matrix.nnz + matrix.shape[0] + _WORK_OF_A_CALL)


def most_work(rates: Any, hours: float) -> int:
    """The multiplications that `absorbed` takes if the chain never settles."""
    return _jumps_needed(rates, hours) * _work_of_a_jump(rates)


def absorbed(rates: Any, start: Floats, times: Floats, allowed: float) -> tuple[Floats, int] | None:
    """The chances of the last two states, which absorb, at each time, and the work done.

    None if that takes more work than is `allowed`.
    """
    pace, needed = _pace(rates), _jumps_needed(rates, times[-1])
    if needed > _MOST_JUMPS:
        return None
    jump = (rates / pace + sparse.diags_array(1 - rates.sum(axis=1) / pace)).T.tocsr()
    moves = rates[:-2, :-2].tocoo()
    strides = np.append(moves.col - moves.row, 0).astype(np.intp)
    reach = _BLOCK * int(strides.min()), _BLOCK * int(strides.max())
    blocks, states, work = [start[None, -2:]], start.copy(), 0
    while (len(blocks) - 1) * _BLOCK < needed:
        if work > allowed:
            return None
        near = _within_reach(states, *reach)
        part = jump if len(near) == len(states) else jump[near][:, near]
        before = states[near]
        states[near], ends = _follow(part, before)
        blocks.append(ends)
        work += _BLOCK * _work_of_a_jump(part)
        if _has_settled(before[:-2], states[near[:-2]], needed / _BLOCK):
            break
    ends, leaving = np.vstack(blocks), jump[-2:, :-2] @ states[:-2]
    rows = [_at_poisson_count(ends, leaving, states[:-2].sum(), pace * hours) for hours in times]
    return np.array(rows), work


def _within_reach(states: Floats, back: int, onward: int) -> Indices:
    """The states that a block of jumps can touch, and the last two."""
    occupied, working = np.flatnonzero(states[:-2]), len(states) - 2
    span = np.arange(max(occupied[0] + back, 0), min(occupied[-1] + onward + 1, working))
    return np.append(span, [working, working + 1])


def _follow(jump: Any, states: Floats) -> tuple[Floats, Floats]:
    """The states after a block of jumps, and the last two after each."""
    ends = np.empty((_BLOCK, 2))
    for count in range(_BLOCK):
        states = jump @ states
        ends[count] = states[-2:]
        if count % 8 == 0:
            states[states < _NEGLIGIBLE] = 0.0
    return states, ends


def _has_settled(before: Floats, after: Floats, blocks: float) -> bool:
    """Whether every state shrank alike. No later block spreads them more than this one did."""
    counted = np.maximum(before, after) > 1e12 * _NEGLIGIBLE
    if not after[counted].any():
        return True
    if not (before[counted].all() and after[counted].all()):
        return False
    ratios = after[counted] / before[counted]
    return bool(np.ptp(ratios) * blocks <= _TOLERANCE * ratios.min())


def _at_poisson_count(ends: Floats, leaving: Floats, working: float, mean: float) -> Floats:
    """Past the jumps that were followed, what is still `working` drains at a steady rate."""
    stride = max(1, int(math.sqrt(mean) / 100))
    counts = np.arange(max(0, int(mean - _margin(mean))), int(mean + _margin(mean)), stride)
    logs = counts * math.log(mean) - special.gammaln(counts + 1)
    weights = np.exp(logs - logs.max())
    followed = np.minimum(counts, len(ends) - 1)
    chances = ends[followed]
    if total := leaving.sum():
        drained = -np.expm1((counts - followed) * math.log1p(-total / working))
        chances = chances + np.outer(working * drained, leaving / total)
    return np.asarray(weights @ chances / weights.sum())
