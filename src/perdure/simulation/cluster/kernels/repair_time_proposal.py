"""Planning a failure whose repair takes a random time, with `steps` more failures to come.

Let A(s) be the mean of the lesser of s and a repair. With w hours left in a window, the worth of a
failure is A(w) ** steps, and that of its repair lasting x is the integral of A ** (steps - 1) up
to the lesser of x and w. A is taken as linear between fixed levels of the cumulative hazard.
"""

import math

import numpy as np

from perdure.simulation.cluster.kernels.world import Kind
from perdure.simulation.common.compiling.declaring import inlined, kernel
from perdure.simulation.common.kernels.arrays import Floats2, Stream
from perdure.simulation.common.kernels.sampling import Pieces, time_at, uniform

_LEVELS = np.array([1e-9, 0.03, 0.1, 0.25, 0.5, 0.9, 1.4, 2, 2.8, 3.8, 5, 7, 10, 14, math.inf])
_SURVIVAL = np.exp(-_LEVELS)
# Bin 0 is before the shortest repair, and bin i ends at level i.
_SLOPES = np.concatenate([[1.0], np.sqrt(_SURVIVAL[:-2] * _SURVIVAL[1:-1]), [1e-6]])
BINS = len(_LEVELS)
# The rows of the scratch table, each with an entry for every edge of the bins.
_HOURS, _A, _POWER, _INTEGRAL = range(4)
_NATURAL_SHARE = 0.05


@inlined
def list_repairs(pieces: Pieces, kind: Kind, scale: float, table: Floats2) -> None:
    """Fill in a repair's length at each level of its more variable part."""
    is_delay = kind.delay_spread > kind.rebuild_spread
    other = time_at(pieces, kind.delay, 1.0) if pieces[kind.delay].count else 0.0
    other = other or pieces[kind.delay].offset
    if is_delay:
        other, scale = kind.mean_rebuild * scale, 1.0
    for index in range(BINS - 1):
        main = time_at(pieces, kind.delay if is_delay else kind.rebuild, _LEVELS[index])
        table[_HOURS, index + 1] = other + scale * main
    table[_HOURS, BINS] = math.inf


@kernel
def _integrate(table: Floats2, window: float, power: float) -> float:
    """Integrate A ** (power - 1) up to each edge, within the window. Returns the unit of time."""
    unit = min(window, table[_HOURS, 6])
    for index in range(BINS):
        width = min(table[_HOURS, index + 1], window) - min(table[_HOURS, index], window)
        table[_A, index + 1] = table[_A, index] + _SLOPES[index] * width / unit
        table[_POWER, index + 1] = table[_A, index + 1] ** power if width else table[_POWER, index]
        rise = table[_POWER, index + 1] - table[_POWER, index]
        table[_INTEGRAL, index + 1] = table[_INTEGRAL, index] + rise / (power * _SLOPES[index])
    return float(unit)


@kernel
def pick_room(table: Floats2, stream: Stream, window: float, steps: float) -> tuple[float, float]:
    """The hours of a window that are left after the failure, and one over their density."""
    unit, index = _integrate(table, window, steps + 1), 0
    total = table[_INTEGRAL, BINS]
    if uniform(stream) < _NATURAL_SHARE:
        room = window * uniform(stream)
        while table[_HOURS, index + 1] < room:
            index += 1
        height = table[_A, index] + _SLOPES[index] * (room - table[_HOURS, index]) / unit
    else:
        point = total * uniform(stream)
        while table[_INTEGRAL, index + 1] < point:
            index += 1
        rise = (point - table[_INTEGRAL, index]) * (steps + 1) * _SLOPES[index]
        height = (table[_POWER, index] + rise) ** (1 / (steps + 1))
        room = table[_HOURS, index] + unit * (height - table[_A, index]) / _SLOPES[index]
    density = _NATURAL_SHARE / window + (1 - _NATURAL_SHARE) * height**steps / (total * unit)
    return min(max(room, 0.0), window), 1 / density


@inlined
def _worth(table: Floats2, level: int) -> float:
    """Of a repair that ends between a level and the next."""
    return float(table[_INTEGRAL, level + 1] + table[_INTEGRAL, min(level + 2, BINS - 1)])


@kernel
def pick_hazard(table: Floats2, stream: Stream, window: float, steps: float) -> tuple[float, float]:
    """The cumulative hazard at which the repair's more variable part ends, and its weight."""
    _integrate(table, window, max(steps, 1.0))
    mean = 0.0
    for level in range(BINS - 1):
        mean += (_SURVIVAL[level] - _SURVIVAL[level + 1]) * _worth(table, level)
    natural, point = max(_NATURAL_SHARE, 1 - steps), uniform(stream)
    level, likelier, chance = -1, 1.0, 1.0
    while point > 0 and level < BINS - 2:
        level += 1
        likelier = natural + (1 - natural) * _worth(table, level) / mean
        chance = _SURVIVAL[level] - _SURVIVAL[level + 1]
        point -= chance * likelier
    return -math.log(_SURVIVAL[level + 1] + chance * uniform(stream)), 1 / likelier
