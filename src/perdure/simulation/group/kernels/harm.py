"""What one more failure would do to a group."""

import math
from typing import NamedTuple

from perdure.model.damage import over_a_scrub
from perdure.simulation.common.compiling.declaring import inlined, kernel
from perdure.simulation.common.kernels.arrays import Integers
from perdure.simulation.common.kernels.decoding import (
    DOWN,
)
from perdure.simulation.common.kernels.harm import harm_by_count, harm_by_set
from perdure.simulation.group.kernels.state import Rules, State

_over_a_scrub = inlined(over_a_scrub)


class Harm(NamedTuple):
    """The chance that a failure is fatal, or else meets a fatal read error; the mean share lost."""

    fatal: float
    unreadable: float
    amount: float


@inlined
def _sort_by_progress(state: State, now: float, order: Integers) -> None:
    """Fill `progress` with 0, each rebuild's progress in rising order, and 1; `order` alike."""
    progress, known = state.progress, 1
    for drive in range(len(state.slots)):
        slot = state.slots[drive]
        if slot.down:
            started = now > slot.rebuild_from
            done = (now - slot.rebuild_from) / (slot.event - slot.rebuild_from) if started else 0.0
            place = known
            while progress[place - 1] > done:
                progress[place] = progress[place - 1]
                order[place] = order[place - 1]
                place -= 1
            progress[place] = done
            order[place] = drive
            known += 1
    progress[known] = 1.0


@kernel
def harm_of_failure(rules: Rules, state: State, drive: int, now: float) -> Harm:
    """It leaves the drives down in the decoder's DOWN set, this one first."""
    settings, decoder, old = rules.settings, rules.decoder, state.clock.down
    if old + 1 + decoder.settings.depth < decoder.settings.distance:
        return Harm(0.0, 0.0, 0.0)
    decoder.sets[DOWN, 0] = drive
    _sort_by_progress(state, now, decoder.sets[DOWN])
    if settings.by_sets:
        harm = harm_by_set(
            decoder, rules.levels, state.progress, old, 1, settings.loses_whole,
            decoder.settings.stripes,
        )  # fmt: skip
    else:
        harm = harm_by_count(rules.levels, state.progress, old, 1, settings.loses_whole)
    unreadable = -math.expm1(-_over_a_scrub(harm.hazard, settings.swing)) if harm.hazard else 0.0
    return Harm(harm.fatal, unreadable, harm.amount)
