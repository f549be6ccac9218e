"""The passing of time: the repairs in each group go as its policy says, and end.

parallel: All run. Those that share bandwidth slow down alike.
serial: The same, but only the oldest job runs, its wait included.
batch: All is in the wait, which `failing` sets anew at each failure.
priority, on a map: The oldest rebuilds get the bandwidth first.
priority, in a spread: One queue, at the pace of its oldest rebuild, on the most exposed stripes.
"""

import math

from perdure.simulation.cluster.kernels.timeline import renew
from perdure.simulation.cluster.kernels.world import (
    DOWN,
    HEAD,
    LOAD,
    TOUCHED,
    VOLUME,
    Context,
    Entry,
    Scratch,
    Settings,
    State,
    World,
)
from perdure.simulation.common.compiling.declaring import Part, inlined, kernel, only_for
from perdure.simulation.common.kernels.arrays import Floats3, Stream
from perdure.simulation.common.kernels.policies import PRIORITY, SERIAL


@inlined
def has_queues(settings: Settings) -> bool:
    return bool(settings.is_spread and settings.policy == PRIORITY)


@inlined
def _empty(exposed: Floats3, group: int) -> None:
    for started in range(exposed.shape[1]):
        for waiting in range(exposed.shape[2]):
            exposed[group, started, waiting] = 0.0


@kernel
def clear(world: World, state: State) -> None:
    for index in range(state.clock.count if has_queues(world.settings) else 0):
        _empty(state.exposed, state.entries[index].group)
    state.clock.count = 0


@kernel
def copy_state(world: World, source: State, target: State) -> None:
    clear(world, target)
    old, new, group = source.clock, target.clock, -1
    for index in range(old.count):
        target.entries[index] = source.entries[index]
        if has_queues(world.settings) and source.entries[index].group != group:
            group = source.entries[index].group
            for started in range(source.exposed.shape[1]):
                target.lineage[group, started] = source.lineage[group, started]
                for waiting in range(source.exposed.shape[2]):
                    target.exposed[group, started, waiting] = source.exposed[
                        group, started, waiting
                    ]
    for index in range(old.extras):
        target.extras[index] = source.extras[index]
    for index in range(old.renewed):
        target.renewals[index] = source.renewals[index]
    for index in range(4):
        target.nature[index] = source.nature[index]
    new.count, new.cursor, new.now, new.intact = old.count, old.cursor, old.now, old.intact
    new.whole, new.readable = old.whole, old.readable
    new.extras, new.extra_cursor = old.extras, old.extra_cursor
    new.marks, new.scope, new.jobs, new.renewed = old.marks, old.scope, old.jobs, old.renewed


@inlined
def _most_exposed(exposed: Floats3, group: int) -> tuple[int, int]:
    """The fullest place that has a symbol to rebuild, or (0, 0)."""
    for level in range(exposed.shape[1] - 1, 0, -1):
        for started in range(level, 0, -1):
            if exposed[group, started, level - started] > 0:
                return started, level - started
    return 0, 0


@inlined
def _survivors_pace(world: World, entry: Entry, down: float) -> float:
    """Relative to the pace with only the entry down; in a spread, with one cell."""
    helpers, enough = world.groups[entry.group].helpers, world.settings.saturating_cells
    alone = 1.0 if world.settings.is_spread else entry.share
    if not enough or down <= alone or helpers <= alone + 1:
        return 1.0
    return float(min(max(helpers - down, 1.0), enough) / min(helpers - alone, enough))


@kernel
def add_up_rebuilds(world: World, state: State, scratch: Scratch, counts_waiting: bool) -> None:
    """For each group with repairs: its oldest job, the cells DOWN, and what `load_on` needs."""
    entries, floats, head = state.entries, scratch.floats, scratch.integers[HEAD]
    for index in range(state.clock.count):
        group = entries[index].group
        floats[LOAD, group] = floats[DOWN, group] = floats[VOLUME, group] = 0.0
        floats[TOUCHED, group], head[group] = 0.0, -1
    for index in range(state.clock.count):
        entry = entries[index]
        if not entry.is_missing:
            continue
        group = entry.group
        head[group] = entry.job if head[group] < 0 else head[group]
        floats[DOWN, group] += entry.share
        is_held = world.settings.policy == SERIAL and entry.job != head[group]
        if entry.demand and not is_held and (counts_waiting or not entry.wait):
            floats[LOAD, group] += entry.demand
            floats[VOLUME, group] += entry.volume
            floats[TOUCHED, group] += entry.volume * (1 - floats[TOUCHED, group])


@inlined
def load_on(settings: Settings, scratch: Scratch, group: int) -> float:
    """How many times slower a group's rebuilds go together. A stripe is read once for them all."""
    floats = scratch.floats
    if floats[LOAD, group] <= 1:
        return 1.0
    reads = settings.reads * floats[TOUCHED, group] / floats[VOLUME, group]
    return float(max(floats[LOAD, group] * (reads + 1) / (settings.reads + 1), 1.0))


