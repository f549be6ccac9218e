"""How one group behaves: drives fail, are repaired, and sometimes take data with them."""

import math

from perdure.model.harm import Harm
from perdure.simulation.common.compiling.declaring import inlined, kernel
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.common.kernels.decoding import DOWN, copy_set, holds
from perdure.simulation.common.kernels.policies import BATCH, SERIAL
from perdure.simulation.common.kernels.sampling import (
    chance_to_outlive,
    cumulative_hazard,
    draw_beyond,
    draw_stretched,
    first_failure,
    time_at,
    uniform,
)
from perdure.simulation.common.kernels.shocks import draw_natural, next_candidate
from perdure.simulation.common.kernels.tags import BY_DRIVE, FIRST_CAUSE, NATURAL, is_own
from perdure.simulation.group.kernels.harm import (
    given_fatal,
    harm_of_failures,
    no_harm,
    suffer,
)
from perdure.simulation.group.kernels.state import Rules, State

BY_CHANCE = NATURAL | BY_DRIVE
_UNFORCED, _HOPELESS = 0.15, 2.0
_FAR_AHEAD = 1e200


@inlined
def find_next_event(state: State) -> None:
    soonest, which = state.clock.next_hit, -1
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
    new.next_hit, new.candidate, new.pending = old.next_hit, old.candidate, old.pending
    new.bias, new.weight, new.is_repairing = old.bias, old.weight, old.is_repairing
    for index in range(old.pending):
        target.pending[index] = source.pending[index]


@inlined
def draw_uniforms(state: State, stream: Stream) -> None:
    for drive in range(len(state.slots)):
        state.uniforms[drive] = uniform(stream)


@kernel
def install_drives(rules: Rules, state: State, stream: Stream, horizon: float) -> None:
    """Time zero, before any drive has failed."""
    life, age, outlives = -1, 0.0, 0.0
    for index in range(len(state.slots)):
        drive, slot = rules.drives[index], state.slots[index]
        if drive.life != life or drive.age != age:
            life, age = drive.life, drive.age
            outlives = chance_to_outlive(rules.pieces, life, age, drive.hazard_survived, horizon)
        slot.born, slot.down, slot.marked, slot.tag = -age, 0, 0, BY_CHANCE
        # Most drives outlast a mission, and when they fail after it does not matter.
        chance = state.uniforms[index]
        if chance < outlives:
            slot.event = math.inf
        else:
            slot.event = first_failure(rules.pieces, life, age, drive.hazard_survived, chance)
    clock = state.clock
    clock.queue_end, clock.down, clock.marked, clock.is_repairing = 0.0, 0, 0, 0
    clock.intact = clock.whole = clock.readable = 1.0
    clock.pending, clock.bias, clock.weight = 0, 0.0, 1.0
    clock.next_hit = clock.candidate = next_candidate(rules.shocks, stream, 0.0)
    find_next_event(state)


@kernel
def start_group(rules: Rules, state: State, stream: Stream, horizon: float) -> None:
    """Time zero, with the drives listed as failed beginning their repair."""
    install_drives(rules, state, stream, horizon)
    for drive in range(len(state.slots)):
        if rules.drives[drive].starts_failed:
            fail(rules, state, stream, drive, 0.0, 0.0)


@inlined
def _last_own_hit(state: State) -> float:
    for index in range(state.clock.pending):
        if is_own(state.pending[index].tag):
            return float(state.pending[index].time)
    return 0.0


@inlined
def _draw_outlasting(needed: float, bias: float, stream: Stream) -> tuple[float, float]:
    """A cumulative hazard that mostly passes the one `needed`, and its weight."""
    if not 0 < needed < _HOPELESS:
        return draw_stretched(bias, stream)
    hazard = needed * (uniform(stream) > _UNFORCED) - math.log(uniform(stream))
    return hazard, 1 / (_UNFORCED + (1 - _UNFORCED) * math.exp(needed) * (hazard > needed))


@inlined
def fail(rules: Rules, state: State, stream: Stream, drive: int, now: float, until: float) -> float:
    """Fail a drive, with a repair that lasts past `until`. Returns the chance of such a repair."""
    state.slots[drive].down = 1
    state.clock.down += 1
    if rules.settings.threshold > 1 and not state.clock.is_repairing:
        _wait_for_threshold(rules, state, stream, drive, now)
        return 1.0
    return _begin_repair(rules, state, stream, drive, now, until)


@kernel
def _wait_for_threshold(rules: Rules, state: State, stream: Stream, drive: int, now: float) -> None:
    """A drive that waits has a `rebuild_from` far ahead, which keeps its place in the queue."""
    clock, slots = state.clock, state.slots
    slots[drive].event, slots[drive].rebuild_from = math.inf, _FAR_AHEAD * clock.down
    clock.is_repairing = clock.down >= rules.settings.threshold
    for place in range(clock.down if clock.is_repairing else 0):
        for other in range(len(slots)):
            if slots[other].down and slots[other].rebuild_from == _FAR_AHEAD * (place + 1):
                _begin_repair(rules, state, stream, other, now, now)
    find_next_event(state)


