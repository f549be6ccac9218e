"""Tabu search: walkers that each take the best swap of two drives not lately undone."""

import numpy as np

from perdure.planning.placement.objective import TIE, Erasures, Floats, indicator

_MOST_WALKERS = 48
_FEWEST_STEPS, _STEPS_PER_SYMBOL = 25, 25
# What a step costs, in multiplications: for each erasure, and for each pair of symbols.
_COST_OF_AN_ERASURE, _COST_OF_A_PAIR = 10, 60


class _Swaps:
    """What each swap of two symbols' drives would do to the risk, for all walkers at once."""

    def __init__(self, erasures: Erasures) -> None:
        self._erasures = erasures
        self.first, self.second = np.triu_indices(erasures.width, 1)
        number = np.zeros((erasures.width, erasures.width), dtype=np.intp)
        number[self.first, self.second] = number[self.second, self.first] = range(len(self.first))
        pairs = []
        for block in erasures.blocks:
            left, right = np.triu_indices(block.shape[1], 1)
            pairs.append(number[block[:, left], block[:, right]])
        self._of_pair = indicator(pairs, len(self.first)).T
        self._of_symbol = erasures.incidence.T
        self.cost: int = (
            self._of_pair.nnz
            + 2 * self._of_symbol.nnz
            + _COST_OF_AN_ERASURE * erasures.count
            + _COST_OF_A_PAIR * len(self.first)
        )

    def changes(self, walkers: Floats) -> tuple[Floats, Floats]:
        """Each walker's risk, and its change under each swap. Walkers are columns."""
        terms = np.exp(self._erasures.incidence @ np.log(walkers))
        with_symbol, with_pair = self._of_symbol @ terms, self._of_pair @ terms
        ratio = walkers[self.second] / walkers[self.first]
        changes = (with_symbol[self.first] - with_pair) * (ratio - 1)
        changes += (with_symbol[self.second] - with_pair) * (1 / ratio - 1)
        return terms.sum(axis=0), changes


def tabu_search(
    erasures: Erasures, drives: Floats, sign: int, random: np.random.Generator, most_work: float
) -> Floats:
    """An order of `drives` with a low `sign` x risk, after about `most_work` multiplications.

    One walker starts from the order given, and the others at random.
    """
    swaps, width = _Swaps(erasures), erasures.width
    steps = int(np.clip(most_work / swaps.cost, _FEWEST_STEPS, _STEPS_PER_SYMBOL * width))
    count = int(np.clip(most_work / swaps.cost / steps, 1, _MOST_WALKERS))
    values, kinds = np.unique(drives, return_inverse=True)
    held = random.permuted(np.tile(kinds[:, None], count), axis=0)
    held[:, 0] = kinds
    everyone = np.arange(count)
    barred_until = np.zeros((width, len(values), count), dtype=np.int32)
    found, record = drives, np.inf
    for step in range(steps):
        risks, changes = swaps.changes(values[held])
        risks, changes = sign * risks, sign * changes
        if risks.min() < record:
            found, record = values[held[:, risks.argmin()]], risks.min()
        barred = barred_until[swaps.first[:, None], held[swaps.second], everyone] > step
        barred |= barred_until[swaps.second[:, None], held[swaps.first], everyone] > step
        barred &= risks + changes > record - TIE * abs(record)
        # A swap of twin symbols or equal drives goes nowhere.
        barred |= abs(changes) <= TIE * abs(risks)
        chosen = np.where(barred, np.inf, changes).argmin(axis=0)
        first, second = swaps.first[chosen], swaps.second[chosen]
        for symbols in (first, second):
            tenure = random.integers(2, width + 2, count)
            barred_until[symbols, held[symbols, everyone], everyone] = step + tenure
        held[first, everyone], held[second, everyone] = (
            held[second, everyone],
            held[first, everyone],
        )
    return found
