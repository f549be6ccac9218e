"""Mean times, by eliminating states one at a time."""

import numpy as np

from perdure.chains.chain import Chain, Floats


def time_in_states(chain: Chain) -> Floats:
    """The expected hours spent in each working state before loss.

    A state's total outflow is always summed from what is left of its row, never found by
    subtraction (Grassmann, Taksar and Heyman, "Regenerative Analysis and Steady State
    Distributions for Markov Chains"), so every entry keeps full relative precision.
    A time too long for a float is not finite.
    """
    rates, to_loss = chain.rates.copy(), chain.losses.sum(axis=1)
    entering = chain.start[: chain.size].copy()
    outflow, times = np.empty(chain.size), np.empty(chain.size)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        for state in reversed(range(chain.size)):
            outflow[state] = rates[state, :state].sum() + to_loss[state]
            onward = rates[state, :state] / outflow[state]
            rates[:state, :state] += np.outer(rates[:state, state], onward)
            to_loss[:state] += rates[:state, state] * (to_loss[state] / outflow[state])
            entering[:state] += entering[state] * onward
        for state in range(chain.size):
            inflow = entering[state] + times[:state] @ rates[:state, state]
            times[state] = inflow / outflow[state]
    return times


def mean_time_to_loss(chain: Chain) -> float:
    """The mean hours until loss; infinite if a float cannot hold it."""
    total = float(time_in_states(chain).sum())
    return total if np.isfinite(total) else np.inf
