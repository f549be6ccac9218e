"""Laws, exposures and random streams, packed for the kernels."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from perdure.codes.averages import fatal_chances
from perdure.laws import Fixed, Law, Weibull
from perdure.model import Drive, Group, RepairPolicy
from perdure.model.damage import read_risk
from perdure.simulation.common.kernels import policies
from perdure.simulation.common.kernels.arrays import Records, Stream
from perdure.simulation.common.kernels.harm import EXPOSURE
from perdure.simulation.common.kernels.sampling import PIECE

POLICIES = {
    RepairPolicy.PARALLEL: policies.PARALLEL,
    RepairPolicy.SERIAL: policies.SERIAL,
    RepairPolicy.BATCH: policies.BATCH,
    RepairPolicy.BATCH_PROGRESSIVE: policies.BATCH,
    RepairPolicy.PRIORITY: policies.PRIORITY,
}

# The cumulative hazards at which a law that is not Weibull is tabulated. Between them it is
# matched to about 1e-5.
_LEVELS = np.exp(np.append(np.arange(-200, -20, 0.1), np.arange(-20, 6.5, 0.01)))


# Scratch that two threads write must not share a cache line.
PADDING = 8


def pack_laws(drives: Iterable[Drive]) -> tuple[dict[Law, int], Records]:
    """The first piece of each of the drives' laws, and the pieces."""
    laws = dict.fromkeys(
        law for drive in drives for law in (drive.life, drive.delay, drive.rebuild)
    )
    tables = [tabulate(law) for law in laws]
    first_piece, pieces = {}, np.empty(sum(map(len, tables)), PIECE)
    filled = 0
    for law, table in zip(laws, tables, strict=True):
        first_piece[law], pieces[filled : filled + len(table)] = filled, table
        filled += len(table)
    return first_piece, pieces


def pack_exposures(stripe: Group, levels: int, whole: float | None, *, by_sets: bool) -> Records:
    """A loss takes the share `whole` of the stripe's data, or with None, the symbols lost.

    If it goes `by_sets`, the risks are left out, since counting sets can take long.
    """
    code, exposures = stripe.code, np.zeros(levels, EXPOSURE)
    exposures["speed"] = [stripe.speed(down) for down in range(levels)]
    # A table does not say which symbols a loss takes.
    lost = np.arange(levels) if code.knows_sets else code.distance
    exposures["fatal_amount"] = lost / code.width if whole is None else whole
    if not by_sets:
        chances, known = fatal_chances(code), exposures[: code.parity + 2]
        exposures["fatal"] = chances + (1.0,) * (levels - len(chances))
        known["read_hazard"], known["read_amount"] = read_risk(stripe)
    return exposures


def new_stream(seed: int, *position: int) -> Stream:
    """The random stream of one chunk of work."""
    sequence = np.random.SeedSequence(seed, spawn_key=position)
    stream = np.zeros(4 + 4 * PADDING, np.uint64)[2 * PADDING :]
    stream[:4] = np.random.SFC64(sequence).state["state"]["state"]
    return stream


@lru_cache(maxsize=256)
def tabulate(law: Law) -> Records:
    if isinstance(law, Fixed):
        return np.array([(0, 0, 0, law.offset, 0, 0)], PIECE)
    if isinstance(law, Weibull):
        rate = 1 / law.scale if law.shape == 1 else 0.0
        return np.array([(math.log(law.scale), 0, law.shape, law.offset, rate, 1)], PIECE)
    levels = _LEVELS
    if law.kinks:
        kinks = law.cumulative_hazard(law.kinks)
        levels = np.union1d(levels[np.abs(levels[:, None] / kinks - 1).min(axis=1) > 1e-6], kinks)
    times = law.without_offset().time_at(levels)
    usable = np.isfinite(times) & (times > 1e-280)
    log_times, log_levels = np.log(times[usable]), np.log(levels[usable])
    # Where the hazard is very steep, neighbouring levels may round to one time.
    rises = np.append(True, np.diff(np.maximum.accumulate(log_times)) > 0)
    log_times, log_levels = log_times[rises], log_levels[rises]
    pieces = np.zeros(len(log_times) - 1, PIECE)
    pieces["log_time"], pieces["log_hazard"] = log_times[:-1], log_levels[:-1]
    pieces["shape"] = np.diff(log_levels) / np.diff(log_times)
    pieces["offset"][0], pieces["count"][0] = law.offset, len(pieces)
    return pieces
