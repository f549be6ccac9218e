"""Many small chains of one size, solved at once. The first index is the chain.

These are the algorithms of `perdure.chains`, which likewise never subtract.
"""

from itertools import count

import numpy as np

from perdure.chains.chain import Floats
from perdure.chains.transient import halvings


def mean_times(rates: Floats, to_loss: Floats) -> Floats:
    """The mean hours from state 0 to a loss; not finite if a float cannot hold it."""
    rates, to_loss, hours = rates.copy(), to_loss.copy(), np.ones_like(to_loss)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        for state in range(rates.shape[1] - 1, 0, -1):
            outflow = rates[:, state, :state].sum(axis=1) + to_loss[:, state]
            through = rates[:, :state, state] / outflow[:, None]
            rates[:, :state, :state] += through[:, :, None] * rates[:, None, state, :state]
            to_loss[:, :state] += through * to_loss[:, state, None]
            hours[:, :state] += through * hours[:, state, None]
        return np.asarray(hours[:, 0] / to_loss[:, 0])


def after(rates: Floats, rewards: Floats, hours: float) -> tuple[Floats, Floats]:
    """From state 0: the chance of each state after `hours`, and the rewards earned by then."""
    chains, size = rewards.shape
    outflow = rates.sum(axis=2)
    fastest = outflow.max()
    squarings = halvings(hours, fastest)
    step = np.ldexp(hours, -squarings)
    shifted = np.zeros((chains, size + 1, size + 1))
    shifted[:, :size, :size], shifted[:, :size, size] = rates, rewards
    shifted[:, range(size), range(size)], shifted[:, size, size] = fastest - outflow, fastest
    term = np.broadcast_to(np.eye(size + 1), shifted.shape)
    matrices = term.copy()
    for power in count(1):
        term = term @ shifted * (step / power)
        matrices += term
        if (term <= 1e-17 * matrices).all():
            break
    matrices *= np.exp(-fastest * step)
    for squaring in range(squarings + 1):
        if squaring:
            matrices = matrices @ matrices
        matrices[:, :size, :size] /= matrices[:, :size, :size].sum(axis=2, keepdims=True)
        matrices[:, size, size] = 1.0
    return matrices[:, 0, :size], matrices[:, 0, size]
