"""Evenly spread draws: when a path's probes start, what they aim at, and its drives' first lives.

Each draw moves round the unit circle by its own irrational step. Every batch starts at random, so
each path alone is unbiased, and the batches are independent.
"""

import itertools
import math
from functools import cache

import numpy as np

from perdure.laws import Floats
from perdure.simulation.common.kernels.tallies import Schedule
from perdure.simulation.common.probe_job import BATCHES
from perdure.simulation.group.kernels.probing import FIRST_LIFE

# Powers of the plastic number.
_TIME_STEP, _STRATUM_STEP = 0.7548776662466927, 0.5698402909980532
_MULTIPLES = np.arange(1, 17)


class Sequences:
    def __init__(self, drives: int, stream_key: tuple[int, ...]) -> None:
        self.steps = _steps(drives)
        seed = np.random.SeedSequence(stream_key[0], spawn_key=stream_key[1:])
        self._starts = np.random.default_rng(seed).random((BATCHES, FIRST_LIFE + drives))

    def after(self, paths: int, schedule: Schedule) -> Floats:
        """Where each batch stands after so many paths."""
        turns = np.full(len(self.steps), float(paths))
        turns[1:FIRST_LIFE] *= schedule.healthy_probes, schedule.degraded_probes
        positions = self._starts + turns * self.steps % 1
        return np.asarray(positions - (positions >= 1))


@cache
def _steps(drives: int) -> Floats:
    """Roots of primes do not resonate. Those near a simple fraction would spread too slowly."""
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    roots = (math.sqrt(prime) % 1 for prime in primes)
    lives = itertools.islice(filter(_is_far_from_fractions, roots), drives)
    return np.array([_TIME_STEP, _STRATUM_STEP, _STRATUM_STEP, *lives])


def _is_far_from_fractions(step: float) -> bool:
    return bool((_MULTIPLES * np.abs((_MULTIPLES * step + 0.5) % 1 - 0.5)).min() > 0.15)
