"""How one group behaves: drives fail, are repaired, and sometimes take data with them."""

import math

from perdure.model.harm import Harm
from perdure.simulation.common.compiling.declaring import inlined, kernel
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.common.kernels.policies import BATCH, SERIAL
from perdure.simulation.common.kernels.sampling import (
    chance_to_outlive,
    cumulative_hazard,
    draw_beyond,
    first_failure,
    uniform,
)
from perdure.simulation.group.kernels.harm import given_fatal, harm_of_failure, no_harm, suffer
from perdure.simulation.group.kernels.state import Rules, State


@inlined
def find_next_event(state: State) -> None:
    soonest, which = math.inf, 0
    for drive in range(len(state.slots)):
        if state.slots[drive].event < soonest:
            soonest, which = state.slots[drive].event, drive
    state.clock.next_time, state.clock.next_drive = soonest, which


@inlined
def copy_state(source: State, target: State) -> None:
    for drive in range(len(source.slots)):
        target.slots[drive] = source.slots[drive]
    old, new = source.clock, target.clock
    new.next_time, new.queue_end, new.intact = old.next_time, old.queue_end, old.intact
    new.whole, new.readable = old.whole, old.readable
    new.next_drive, new.down, new.marked = old.next_drive, old.down, old.marked


@inlined
def draw_uniforms(state: State, stream: Stream) -> None:
    for drive in range(len(state.slots)):
        state.uniforms[drive] = uniform(stream)


@kernel
def install_drives(rules: Rules, state: State, horizon: float) -> None:
    """Time zero, before any drive has failed."""
    life, age, outlives = -1, 0.0, 0.0
    for index in range(len(state.slots)):
        drive, slot = rules.drives[index], state.slots[index]
        if drive.life != life or drive.age != age:
            life, age = drive.life, drive.age
            outlives = chance_to_outlive(rules.pieces, life, age, drive.hazard_survived, horizon)
        slot.born, slot.down, slot.marked = -age, 0, 0
        # Most drives outlast a mission, and when they fail after it does not matter.
        chance = state.uniforms[index]
        if chance < outlives:
            slot.event = math.inf
        else:
            slot.event = first_failure(rules.pieces, life, age, drive.hazard_survived, chance)
    clock = state.clock
    clock.queue_end, clock.down, clock.marked = 0.0, 0, 0
    clock.intact = clock.whole = clock.readable = 1.0
    find_next_event(state)


@kernel
def start_group(rules: Rules, state: State, stream: Stream, horizon: float) -> None:
    """Time zero, with the drives listed as failed beginning their repair."""
    install_drives(rules, state, horizon)
    for drive in range(len(state.slots)):
        if rules.drives[drive].starts_failed:
            fail(rules, state, stream, drive, 0.0, 0.0)


@kernel
def fail(rules: Rules, state: State, stream: Stream, drive: int, now: float, until: float) -> float:
    """Fail a drive, with a repair that lasts past `until`. Returns the chance of such a repair."""
    clock, slots, policy = state.clock, state.slots, rules.settings.policy
    slots[drive].down = 1
    clock.down += 1
    begin = max(now, clock.queue_end) if policy == SERIAL else now
    speed = rules.levels[clock.down].speed
    pace = drive
    if policy == BATCH:
        for other in range(len(slots)):
            is_slower = rules.drives[other].mean_repair > rules.drives[pace].mean_repair
            if slots[other].down and is_slower:
                pace = other
    repair = rules.drives[pace]
    side = draw_beyond(rules.pieces, repair.side, 0.0, stream)
    outlasted = cumulative_hazard(rules.pieces, repair.main, (until - begin) * speed - side)
    main = draw_beyond(rules.pieces, repair.main, outlasted, stream)
    end = begin + (main + side) / speed
    if policy == BATCH:
        for other in range(len(slots)):
            if slots[other].down:
                slots[other].event = slots[other].rebuild_from = end
    else:
        slots[drive].event = clock.queue_end = end
        slots[drive].rebuild_from = begin + (main if repair.main_is_delay else side)
    find_next_event(state)
    return math.exp(-outlasted) if outlasted else 1.0


@inlined
def _replace(rules: Rules, state: State, stream: Stream, drive: int, now: float) -> None:
    slot = state.slots[drive]
    state.clock.down -= slot.down
    state.clock.marked -= slot.marked
    slot.born, slot.down, slot.marked = now, 0, 0
    slot.event = now + draw_beyond(rules.pieces, rules.drives[drive].life, 0.0, stream)


@kernel
def step(rules: Rules, state: State, stream: Stream) -> Harm:
    """Let the next event happen. A lost group is restored at once, and carries on."""
    clock = state.clock
    drive, now = clock.next_drive, clock.next_time
    announced = rules.drives[drive].announced
    if state.slots[drive].down or (announced and uniform(stream) < announced):
        _replace(rules, state, stream, drive, now)
        find_next_event(state)
        return no_harm()
    harm = harm_of_failure(rules, state, drive, now)
    if 0 < harm.fatal < 1:
        harm = given_fatal(harm, uniform(stream) < harm.fatal)
    suffer(state, harm)
    if not harm.fatal:
        fail(rules, state, stream, drive, now, now)
        return harm
    state.slots[drive].down = 1
    clock.down += 1
    for other in range(len(state.slots)):
        if state.slots[other].down:
            _replace(rules, state, stream, other, now)
    clock.queue_end = now
    find_next_event(state)
    return harm
