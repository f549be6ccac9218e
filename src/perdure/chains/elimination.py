"""Mean times, by eliminating states one at a time."""

import numpy as np

from perdure.chains.chain import Chain, Floats


def time_in_states(chain: Chain) -> Floats:
    """The expected hours spent in each working state before loss."""
    return times_by_elimination(chain.rates, chain.losses.sum(axis=1), chain.start[: chain.size])


def times_by_elimination(rates: Floats, to_loss: Floats, start: Floats) -> Floats:
    """The same for a chain's arrays, or for many chains of one size along the leading axes.

    A state's total outflow is always summed from what is left of its row, never found by
    subtraction (Grassmann, Taksar and Heyman, "Regenerative Analysis and Steady State
    Distributions for Markov Chains"), so every entry keeps full relative precision.
    A time too long for a float is not finite.
    """
    # With the states first, one chain and many are indexed alike.
    rates = np.moveaxis(rates, (-2, -1), (0, 1)).copy()
    to_loss, entering = to_loss.T.copy(), np.broadcast_to(start, to_loss.shape).T.copy()
    outflow, times = np.empty_like(to_loss), np.empty_like(to_loss)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        for state in reversed(range(len(rates))):
            outflow[state] = rates[state, :state].sum(axis=0) + to_loss[state]
            onward = rates[state, :state] / outflow[state]
            rates[:state, :state] += rates[:state, state, None] * onward
            to_loss[:state] += rates[:state, state] * (to_loss[state] / outflow[state])
            entering[:state] += entering[state] * onward
        for state in range(len(rates)):
            inflow = entering[state] + (times[:state] * rates[:state, state]).sum(axis=0)
            times[state] = inflow / outflow[state]
    return times.T


def mean_time_to_loss(chain: Chain) -> float:
    """The mean hours until loss; infinite if a float cannot hold it."""
    total = float(time_in_states(chain).sum())
    return total if np.isfinite(total) else np.inf
