"""The chance of loss over time in a sparse chain.

Only the states nearest the start are followed, and more of them until the chance of having left
them is negligible (Munsky and Khammash's finite state projection). That chance bounds the error.
"""

from typing import Any, NamedTuple

import numpy as np

from perdure.chains.chain import Floats
from perdure.chains.sparse import SparseChain
from perdure.chains.transient import transition_matrix
from perdure.chains.uniformisation import absorbed, most_work

# Smaller probabilities lose digits in a float.
SMALLEST_PROBABILITY = 1e-290
_TOLERANCE = 1e-10
_FIRST_SIZE, _GROWTH = 64, 3
# Work is counted in multiplications of a sparse product, and this is ten seconds or so.
_MAX_WORK = 1e10
_WORK_PER_DENSE_CUBE = 12


class LossCurve(NamedTuple):
    """Bounds on the chance of loss at each time."""

    least: Floats
    most: Floats

    @property
    def is_sharp(self) -> bool:
        tight = self.most - self.least <= _TOLERANCE * self.least
        return bool((tight | (self.most < SMALLEST_PROBABILITY)).all())


def loss_curve(chain: SparseChain, mission: float, points: int) -> LossCurve:
    """At the end of each of so many equal parts of the mission, as sharply as time allows."""
    ceiling, work_left = _chance_of_getting_far(chain, mission), _MAX_WORK
    curve = LossCurve(np.zeros(points), np.full(points, ceiling))
    size = max(_FIRST_SIZE, int(np.flatnonzero(chain.start).max(initial=0)) + 1)
    times = mission * np.arange(1, points + 1) / points
    while not curve.is_sharp:
        size = chain.size if 2 * size > chain.size else size
        rates = chain.nearest(size)
        start = np.append(chain.start[:size], [chain.lost_at_start, 0.0])
        squaring = _WORK_PER_DENSE_CUBE * size**3
        if squaring < min(work_left, most_work(rates, mission)):
            ends, work = _by_squaring(rates, start, mission, points), squaring
        elif found := absorbed(rates, start, times, work_left):
            ends, work = found
        else:
            break
        lost, strayed = ends.T
        work_left -= work
        curve = LossCurve(np.minimum(lost, 1.0), np.minimum(lost + strayed, ceiling))
        size *= _GROWTH
    return curve


def _chance_of_getting_far(chain: SparseChain, mission: float) -> float:
    """Chernoff's bound on getting as far from the start as the first state that leads to loss."""
    first, far = (
        np.flatnonzero(chain.start)[-1],
        np.flatnonzero(chain.to_loss).min(initial=chain.size),
    )
    if chain.lost_at_start or far - first < _FIRST_SIZE:
        return 1.0
    moves, exponent = chain.rates.tocoo(), 0.0
    for tilt in 2.0 ** np.arange(-12, 6) / np.abs(moves.col - moves.row).max():
        # The weight cosh(tilt * number) is flat at the start, where a chain can only move outward.
        heights = tilt * np.arange(chain.size + 1)
        logs = np.logaddexp(heights, -heights)
        growth = np.bincount(moves.row, moves.data * np.expm1(logs[moves.col] - logs[moves.row]))
        exponent = min(exponent, max(growth.max(), 0.0) * mission + logs[first] - logs[far])
    return float(np.exp(exponent))


def _by_squaring(rates: Any, start: Floats, mission: float, points: int) -> Floats:
    step, states = transition_matrix(rates.toarray(), mission / points), [start]
    for _ in range(points):
        states.append(states[-1] @ step)
    return np.array(states)[1:, -2:]
