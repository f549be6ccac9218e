"""Absorbing Markov chains, solved without subtraction so that stiffness costs no precision."""

from perdure.chains.chain import Chain
from perdure.chains.elimination import mean_time_to_loss, time_in_states
from perdure.chains.series import FirstLoss, first_loss
from perdure.chains.transient import loss_by_cause, states_after

__all__ = [
    "Chain",
    "FirstLoss",
    "first_loss",
    "loss_by_cause",
    "mean_time_to_loss",
    "states_after",
    "time_in_states",
]
