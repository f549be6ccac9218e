"""Turning a failure into entries of missing units. One inside a block that is down does nothing."""

import math

from perdure.simulation.cluster.kernels.repairs import has_queues
from perdure.simulation.cluster.kernels.world import (
    BURST,
    LOAD,
    NATURAL,
    PICKS,
    SECTOR,
    Entry,
    Events,
    Scratch,
    Settings,
    Source,
    State,
    Stripes,
    World,
)
from perdure.simulation.common.compiling.declaring import Part, inlined, kernel, only_for
from perdure.simulation.common.kernels.arrays import Integers, Stream
from perdure.simulation.common.kernels.sampling import Pieces, time_at, uniform

_NATURAL_SHARE = 0.15
_INSTANT = 1e-12


@kernel
def _draw_time(
    pieces: Pieces, law: int, bias: float, chosen: float, stream: Stream
) -> tuple[float, float]:
    """A time, stretched by about its own power `bias` in units of hazard, and its weight."""
    if pieces[law].count == 0:
        return float(pieces[law].offset), 1.0
    if chosen:
        return time_at(pieces, law, chosen), 1.0
    power, hazard = int(bias + 0.5), -math.log(uniform(stream))
    if power and uniform(stream) > _NATURAL_SHARE:
        for _ in range(power):
            hazard -= math.log(uniform(stream))
    likelier = 1.0
    for index in range(power):
        likelier *= hazard / (index + 1)
    return time_at(pieces, law, hazard), 1 / (_NATURAL_SHARE + (1 - _NATURAL_SHARE) * likelier)


@inlined
def _new_entry(state: State, low: int, high: int, wait: float, work: float, tag: int) -> Entry:
    clock = state.clock
    if clock.count == len(state.entries):
        clock.overflow, clock.count = 1, clock.count - 1
    entry = state.entries[clock.count]
    clock.count += 1
    entry.low, entry.high, entry.units, entry.tag = low, high, high - low, tag
    entry.wait, entry.work = wait, max(work, _INSTANT)
    entry.left, entry.is_missing = entry.work, 1
    entry.group = entry.cell = entry.has_spare = 0
    entry.age = entry.busy = entry.hold = entry.share = entry.volume = 0.0
    return entry


@inlined
def _units_up(state: State, low: int, high: int) -> int:
    units = high - low
    for index in range(state.clock.count):
        entry = state.entries[index]
        if entry.low <= low and high <= entry.high:
            return 0
        if low <= entry.low and entry.high <= high:
            units -= entry.units
    return units


@only_for(Part.SPREADS)
@inlined
def _take_spare(settings: Settings, state: State, entry: Entry, mean_work: float) -> None:
    taken = holders = 0
    for index in range(state.clock.count):
        other = state.entries[index]
        if other.has_spare and other.group == entry.group:
            taken, holders = taken + 1, holders | other.tag
    if taken < settings.spares:
        entry.has_spare, entry.hold = 1, max(entry.wait, settings.replacement) + settings.refill
        return
    entry.tag |= holders
    entry.wait, entry.demand = max(entry.wait, settings.replacement), 0.0
    entry.left = entry.work = max(settings.refill * entry.work / mean_work, _INSTANT)


@inlined
def _holds_scope(stripes: Stripes, scope: int, low: int, high: int) -> bool:
    found = False
    for symbol in range(stripes.units.shape[1] if scope >= 0 else 0):
        found |= low <= stripes.units[scope, symbol] < high
    return found


