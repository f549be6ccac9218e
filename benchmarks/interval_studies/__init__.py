"""The cases of other_intervals.py, one file for each part of perdure that gives intervals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Study(NamedTuple):
    """`run(seed)` gives each figure's interval, or None if there is none, and its true value."""

    method: str
    case: str
    runs: int
    run: Callable[[int], dict]

    def outcomes(self, seeds):
        """For each figure: which of its intervals held the truth, and which lay under it."""
        found = {}
        for seed in seeds:
            for figure, (interval, truth) in self.run(seed).items():
                if interval is not None:
                    low, high = interval
                    found.setdefault(figure, []).append((low <= truth <= high, high < truth))
        return {figure: np.array(rows).T for figure, rows in found.items()}


def in_turn(seed, *precisions):
    return precisions[seed % len(precisions)]
