"""Where probes, paths and plain trials put what they find."""

import math
from typing import NamedTuple

from perdure.simulation.common.compiling.declaring import inlined
from perdure.simulation.common.kernels.arrays import Floats

# A tally has a sheet for what the probes find and one for what the paths themselves suffer.
# Each has a row for each bin of time, and these columns.
PROBED, SUFFERED = range(2)


FATAL, UNREADABLE, AMOUNT = range(3)


# The probes' scores are also counted by size, in steps of a factor of root two.
SIZES = 2200


_SIZE_OF_ONE = 2100


# A path whose chance of having lost nothing is below this is followed no further.
AS_GOOD_AS_LOST = 1e-12


class Schedule(NamedTuple):
    """How many paths to run, and how many probes of each kind on each.

    With `first_loss_only`, a path ends once it has lost data, and amounts are not counted in full.
    """

    paths: int
    healthy_probes: int
    degraded_probes: int
    first_loss_only: bool


@inlined
def count_score(sizes: Floats, schedule: Schedule, score: float, share_of_horizon: float) -> None:
    """A long run is judged by its second half, which sets the rate that it settles to."""
    if score > 0 and (share_of_horizon > 0.5 or not schedule.first_loss_only):
        size = _SIZE_OF_ONE + 2 * math.log2(score * schedule.healthy_probes)
        sizes[int(min(max(size, 0.0), SIZES - 1.0))] += 1


# The columns of a trial: when it first lost data, to which cause, and how much in all.
WHEN, CAUSE, LOST = range(3)


@inlined
def add_score(row: Floats, fatal: float, unreadable: float, amount: float) -> float:
    """Returns the chance of a first loss that it adds."""
    row[FATAL] += fatal
    row[UNREADABLE] += unreadable
    row[AMOUNT] += amount
    return fatal + unreadable