@kernel
def fail_blocks(
    world: World,
    stripes: Stripes,
    state: State,
    scratch: Scratch,
    stream: Stream,
    source_index: int,
    picks: int,
    tag: int,
    bias: float,
    hazard: float,
) -> float:
    """Fail the first so many picks, on one clock. Returns the weight of the repair drawn.

    Unless it is zero, `hazard` is where the repair's more variable part has been chosen to end.
    """
    settings, source, clock = world.settings, world.sources[source_index], state.clock
    first, is_burst = world.blocks[scratch.integers[PICKS, 0]], source.form == BURST
    kind = world.kinds[source.kind if is_burst else first.kind]
    pieces, of_delay = world.pieces, hazard * (kind.delay_spread > kind.rebuild_spread)
    wait, wait_weight = _draw_time(pieces, kind.delay, bias * kind.delay_spread, of_delay, stream)
    work, weight = _draw_time(
        pieces, kind.rebuild, bias * kind.rebuild_spread, hazard - of_delay, stream
    )
    work *= 1.0 if is_burst else first.scale
    demand, begin = source.demand if is_burst else first.demand, clock.count
    for pick in range(picks):
        block = world.blocks[scratch.integers[PICKS, pick]]
        low = block.low
        while low < block.high:
            high, group, cell = block.high, 0, 0
            if settings.is_spread:
                whole = world.blocks[world.block_of[settings.cells, low]]
                high, group, cell = min(high, whole.high), whole.kind, whole.low
                is_in_scope = group == clock.scope
            else:
                is_in_scope = _holds_scope(stripes, clock.scope, low, high)
            units = _units_up(state, low, high)
            if units > 0:
                hours = work * units if source.is_per_unit else work
                entry = _new_entry(
                    state, low, high, wait, hours, tag if is_in_scope else tag | NATURAL
                )
                entry.units, entry.group, entry.cell = units, group, cell
                entry.demand, entry.most, entry.crowding = demand, source.most, source.crowding
                if settings.is_spread:
                    entry.share = units / settings.cell_size
                    entry.volume = entry.share * world.pools[0].width / settings.cells_in_group
                if settings.spares >= 0 and source.form != SECTOR:
                    _take_spare(settings, state, entry, max(kind.mean_rebuild, _INSTANT))
            low = high
    if has_queues(settings) and not source.is_per_unit:
        _share_one_clock(state, scratch, begin)
    return weight * wait_weight


@only_for(Part.SPREADS)
@inlined
def _share_one_clock(state: State, scratch: Scratch, begin: int) -> None:
    """A queue does one entry at a time, so each has its part of the rebuild of them all."""
    units, entries = scratch.floats[LOAD], state.entries
    for index in range(begin, state.clock.count):
        units[entries[index].group] = 0.0
    for index in range(begin, state.clock.count):
        units[entries[index].group] += entries[index].units
    for index in range(begin, state.clock.count):
        entry = entries[index]
        entry.left = entry.work = entry.work * entry.units / units[entry.group]


@kernel
def pick_burst(
    source: Source, scratch: Scratch, stream: Stream, inside: Integers, wanted: int
) -> None:
    """Pick a burst's blocks at random, with exactly `wanted` of them among those `inside`."""
    picks, chosen = scratch.integers[PICKS], scratch.chosen
    for index in range(source.count):
        if index == wanted:
            for block in inside:
                chosen[block] = True
        block = -1
        while block < 0 or chosen[block]:
            if index < wanted:
                block = inside[int(uniform(stream) * len(inside))]
            else:
                block = source.first + int(uniform(stream) * source.blocks)
        picks[index], chosen[block] = block, True
    for index in range(source.count):
        chosen[picks[index]] = False
    for index in range(len(inside) if wanted < source.count else 0):
        chosen[inside[index]] = False


@kernel
def fail_at_start(
    world: World,
    stripes: Stripes,
    state: State,
    scratch: Scratch,
    stream: Stream,
    start: Events,
    tag: int,
    bias: float,
) -> float:
    """Fail the units that are down at time zero. One whose event has no tag is on a spare."""
    weight, settings = 1.0, world.settings
    for index in range(len(start)):
        event = start[index]
        scratch.integers[PICKS, 0] = event.block
        fail_blocks(world, stripes, state, scratch, stream, 0, 1, tag, 0.0, 0.0)
        if not event.tag:
            entry = state.entries[state.clock.count - 1]
            entry.is_missing, entry.hold = 0, settings.replacement + settings.refill
        elif bias and not state.entries[state.clock.count - 1].tag & NATURAL:
            state.clock.count -= 1
            weight *= fail_blocks(world, stripes, state, scratch, stream, 0, 1, tag, bias, 0.0)
    return weight
