"""When things fail. No failure depends on a repair, so a path's are drawn ahead of time."""

import math

from perdure.simulation.cluster.kernels.world import (
    BURST,
    CONTAGIOUS,
    NATURAL,
    START,
    Events,
    State,
    Timeline,
    World,
)
from perdure.simulation.common.compiling.declaring import inlined, kernel
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.common.kernels.sampling import (
    cumulative_hazard,
    draw_beyond,
    hazard_rate,
    interpolate,
    time_at,
    uniform,
)


@inlined
def write_event(
    events: Events, place: int, time: float, source: int, block: int, renews: int, tag: int
) -> None:
    event = events[place]
    event.time, event.source, event.block, event.renews, event.tag = (
        time,
        source,
        block,
        renews,
        tag,
    )


@kernel
def _push(line: Timeline, time: float, source: int, block: int, renews: int, tag: int) -> bool:
    queue, place = line.queue, line.size.queued
    if place == len(queue):
        return False
    line.size.queued += 1
    while place and queue[(place - 1) >> 1].time > time:
        queue[place] = queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    write_event(queue, place, time, source, block, renews, tag)
    return True


@inlined
def _drop_first(line: Timeline) -> None:
    line.size.queued -= 1
    queue, last, place = line.queue, line.size.queued, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += child + 1 < last and queue[child + 1].time < queue[child].time
        if queue[child].time >= queue[last].time:
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[last]


@inlined
def _along_curve(world: World, curve: int, hazard: float) -> float:
    curves = world.curves
    if hazard >= curves[curve, -1]:
        return math.inf
    return interpolate(curves[curve], curves[0], hazard)[0]


@kernel
def _next_offspring(world: World, stream: Stream, parent: int, time: float) -> tuple[float, int]:
    """The next failure that one would cause if it stayed contagious, or -1 for a false alarm."""
    settings = world.settings
    block = world.blocks[world.block_of[settings.neighbours, parent]]
    size = block.high - block.low
    time -= math.log(uniform(stream)) / (settings.excess * settings.highest_rate * size)
    unit = block.low + int(uniform(stream) * size)
    is_real = uniform(stream) * settings.highest_rate < world.kinds[world.blocks[unit].kind].rate
    return time, unit if is_real and unit != parent else -1


@kernel
def begin_timeline(
    world: World, line: Timeline, stream: Stream, given: Events, horizon: float
) -> bool:
    """Queue the `given` events and everything's first failure. False if there is no room."""
    line.size.count = line.size.queued = 0
    fits, last, outlives, age = True, -2, 1.0, 0.0
    for index in range(len(given)):
        event = given[index]
        if event.tag:
            fits &= _push(line, event.time, event.source, event.block, 0, event.tag)
    for index in range(len(line.born)):
        block = world.blocks[index]
        kind = world.kinds[block.kind]
        if block.kind != last:
            last, age, outlives = block.kind, kind.age, 1.0
            if kind.curve >= 0:
                outlives = math.exp(-world.curves[kind.curve, -1])
            elif kind.life >= 0:
                at_horizon = cumulative_hazard(world.pieces, kind.life, age + horizon)
                outlives = math.exp(kind.hazard_survived - at_horizon)
        line.born[index] = -age
        chance = uniform(stream)
        if chance < outlives:
            continue
        if kind.curve >= 0:
            time = _along_curve(world, kind.curve, -math.log(chance))
        elif world.pieces[kind.life].count == 0:
            time = world.pieces[kind.life].offset - age
        else:
            time = time_at(world.pieces, kind.life, kind.hazard_survived - math.log(chance)) - age
        tag = NATURAL | world.sources[block.source].cause
        fits &= _push(line, time, block.source, index, 1, tag)
    for index in range(len(world.sources)):
        source = world.sources[index]
        if source.form == BURST:
            time = -math.log(uniform(stream)) / source.rate
            fits &= _push(line, time, index, -1, 1, NATURAL | source.cause)
    return fits


