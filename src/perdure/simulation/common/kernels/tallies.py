"""Where probes, paths and plain trials put what they find."""

import math
from typing import NamedTuple

from perdure.model.harm import HARMS, Harm
from perdure.simulation.common.compiling.declaring import inlined
from perdure.simulation.common.kernels.arrays import Floats, Floats2

# A tally has a sheet for what the probes find and one for what the paths themselves suffer.
# Each has a row for each bin of time, and these columns.
PROBED, SUFFERED = range(2)


# The first two are the first loss of any kind, and the next two the first of each kind. Then come
# the fields of `Harm`, and each further cause's part of FATAL. A row may end after the first two.
FATAL, UNREADABLE, FIRST_MAJOR, FIRST_SECTOR, HARM = range(5)
BLAME = HARM + HARMS


# The probes' scores are also counted by size, in steps of a factor of root two: a row for any
# loss and, if they differ, one for each kind.
SIZES = 2200


_SIZE_OF_ONE = 2100


# A path whose chance of having lost nothing is below this is followed no further.
AS_GOOD_AS_LOST = 1e-12


class Firsts(NamedTuple):
    """A chance for a loss of any kind, and one for each kind."""

    any: float
    major: float
    sector: float


class Schedule(NamedTuple):
    """How many paths to run, and how many probes of each kind on each.

    With `first_loss_only`, a path ends once it has lost data, and amounts are not counted in full.
    """

    paths: int
    healthy_probes: int
    degraded_probes: int
    first_loss_only: bool


@inlined
def count_score(sizes: Floats2, schedule: Schedule, score: Firsts, share_of_horizon: float) -> None:
    """A long run is judged by its second half, which sets the rate that it settles to."""
    if share_of_horizon > 0.5 or not schedule.first_loss_only:
        for kind in range(len(sizes)):
            if score[kind] > 0:
                size = _SIZE_OF_ONE + 2 * math.log2(score[kind] * schedule.healthy_probes)
                sizes[kind, int(min(max(size, 0.0), SIZES - 1.0))] += 1


# A trial has when it first lost data, and to which cause; whether it had each kind of loss; and
# its harm. Those last are in the same columns as in a tally.
WHEN, CAUSE = range(2)


@inlined
def add_harm(row: Floats, harm: Harm, weight: float) -> None:
    for index in range(HARMS):
        row[HARM + index] += weight * harm[index]


@inlined
def add_score(row: Floats, harm: Harm, weight: float, spared: Firsts) -> Firsts:
    """`spared` has the chances of no loss before. Returns those of a first loss that it adds."""
    fatal, unreadable = weight * harm.fatal, weight * harm.unreadable
    row[FATAL] += spared.any * fatal
    row[UNREADABLE] += spared.any * unreadable
    if len(row) > FIRST_MAJOR:
        row[FIRST_MAJOR] += spared.major * fatal
        row[FIRST_SECTOR] += spared.sector * unreadable
        add_harm(row, harm, weight)
    return Firsts(
        spared.any * (fatal + unreadable), spared.major * fatal, spared.sector * unreadable
    )


@inlined
def add_to_trial(trial: Floats, harm: Harm, is_misread: bool) -> None:
    add_harm(trial, harm, 1.0)
    trial[FIRST_MAJOR] = max(trial[FIRST_MAJOR], harm.fatal)
    trial[FIRST_SECTOR] = max(trial[FIRST_SECTOR], 1.0 * is_misread)
