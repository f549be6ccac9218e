"""An array that has just been lost starts whole, so its next loss is not like any other.

The cluster fails an array at a rate with no such memory, and ignores a failure while it is down.
Where arrays are lost often enough for that to matter, plain trials of one can see it. They give the
factor on the rate with which it goes down as often as it really does, at each time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.laws import Floats
from perdure.model import Drive, Group, Model
from perdure.simulation.common import rate_forecasts
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.group.loss_events import losses_of_copies
from perdure.simulation.group.packing import pack_rules

_MOST_FAILURES, _MOST_LOSSES, _FEWEST_LOSSES = 5e6, 200_000, 2000
# Beside plain trials of whole clusters, what the correction leaves is about this share of it.
_LEFT_OVER = 1 / 6


class CorrectedRates(NamedTuple):
    """The corrected rate in each bin, and the relative standard error of their mean."""

    rates: Floats
    error: float


def correct_rates(
    model: Model,
    array: Group,
    outages: Floats,
    rates: Floats,
    edges: Floats,
    goal: float,
    stream: Stream,
) -> CorrectedRates:
    """An array is lost at `rates`, and then down for any of `outages`. `goal` is for the error."""
    expected = np.append(0.0, np.cumsum(rates * np.diff(edges)))
    memory = min(outages.mean(), 2 * rate_forecasts.mean_repair(array))
    soon_again = float((np.interp(edges + memory, edges, expected) - expected).max())
    if soon_again < goal or (array.memoryless and not array.tolerated):
        return CorrectedRates(rates, 0.0)
    wanted = np.clip(soon_again / goal**2, _FEWEST_LOSSES, _MOST_LOSSES) / expected[-1]
    affordable = _MOST_FAILURES / (1 + rate_forecasts.failures_within(array, edges[-1]))
    copies = math.ceil(min(wanted, affordable))
    losses = losses_of_copies(pack_rules(model, array), stream, copies, edges[-1])
    times = losses[:, 1]
    ends = times + np.random.default_rng(stream[:4]).choice(outages, len(times))
    counts = _finds_it_up(losses[:, 0], times, ends)
    ignored = np.histogram(times[~counts], edges)[0] / np.maximum(np.histogram(times, edges)[0], 1)
    down = np.diff(_hours_since(times[counts], edges) - _hours_since(ends[counts], edges))
    corrected = rates * (1 - ignored) / np.maximum(1 - down / copies / np.diff(edges), 0.01)
    change = float(corrected @ np.diff(edges)) / expected[-1] - 1
    noise = math.sqrt(1 + (~counts).sum()) / (1 + counts.sum())
    return CorrectedRates(corrected, math.hypot(noise, _LEFT_OVER * change))


def outages_of(unit: Drive, mean: float) -> Floats:
    """Equally likely times for which an array is down, scaled to their mean in the cluster."""
    hazards = -np.log((np.arange(256) + 0.5) / 256)
    hours = unit.delay.time_at(hazards) + unit.rebuild.time_at(hazards)
    return np.asarray(hours * mean / hours.mean())


def _finds_it_up(copies: Floats, times: Floats, ends: Floats) -> NDArray[np.bool_]:
    found, latest = [], (-1.0, 0.0)
    for copy, time, end in zip(copies.tolist(), times.tolist(), ends.tolist(), strict=True):
        found.append((copy, time) >= latest)
        if found[-1]:
            latest = (copy, end)
    return np.array(found, bool)


def _hours_since(times: Floats, edges: Floats) -> Floats:
    """At each edge, the sum of the hours since each earlier time."""
    counts, sums = (np.histogram(times, edges, weights=each)[0].cumsum() for each in (None, times))
    return np.append(0.0, counts * edges[1:] - sums)