@kernel
def extend_timeline(world: World, line: Timeline, stream: Stream, horizon: float) -> bool:
    """List the next failures before the horizon, as many as fit. False if the queue is full."""
    size, settings, fits = line.size, world.settings, True
    size.count = 0
    while size.queued and line.queue[0].time < horizon and size.count < len(line.events):
        line.events[size.count] = line.queue[0]
        event = line.events[size.count]
        size.count += 1
        _drop_first(line)
        source = world.sources[event.source]
        if event.renews:
            wait = -math.log(uniform(stream))
            if source.form == BURST:
                time = event.time + wait / source.rate
            elif world.kinds[world.blocks[event.block].kind].curve >= 0:
                curve = world.kinds[world.blocks[event.block].kind].curve
                reached = interpolate(world.curves[0], world.curves[curve], event.time)[0]
                time = _along_curve(world, curve, reached + wait)
            else:
                life = world.kinds[world.blocks[event.block].kind].life
                time = event.time + draw_beyond(world.pieces, life, 0.0, stream)
            if time < horizon:
                fits &= _push(line, time, event.source, event.block, 1, event.tag)
            announced = (
                world.kinds[world.blocks[event.block].kind].announced if event.source == 0 else 0.0
            )
            if announced and uniform(stream) < announced:
                event.tag = 0
        if settings.excess and event.tag and (event.source == 0 or source.form == START):
            time, unit = _next_offspring(world, stream, event.block, event.time)
            while time < event.time + settings.contagious_hours:
                if unit >= 0:
                    fits &= _push(line, time, 0, unit, 0, NATURAL | CONTAGIOUS)
                time, unit = _next_offspring(world, stream, event.block, time)
    return fits


@kernel
def infect(world: World, state: State, stream: Stream, parent: int) -> None:
    """Add the failures that one outside the timeline causes."""
    clock, extras = state.clock, state.extras
    time, unit = _next_offspring(world, stream, parent, clock.now)
    while time < clock.now + world.settings.contagious_hours:
        if unit >= 0:
            insert_extra(state, time, unit)
        time, unit = _next_offspring(world, stream, parent, time)
    clock.overflow |= clock.extras == len(extras)


@kernel
def insert_extra(state: State, time: float, unit: int) -> None:
    clock, extras = state.clock, state.extras
    place = clock.extras
    if place == len(extras):
        return
    clock.extras += 1
    while place > clock.extra_cursor and extras[place - 1].time >= time:
        extras[place] = extras[place - 1]
        place -= 1
    write_event(extras, place, time, 0, unit, 0, NATURAL | CONTAGIOUS)


@inlined
def _count_contagious(world: World, events: Events, count: int, unit: int, now: float) -> int:
    row, found = world.block_of[world.settings.neighbours], 0
    while count and events[count - 1].time > now - world.settings.contagious_hours:
        count -= 1
        event = events[count]
        if event.source == 0 or world.sources[event.source].form == START:
            found += event.tag != 0 and event.block != unit and row[event.block] == row[unit]
    return found


@inlined
def born_at(line: Timeline, state: State, since: int, block: int) -> float:
    """When a block was last new. `line.born` is as of event `since`."""
    born = line.born[block]
    for index in range(since, state.clock.cursor):
        if line.events[index].block == block and line.events[index].renews:
            born = line.events[index].time
    return float(born)


@kernel
def failure_rates(
    world: World, line: Timeline, state: State, since: int, block: int, now: float
) -> tuple[float, float]:
    """A block's own hazard, and what contagion adds."""
    kind, clock = world.kinds[world.blocks[block].kind], state.clock
    own = caught = 0.0
    if kind.curve >= 0:
        own = interpolate(world.curves[0], world.curves[kind.curve], now)[1]
    elif kind.life >= 0:
        own = hazard_rate(world.pieces, kind.life, now - born_at(line, state, since, block))
    if world.settings.excess and world.blocks[block].source == 0:
        found = _count_contagious(world, line.events, clock.cursor, block, now)
        found += _count_contagious(world, state.extras, clock.extra_cursor, block, now)
        caught = found * world.settings.excess * kind.rate
    return own * (1 - kind.announced), caught
