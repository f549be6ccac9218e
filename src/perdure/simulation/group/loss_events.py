"""Every loss in plain runs of one group."""

import numpy as np

from perdure.laws import Floats
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.group.kernels.plain_trials import list_losses
from perdure.simulation.group.kernels.state import Rules
from perdure.simulation.group.packing import for_one_thread, new_state, parts_for


def losses_of_copies(rules: Rules, stream: Stream, copies: int, horizon: float) -> Floats:
    """In order, rows of the copy, the time, and the sectors lost; with none, the group was."""
    losses, before = np.zeros((1024, 3)), stream.copy()
    arguments = (
        parts_for(rules),
        for_one_thread(rules),
        new_state(len(rules.drives)),
        stream,
        copies,
        horizon,
    )
    while (count := list_losses(*arguments, losses)) > len(losses):
        stream[:], losses = before, np.zeros((count, 3))
    return losses[:count]
