"""Where a chain is at a given time.

The matrix exponential is summed over a short step from non-negative terms and then squared, so
even an entry of 1e-100 keeps its relative precision.
"""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from perdure.chains.chain import Chain, Floats


def halvings(hours: float, fastest_rate: float) -> int:
    """How often to halve `hours` for a step in which half an event is expected, at most."""
    return max(0, math.ceil(math.log2(2 * hours * fastest_rate))) if fastest_rate else 0


def short_steps(rates: Floats, steps: Floats, rewards: Floats | None = None) -> Floats:
    """The transition matrix over each of `steps`, which must be short.

    Each column of `rewards` (per hour in each state) adds a row and a column, which accumulates.
    """
    size, outflow = len(rates), rates.sum(axis=1)
    fastest, longest = outflow.max(), steps.max()
    shifted = fastest * np.eye(size if rewards is None else size + rewards.shape[1])
    shifted[:size, :size] = rates + np.diag(fastest - outflow)
    if rewards is not None:
        shifted[:size, size:] = rewards
    shifted *= longest
    term, is_single = np.eye(len(shifted)), len(steps) == 1
    totals, reached = np.repeat(term[None], len(steps), axis=0), term.copy()
    for power in count(1):
        term = term.dot(shifted)
        term /= power
        reached += term
        if not is_single:
            totals += ((steps / longest) ** power)[:, None, None] * term
        # On a small chain, the test costs more than a term.
        if not power % 3 and (term <= 1e-17 * reached).all():
            break
    return np.asarray((reached if is_single else totals) * np.exp(-fastest * steps)[:, None, None])


def doublings(matrices: Floats, size: int) -> Iterator[Floats]:
    """The matrices, then their squares, and so on, for ever. The first `size` rows are states."""
    matrices[:, size:, size:] = np.eye(matrices.shape[1] - size)
    while True:
        # A row sum of 1 + 1e-16, squared forty times, would swamp a small loss.
        states = matrices[:, :size, :size]
        states /= np.add.reduce(states, axis=2, keepdims=True)
        yield matrices
        matrices = matrices @ matrices


def transition_matrix(rates: Floats, hours: float, rewards: Floats | None = None) -> Floats:
    """The chance of going from each state to each in `hours`."""
    squarings = halvings(hours, rates.sum(axis=1).max())
    first = short_steps(rates, np.array([math.ldexp(hours, -squarings)]), rewards)
    return np.asarray(next(islice(doublings(first, len(rates)), squarings, None))[0])


def loss_by_cause(chain: Chain, hours: float) -> Floats:
    """The chance of a loss by each cause within `hours`."""
    return (chain.start @ transition_matrix(chain.with_loss_states(), hours))[chain.size :]


def states_after(
    rates: Floats, start: Floats, hours: float, rewards: Floats | None = None
) -> Floats:
    """The chance of each state after `hours`, and then the total of each column of `rewards`."""
    return np.asarray(start @ transition_matrix(rates, hours, rewards)[: len(rates)])
