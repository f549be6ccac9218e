"""Under lazy repair, how many symbols a stripe lacks while it waits."""

import numpy as np

from perdure.chains.transient import states_after
from perdure.laws.families import Floats


def hours_to_threshold(width: int, threshold: int, failure_rate: float) -> float:
    """The mean time from whole to the start of a repair."""
    return sum(1 / (width - down) for down in range(threshold)) / failure_rate


def waiting_shares(width: int, threshold: int, failure_rate: float, hours: float | None) -> Floats:
    """The share of time that it lacks 0, 1 and more: over so many hours from whole, or for ever.

    Repairs are taken to be instant.
    """
    rates = failure_rate * (width - np.arange(threshold))
    if hours is None:
        return np.asarray(1 / rates / (1 / rates).sum())
    cycle, whole = np.roll(np.diag(rates), 1, axis=1), np.eye(threshold)
    return np.asarray(states_after(cycle, whole[0], hours, whole)[threshold:] / hours)
