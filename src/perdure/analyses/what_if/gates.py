"""Exact chances when n of N things fail, for failures that combine through thresholds.

Let each thing fail on its own with any one chance. Given that n did, every set of n is as likely.
So a part of the system is a vector, of the chance of each number of failures in it together with
some outcome, and parts combine by convolution. Nothing is subtracted, so small chances keep
their digits.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np

from perdure.laws import Floats

_MOST_TERMS = 30_000


class UncountableError(Exception):
    """There is no exact answer within reach."""


@dataclass(frozen=True)
class Leaf:
    """It goes with chance `fatal[j]` if j of its things fail."""

    fatal: tuple[float, ...]

    @property
    def size(self) -> int:
        return len(self.fatal) - 1


@dataclass(frozen=True)
class Gate:
    """It goes when the weights of its members that go reach `threshold`. They share no thing."""

    threshold: int
    members: frozenset[tuple["Member", int]]

    @classmethod
    def of(cls, threshold: int, members: "Iterable[Member] | Counter[Member]") -> "Gate":
        return cls(threshold, frozenset((+Counter(members)).items()))

    @cached_property
    def size(self) -> int:
        return sum(count * node.size for (_, node), count in self.members)


Node = Leaf | Gate
Member = tuple[int, Node]
ONE_THING, GONE = Leaf((0.0, 1.0)), Leaf((1.0,))


def _log_choose(total: int, taken: int) -> float:
    if not 0 <= taken <= total:
        return -math.inf
    return math.lgamma(total + 1) - math.lgamma(taken + 1) - math.lgamma(total - taken + 1)


def hypergeometric(total: int, failing: int, watched: int) -> Floats:
    """The chance of each number of failures among the things watched."""
    logs = [
        _log_choose(watched, j) + _log_choose(total - watched, failing - j)
        for j in range(watched + 1)
    ]
    return np.asarray(np.exp(np.array(logs) - _log_choose(total, failing)))


def binomial(trials: int, chance: float, most: int) -> Floats:
    """The chance of each number of hits up to `most`."""
    hits = np.arange(min(trials, most) + 1)
    if chance in (0, 1):
        return np.asarray(hits == trials * chance, float)
    logs = np.array([_log_choose(trials, j) for j in hits.tolist()])
    return np.asarray(
        np.exp(logs + hits * math.log(chance) + (trials - hits) * math.log1p(-chance))
    )


class Draw:
    """`failing` of `total` things fail, all sets alike."""

    def __init__(self, total: int, failing: int) -> None:
        self.total, self.failing = total, failing
        self._chance = failing / (total + 1)
        self._outcomes = cache(self._safe_and_gone)

    def weight_gone(self, gate: Gate) -> Floats:
        """The chance of each weight of members gone; the last is for the threshold or more."""
        others = np.zeros(self.failing + 1)
        known = binomial(self.total - gate.size, self._chance, self.failing)
        others[: len(known)] = known
        tally = self._tally(gate)
        chances = tally @ others[::-1][: tally.shape[1]]
        return np.asarray(chances / chances.sum())

    def _safe_and_gone(self, node: Node) -> Floats:
        if isinstance(node, Gate):
            tally = self._tally(node)
            return np.array([tally[:-1].sum(axis=0), tally[-1]])
        chances = binomial(node.size, self._chance, self.failing)
        fatal = np.array(node.fatal[: len(chances)])
        return np.array([chances * (1 - fatal), chances * fatal])

    def _tally(self, gate: Gate) -> Floats:
        """Rows are for the weight gone, and columns for the number of failures."""
        top = max(gate.threshold, 0)
        if (top + 1) * min(gate.size, self.failing) > _MOST_TERMS:
            raise UncountableError
        factors = [np.eye(top + 1, 1)]
        for (weight, node), count in sorted(gate.members, key=hash):
            safe, gone = self._outcomes(node)
            power = np.zeros((top + 1, len(safe)))
            power[0] = safe
            power[min(weight, top)] += gone
            while count:
                factors += [power] * (count % 2)
                count //= 2
                power = self._joined(power, power) if count else power
        return reduce(self._joined, factors)

    def _joined(self, first: Floats, second: Floats) -> Floats:
        length = min(first.shape[1] + second.shape[1] - 1, self.failing + 1)
        joined = np.zeros((len(first), length))
        ones, others = (np.flatnonzero(part.any(axis=1)).tolist() for part in (first, second))
        for one in ones:
            for other in others:
                both = np.convolve(first[one], second[other])
                joined[min(one + other, len(first) - 1)] += both[:length]
        return joined
