"""The chance of loss over time in a sparse chain.

Only the states nearest the start are followed, and more of them until the chance of having left
them is negligible (Munsky and Khammash's finite state projection). That chance bounds the error.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from perdure.chains.chain import Floats
from perdure.chains.sparse import SparseChain
from perdure.chains.transient import transition_matrix

# Smaller probabilities lose digits in a float.
SMALLEST_PROBABILITY = 1e-290
_TOLERANCE = 1e-10
_FIRST_SIZE, _GROWTH = 64, 3
# Work is counted in multiplications of a sparse product, and this is ten seconds or so.
_MAX_WORK = 8e9
_WORK_OF_A_CALL, _WORK_PER_DENSE_CUBE = 8000, 12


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
    curve, work_left = LossCurve(np.zeros(points), np.ones(points)), _MAX_WORK
    size = max(_FIRST_SIZE, int(np.flatnonzero(chain.start).max(initial=0)) + 1)
    while not curve.is_sharp:
        size = chain.size if 2 * size > chain.size else size
        rates = chain.nearest(size)
        start = np.append(chain.start[:size], [chain.lost_at_start, 0.0])
        stepping = _jumps(_pace(rates) * mission) * (rates.nnz + 2 * size + _WORK_OF_A_CALL)
        squaring = _WORK_PER_DENSE_CUBE * size**3
        work_left -= min(stepping, squaring)
        if work_left < 0:
            break
        follow = _by_squaring if squaring < stepping else _by_uniformisation
        lost, strayed = follow(rates, start, mission, points).T
        curve = LossCurve(np.minimum(lost, 1.0), np.minimum(lost + strayed, 1.0))
        size *= _GROWTH
    return curve


def _by_squaring(rates: Any, start: Floats, mission: float, points: int) -> Floats:
    step, states = transition_matrix(rates.toarray(), mission / points), [start]
    for _ in range(points):
        states.append(states[-1] @ step)
    return np.array(states)[1:, -2:]


def _pace(rates: Any) -> float:
    # The margin keeps each chance of staying put clear of cancellation.
    return 1.02 * float(rates.sum(axis=1).max())


def _jumps(mean: float) -> int:
    """A Poisson count is beyond this with a chance below any that is reported."""
    return math.ceil(mean + 40 * math.sqrt(mean) + 200)


def _by_uniformisation(rates: Any, start: Floats, mission: float, points: int) -> Floats:
    """Jensen's method: a chain of jumps at a Poisson pace, whose terms are all positive."""
    pace = _pace(rates)
    jump = (rates / pace + sparse.diags_array(1 - rates.sum(axis=1) / pace)).T.tocsr()
    counts = np.arange(_jumps(pace * mission))
    ends, states = np.empty((len(counts), 2)), start
    for count in range(len(counts)):
        ends[count] = states[-2:]
        states = jump @ states
        if count % 8 == 0:
            # Arithmetic on the very smallest floats is many times slower.
            states[states < 1e-307] = 0.0
    log_factorials, rows = special.gammaln(counts + 1), []
    for mean in pace * mission * np.arange(1, points + 1) / points:
        weights = np.exp(counts * math.log(mean) - mean - log_factorials)
        rows.append(weights @ ends / weights.sum())
    return np.array(rows)
