"""Plain trials that follow every stripe of a map by itself, and count what its repairs read."""

import math
from typing import Annotated, NamedTuple

from perdure.model.harm import Harm
from perdure.simulation.common.compiling.calling import entry
from perdure.simulation.common.compiling.declaring import Memory, Part, inlined, kernel, record
from perdure.simulation.common.kernels.arrays import (
    Floats,
    Floats2,
    Indices,
    Indices2,
    Integers,
    Records,
    Stream,
)
from perdure.simulation.common.kernels.harm import Exposures, harm_by_count
from perdure.simulation.common.kernels.sampling import Pieces, bin_of, draw_beyond, uniform
from perdure.simulation.common.kernels.tallies import CAUSE, WHEN, add_to_trial

# The units from `low` to before `high`, which fail together. `cause` is as a trial has it.
SOURCE = record("low high delay rebuild cause", "scale")
# A missing symbol is back at `end`, which is infinite while it waits. Its repair takes `delay`
# and then `work`. One that is not missing has an `end` in the past.
SYMBOL = record("", "end delay work")
Symbols = Annotated[Records, Memory(SYMBOL, 1)]


class Map(NamedTuple):
    """`upto` adds up the sources' rates from 0. From `starts[unit]` on, `listed` has its stripes.

    A repair that begins with i symbols missing `reads[i]`.
    """

    sources: Annotated[Records, Memory(SOURCE, 1)]
    upto: Floats
    pieces: Pieces
    units: Indices2
    starts: Integers
    listed: Indices
    exposures: Exposures
    reads: Floats
    threshold: int
    loses_whole: bool


@inlined
def _sort_progress(symbols: Symbols, now: float, progress: Floats) -> int:
    """As `harm_by_count` takes it. Returns the symbols that are missing."""
    missing = 0
    for index in range(len(symbols)):
        if symbols[index].end > now:
            done = max(1 - (symbols[index].end - now) / max(symbols[index].work, 1e-300), 0.0)
            place = missing = missing + 1
            while progress[place - 1] > done:
                progress[place], place = progress[place - 1], place - 1
            progress[place] = done
    progress[missing + 1] = 1.0
    return missing


@kernel
def _strike(
    layout: Map,
    stripe: int,
    symbols: Symbols,
    low: int,
    high: int,
    now: float,
    delay: float,
    work: float,
    progress: Floats,
    sums: Floats,
) -> None:
    """Add a stripe's harm to `sums`, with the hazard for `unreadable`, and last its reads."""
    old, fresh, is_repairing = _sort_progress(symbols, now, progress), 0, False
    for index in range(len(symbols)):
        symbol = symbols[index]
        is_repairing |= now < symbol.end < math.inf
        if low <= layout.units[stripe, index] < high and symbol.end <= now:
            symbol.end, symbol.delay, symbol.work, fresh = math.inf, delay, work, fresh + 1
    if not fresh:
        return
    harm = harm_by_count(layout.exposures, progress, old, fresh, layout.loses_whole)
    sums[0], sums[1] = max(sums[0], harm.fatal), sums[1] + harm.hazard
    sums[2], sums[3] = sums[2] + harm.amount, sums[3] + harm.fatal * harm.unrebuilt
    sums[4] += harm.read_amount
    if not (harm.fatal or is_repairing or old + fresh >= layout.threshold):
        return
    sums[5] += 0.0 if harm.fatal else layout.reads[old + fresh]
    for index in range(len(symbols)):
        symbol = symbols[index]
        if harm.fatal or symbol.end == math.inf:
            symbol.end = 0.0 if harm.fatal else now + symbol.delay + symbol.work


@entry(Part.CLUSTERS | Part.PLAIN | Part.LAZY)
def run_stripe_trials(
    layout: Map,
    symbols: Symbols,
    scratch: Floats2,
    stream: Stream,
    horizon: float,
    first_loss_only: bool,
    trials: Floats2,
    reads: Floats,
) -> None:
    """Run the map once in each trial, keeping the earliest loss, and add up the symbols read."""
    progress, sums, rate = scratch[0], scratch[1], layout.upto[-1]
    count, width = layout.units.shape
    for index in range(len(trials)):
        trial, now = trials[index], -math.log(uniform(stream)) / rate
        for place in range(len(symbols) if now < horizon else 0):
            symbols[place].end = 0.0
        while now < min(horizon, trial[WHEN] if first_loss_only else math.inf):
            source = layout.sources[bin_of(layout.upto, rate * uniform(stream))]
            delay = draw_beyond(layout.pieces, source.delay, 0.0, stream)
            work = source.scale * draw_beyond(layout.pieces, source.rebuild, 0.0, stream)
            for column in range(6):
                sums[column] = 0.0
            for place in range(layout.starts[source.low], layout.starts[source.high]):
                stripe = layout.listed[place]
                own = symbols[stripe * width : (stripe + 1) * width]
                _strike(
                    layout, stripe, own, source.low, source.high, now, delay, work, progress, sums
                )
            hazard = 0.0 if sums[0] else sums[1]
            harm = Harm(
                sums[0],
                -math.expm1(-hazard),
                sums[2] / count,
                sums[3] / count,
                sums[4] / count,
                hazard,
            )
            is_misread = uniform(stream) < harm.unreadable
            add_to_trial(trial, harm, is_misread)
            reads[index] += sums[5]
            if (harm.fatal or is_misread) and now < trial[WHEN]:
                trial[WHEN], trial[CAUSE] = now, source.cause if harm.fatal else 1
            now -= math.log(uniform(stream)) / rate
