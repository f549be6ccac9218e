"""What one more failure would do.

Every rebuild sweeps the stripes in the same order, so those past the nth least advanced rebuild
lack those n symbols, and the new failure's as well.
"""

import math
from typing import NamedTuple

from perdure.model.damage import over_a_scrub
from perdure.simulation.common.compiling.declaring import Part, inlined, kernel, only_for
from perdure.simulation.common.kernels.arrays import Integers
from perdure.simulation.common.kernels.decoding import (
    DOWN,
    TRIAL,
    Decoder,
    copy_set,
    count_completions,
    is_fatal,
    shrink_to_core,
)
from perdure.simulation.group.kernels.state import Rules, State

_over_a_scrub = inlined(over_a_scrub)


class Harm(NamedTuple):
    """The chance that a failure is fatal, or else meets a fatal read error; the mean share lost."""

    fatal: float
    unreadable: float
    amount: float


@inlined
def sort_by_progress(state: State, now: float, order: Integers) -> None:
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


@inlined
def _harm_by_count(rules: Rules, state: State, now: float) -> Harm:
    settings, down, progress = rules.settings, state.clock.down + 1, state.progress
    level = rules.levels[down]
    if not (level.fatal or settings.reads_can_fail):
        return Harm(0.0, 0.0, 0.0)
    sort_by_progress(state, now, rules.decoder.sets[DOWN])
    unrebuilt = 1 - progress[down - 1] if settings.loses_unrebuilt_only else 1.0
    hazard, amount = 0.0, level.fatal * level.fatal_amount * unrebuilt
    if level.fatal == 1:
        return Harm(1.0, 0.0, amount)
    for erased in range(1, down + 1):
        share = progress[erased] - progress[erased - 1]
        hazard += share * rules.levels[erased].read_hazard
        amount += share * rules.levels[erased].read_amount
    return Harm(level.fatal, -math.expm1(-_over_a_scrub(hazard, rules.settings.swing)), amount)


@only_for(Part.DECODERS)
@kernel
def _harm_by_set(rules: Rules, decoder: Decoder, state: State, drive: int, now: float) -> Harm:
    code, down, progress = decoder.settings, state.clock.down + 1, state.progress
    if down + code.depth < code.distance:
        return Harm(0.0, 0.0, 0.0)
    erased = decoder.sets[DOWN]
    erased[0] = drive
    sort_by_progress(state, now, erased)
    if is_fatal(decoder, erased, down):
        while is_fatal(decoder, erased, down - 1):
            down -= 1
        copy_set(erased, decoder.sets[TRIAL], down)
        lost = shrink_to_core(decoder, decoder.sets[TRIAL], down)
        unrebuilt = 1 - progress[down - 1] if rules.settings.loses_unrebuilt_only else 1.0
        return Harm(1.0, 0.0, rules.levels[lost].fatal_amount * unrebuilt)
    hazard = amount = 0.0
    for size in range(1, down + 1):
        chance = progress[size] - progress[size - 1]
        for errors in range(1, code.depth + 1 if chance else 0):
            chance *= code.sector_error
            lost_share = chance * count_completions(decoder, erased, size, errors)
            hazard += lost_share * code.stripes
            amount += lost_share * (size + errors) / len(state.slots)
    return Harm(0.0, -math.expm1(-_over_a_scrub(hazard, rules.settings.swing)), amount)


@kernel
def harm_of_failure(rules: Rules, state: State, drive: int, now: float) -> Harm:
    if rules.settings.by_sets:
        return _harm_by_set(rules, rules.decoder, state, drive, now)
    return _harm_by_count(rules, state, now)
