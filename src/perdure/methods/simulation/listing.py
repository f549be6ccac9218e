"""Every loss in plain runs of one group."""

import numpy as np

from perdure.methods.simulation.decoders import for_one_thread
from perdure.methods.simulation.kernels.jit import announcing_compilation
from perdure.methods.simulation.kernels.sampling import Stream
from perdure.methods.simulation.kernels.state import Rules
from perdure.methods.simulation.kernels.waiting import list_losses
from perdure.methods.simulation.packing import new_state
from perdure.system.laws import Floats


def losses_of_copies(rules: Rules, stream: Stream, copies: int, horizon: float) -> Floats:
    """In order, rows of the copy, the time, and the sectors lost; with none, the group was."""
    losses, before = np.zeros((1024, 3)), stream.copy()
    arguments = (for_one_thread(rules), new_state(len(rules.drives)), stream, copies, horizon)
    with announcing_compilation():
        while (count := list_losses(*arguments, losses)) > len(losses):
            stream[:], losses = before, np.zeros((count, 3))
    return losses[:count]