@kernel
def next_change(world: World, state: State, scratch: Scratch) -> float:
    """Set each rebuild's speed. Returns how long those hold, short of a failure."""
    entries, settings, soonest = state.entries, world.settings, math.inf
    add_up_rebuilds(world, state, scratch, False)
    # Under priority, the share of each group's bandwidth that older rebuilds have taken.
    taken = scratch.floats[TOUCHED]
    for index in range(state.clock.count if settings.policy == PRIORITY else 0):
        taken[entries[index].group] = 0.0
    for index in range(state.clock.count):
        entry = entries[index]
        group, entry.speed = entry.group, 0.0
        if not entry.is_missing:
            entry.due = entry.hold
        elif settings.policy == SERIAL and entry.job != scratch.integers[HEAD, group]:
            entry.due = math.inf
        elif entry.wait:
            entry.due = entry.wait
        elif settings.policy != PRIORITY:
            entry.speed = 1.0
            if entry.demand:
                pace = _survivors_pace(world, entry, scratch.floats[DOWN, group])
                entry.speed = pace / load_on(settings, scratch, group)
            entry.due = entry.left / entry.speed
        elif taken[group] >= 1:
            entry.due = math.inf
        elif settings.is_spread:
            entry.speed, taken[group] = (
                _survivors_pace(world, entry, scratch.floats[DOWN, group]),
                1.0,
            )
            started, waiting = _most_exposed(state.exposed, group)
            if started:
                pace = entry.speed * entry.volume / entry.work
                soonest = min(soonest, state.exposed[group, started, waiting] / pace)
            entry.due = entry.left / entry.speed
        else:
            entry.speed = min((1 - taken[group]) / entry.demand, 1.0)
            entry.speed *= _survivors_pace(world, entry, scratch.floats[DOWN, group])
            entry.due = entry.left / entry.speed
            taken[group] += entry.demand
        soonest = min(soonest, entry.due)
    return soonest


@only_for(Part.SPREADS)
@inlined
def _drain(exposed: Floats3, entry: Entry, hours: float) -> None:
    group = entry.group
    started, waiting = _most_exposed(exposed, group)
    if started:
        pace, share = entry.speed * entry.volume / entry.work, exposed[group, started, waiting]
        moved = share if share / pace <= hours else min(share, pace * hours)
        exposed[group, started, waiting] = share - moved
        exposed[group, started - 1, waiting] += moved


@only_for(Part.SPREADS)
@kernel
def _requeue(state: State, group: int, released: float) -> None:
    """Bring a group's stripes in line, once a rebuild of volume `released` begins, or one ends."""
    exposed, volume, delayed, running = state.exposed, released, 0, 0
    for index in range(state.clock.count):
        entry = state.entries[index]
        if entry.group == group and entry.is_missing:
            volume += entry.volume if entry.wait else 0.0
            delayed, running = delayed + (entry.wait > 0), running + (entry.wait == 0)
    levels = exposed.shape[1]
    for waiting in range(1, levels if released else 0):
        for started in range(levels - waiting):
            chance = 1.0 if waiting > delayed else min(waiting * released / volume, 1.0)
            moved, left = chance * exposed[group, started, waiting], min(waiting - 1, delayed)
            exposed[group, started, waiting] -= moved
            exposed[group, started + waiting - left, left] += moved
    for started in range(1, 0 if running else levels):
        for waiting in range(levels - started):
            exposed[group, 0, waiting] += exposed[group, started, waiting]
            exposed[group, started, waiting] = 0.0


@kernel
def elapse(context: Context, state: State, hours: float) -> None:
    """Let time pass, no further than `next_change` has just allowed."""
    entries, clock, queues = state.entries, state.clock, has_queues(context.world.settings)
    for index in range(clock.count if queues else 0):
        if entries[index].speed:
            _drain(state.exposed, entries[index], hours)
    for index in range(clock.count):
        entry = entries[index]
        entry.age += hours
        entry.hold = max(entry.hold - hours, 0.0)
        if not entry.is_missing:
            continue
        released, is_due = 0.0, entry.due <= hours
        if entry.wait:
            entry.wait -= hours if entry.due < math.inf else 0.0
            released = entry.volume
        else:
            entry.left = max(entry.left - hours * entry.speed, 0.0)
            entry.busy, entry.is_missing = entry.busy + hours, not is_due
        if queues and is_due:
            _requeue(state, entry.group, released)
    clock.now += hours
    _drop_ended(context, state, state.nature)


@kernel
def _drop_ended(context: Context, state: State, stream: Stream) -> None:
    entries, kept = state.entries, 0
    for index in range(state.clock.count):
        if entries[index].is_missing or entries[index].hold:
            if kept < index:
                entries[kept] = entries[index]
            kept += 1
        elif entries[index].replaces >= 0:
            renew(context, state, stream, entries[index].replaces)
    state.clock.count = kept


@kernel
def restore(context: Context, state: State) -> None:
    """After a loss, make whole the groups that the fresh entries struck, if a loss does that."""
    world, entries, is_struck = context.world, state.entries, context.scratch.chosen
    for index in range(state.clock.fresh, state.clock.count):
        for unit in range(entries[index].low, entries[index].high):
            is_struck[world.group_of[unit]] = world.groups[world.group_of[unit]].restores > 0
    for index in range(state.clock.count):
        entry = entries[index]
        for unit in range(entry.low, entry.high):
            if is_struck[world.group_of[unit]]:
                entry.is_missing, entry.hold = 0, 0.0
        if has_queues(world.settings) and is_struck[entry.group]:
            _empty(state.exposed, entry.group)
    for index in range(state.clock.fresh, state.clock.count):
        for unit in range(entries[index].low, entries[index].high):
            is_struck[world.group_of[unit]] = False
    _drop_ended(context, state, context.stream)
