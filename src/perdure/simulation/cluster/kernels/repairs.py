"""The passing of time: rebuilds share their bandwidth, and end.

In a spread under priority, a group works through one queue, at the pace of its oldest rebuild,
and always on its most exposed stripes.
"""

import math

from perdure.simulation.cluster.kernels.world import (
    DOWN,
    LOAD,
    Entry,
    Scratch,
    Settings,
    State,
    World,
)
from perdure.simulation.common.compiling.declaring import Part, inlined, kernel, only_for
from perdure.simulation.common.kernels.arrays import Floats3


@inlined
def has_queues(settings: Settings) -> bool:
    return bool(settings.is_spread and settings.is_priority)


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
    for index in range(4):
        target.nature[index] = source.nature[index]
    new.count, new.cursor, new.now, new.intact = old.count, old.cursor, old.now, old.intact
    new.extras, new.extra_cursor = old.extras, old.extra_cursor
    new.marks, new.scope = old.marks, old.scope


@inlined
def _most_exposed(exposed: Floats3, group: int) -> tuple[int, int]:
    """The fullest place that has a symbol to rebuild, or (0, 0)."""
    for level in range(exposed.shape[1] - 1, 0, -1):
        for started in range(level, 0, -1):
            if exposed[group, started, level - started] > 0:
                return started, level - started
    return 0, 0


@inlined
def _survivors_pace(settings: Settings, cells_down: float) -> float:
    """Relative to the pace with one cell down."""
    cells, enough = settings.cells_in_group, settings.saturating_cells
    if not enough or cells_down <= 1 or cells <= 2:
        return 1.0
    return float(min(max(cells - cells_down, 1.0), enough) / min(cells - 1, enough))


@kernel
def next_change(world: World, state: State, scratch: Scratch) -> float:
    """Set each rebuild's speed. Returns how long those hold, short of a failure."""
    entries, count, settings = state.entries, state.clock.count, world.settings
    load, down, soonest = scratch.floats[LOAD], scratch.floats[DOWN], math.inf
    for index in range(count):
        load[entries[index].group] = down[entries[index].group] = 0.0
    for index in range(count):
        entry = entries[index]
        if entry.is_missing:
            down[entry.group] += entry.share
            load[entry.group] += 0.0 if entry.wait else entry.demand
    for index in range(count):
        entry = entries[index]
        entry.speed = 0.0
        if not entry.is_missing:
            entry.due = entry.hold
        elif entry.wait:
            entry.due = entry.wait
        elif has_queues(settings) and load[entry.group] < 0:
            entry.due = math.inf
        else:
            entry.speed = _survivors_pace(settings, down[entry.group])
            if has_queues(settings):
                load[entry.group] = -1.0
                started, waiting = _most_exposed(state.exposed, entry.group)
                if started:
                    pace = entry.speed * entry.volume / entry.work
                    soonest = min(soonest, state.exposed[entry.group, started, waiting] / pace)
            else:
                entry.speed = entry.speed / max(load[entry.group], 1.0) if entry.demand else 1.0
            entry.due = entry.left / entry.speed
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
def elapse(world: World, state: State, hours: float) -> None:
    """Let time pass, no further than `next_change` has just allowed."""
    entries, clock, queues = state.entries, state.clock, has_queues(world.settings)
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
            entry.wait, released = entry.wait - hours, entry.volume
        else:
            entry.left = max(entry.left - hours * entry.speed, 0.0)
            entry.busy, entry.is_missing = entry.busy + hours, not is_due
        if queues and is_due:
            _requeue(state, entry.group, released)
    kept = 0
    for index in range(clock.count):
        if entries[index].is_missing or entries[index].hold:
            if kept < index:
                entries[kept] = entries[index]
            kept += 1
    clock.count, clock.now = kept, clock.now + hours
