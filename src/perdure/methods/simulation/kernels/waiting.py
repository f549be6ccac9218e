"""The plain estimators: no forcing and no weights, only waiting for losses."""

import math

from perdure.methods.simulation.kernels.dynamics import start_group, step
from perdure.methods.simulation.kernels.jit import entry
from perdure.methods.simulation.kernels.sampling import Floats, Stream, uniform
from perdure.methods.simulation.kernels.state import Rules, State

# The columns of a trial: when it first lost data, whether to a read error, and how much in all.
WHEN, BY_READ_ERROR, LOST = range(3)


@entry
def run_trials(
    rules: Rules,
    state: State,
    stream: Stream,
    copies: int,
    read_loss_at_start: float,
    horizon: float,
    first_loss_only: bool,
    trials: Floats,
) -> None:
    """Run so many copies of a group in each trial, keeping the earliest loss found so far."""
    for index in range(len(trials)):
        trial = trials[index]
        for _ in range(copies):
            start_group(rules, state, stream, horizon)
            if read_loss_at_start and uniform(stream) < read_loss_at_start:
                trial[WHEN], trial[BY_READ_ERROR] = 0.0, 1.0
            while state.clock.next_time < min(
                horizon, trial[WHEN] if first_loss_only else math.inf
            ):
                now = state.clock.next_time
                harm = step(rules, state, stream)
                trial[LOST] += harm.amount
                misread = harm.unreadable > 0 and uniform(stream) < harm.unreadable
                if (harm.fatal or misread) and now < trial[WHEN]:
                    trial[WHEN], trial[BY_READ_ERROR] = now, 1.0 * misread