@kernel
def _begin_repair(
    rules: Rules, state: State, stream: Stream, drive: int, now: float, until: float
) -> float:
    clock, slots, policy = state.clock, state.slots, rules.settings.policy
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
    # In a queue, only the first repair holds the others open.
    if is_own(slots[drive].tag) and repair.spread and (policy != SERIAL or clock.down == 1):
        needed = cumulative_hazard(
            rules.pieces, repair.main, (_last_own_hit(state) - begin) * speed - side
        )
        hazard, weight = _draw_outlasting(needed, clock.bias * repair.spread, stream)
        main, clock.weight = time_at(rules.pieces, repair.main, hazard), clock.weight * weight
    else:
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
    """A drive that a shock took carries on at its age, as its own life has not ended."""
    slot, life = state.slots[drive], rules.drives[drive].life
    state.clock.down -= slot.down
    state.clock.marked -= slot.marked
    state.clock.is_repairing *= state.clock.down > 0
    survived = 0.0
    if slot.tag >= 0 and not rules.pieces[life].rate:
        survived = cumulative_hazard(rules.pieces, life, now - slot.born)
    else:
        slot.born = now
    slot.down, slot.marked, slot.tag = 0, 0, BY_CHANCE
    slot.event = max(slot.born + draw_beyond(rules.pieces, life, survived, stream), now)


@kernel
def add_hit(state: State, time: float, drive: int, tag: int) -> None:
    """`find_next_event` must follow. There is room for far more than ever wait at once."""
    clock, pending = state.clock, state.pending
    place = clock.pending
    if place == len(pending):
        return
    while place and pending[place - 1].time < time:
        pending[place] = pending[place - 1]
        place -= 1
    hit = pending[place]
    hit.time, hit.drive, hit.tag = time, drive, tag
    clock.pending, clock.next_hit = clock.pending + 1, min(clock.next_hit, time)


@kernel
def _take_hits(rules: Rules, state: State, stream: Stream, now: float) -> int:
    """Put the working drives that are hit now in the decoder's DOWN set. Returns how many."""
    clock, struck, fresh = state.clock, rules.decoder.sets[DOWN], 0
    if clock.candidate <= now:
        count, shock = draw_natural(rules.shocks, rules.hits, stream, now)
        for index in range(count):
            time = now + rules.hits.delays[index]
            add_hit(state, time, rules.hits.drives[index], NATURAL | FIRST_CAUSE << shock)
        clock.candidate = next_candidate(rules.shocks, stream, now)
    while clock.pending and state.pending[clock.pending - 1].time <= now:
        clock.pending -= 1
        hit = state.pending[clock.pending]
        if not (state.slots[hit.drive].down or holds(struck, fresh, hit.drive)):
            # They queue for repair in a random order.
            place = int(uniform(stream) * (fresh + 1))
            struck[fresh] = struck[place]
            struck[place], state.slots[hit.drive].tag, fresh = hit.drive, hit.tag, fresh + 1
    clock.next_hit = clock.candidate
    if clock.pending:
        clock.next_hit = min(clock.candidate, state.pending[clock.pending - 1].time)
    return fresh


@inlined
def tag_of_down(state: State) -> int:
    tag = 0
    for drive in range(len(state.slots)):
        tag |= state.slots[drive].tag if state.slots[drive].down else 0
    return tag


@kernel
def step(rules: Rules, state: State, stream: Stream) -> Harm:
    """Let the next event happen. A lost group is restored at once, and carries on."""
    clock, struck = state.clock, rules.hits.drives
    drive, now, fresh = clock.next_drive, clock.next_time, 1
    if drive < 0:
        fresh = _take_hits(rules, state, stream, now)
    else:
        announced = rules.drives[drive].announced
        rules.decoder.sets[DOWN, 0] = drive
        if state.slots[drive].down or (announced and uniform(stream) < announced):
            _replace(rules, state, stream, drive, now)
            fresh = 0
    if not fresh:
        find_next_event(state)
        return no_harm()
    copy_set(rules.decoder.sets[DOWN], struck, fresh)
    harm = harm_of_failures(rules, state, fresh, now)
    if 0 < harm.fatal < 1:
        harm = given_fatal(harm, uniform(stream) < harm.fatal)
    suffer(state, harm)
    if harm.fatal or harm.unreadable:
        clock.tag = tag_of_down(state)
        for index in range(fresh):
            clock.tag |= state.slots[struck[index]].tag
    for index in range(fresh):
        if harm.fatal:
            state.slots[struck[index]].down = 1
            clock.down += 1
        else:
            fail(rules, state, stream, struck[index], now, now)
    if harm.fatal:
        for other in range(len(state.slots)):
            if state.slots[other].down:
                _replace(rules, state, stream, other, now)
        clock.queue_end = now
        find_next_event(state)
    return harm
