"""A group, packed into the arrays that the kernels read."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from perdure.codes.averages import fatal_chances
from perdure.methods.damage import fatal_amount, read_risk
from perdure.methods.simulation.decoders import pack_decoder
from perdure.methods.simulation.kernels import state
from perdure.methods.simulation.kernels.sampling import PIECE, Records, Stream
from perdure.methods.simulation.kernels.state import Rules, State
from perdure.system import Drive, Group, Model
from perdure.system.laws import Fixed, Law, Weibull

_POLICIES = {
    "parallel": state.PARALLEL,
    "serial": state.SERIAL,
    "batch": state.BATCH,
    "batch-progressive": state.BATCH,
}
# The cumulative hazards at which a law that is not Weibull is tabulated. Between them it is
# matched to about 1e-5.
_LEVELS = np.exp(np.append(np.arange(-200, -20, 0.1), np.arange(-20, 6.5, 0.01)))
# Scratch that two threads write must not share a cache line.
_PADDING = 8


def split_repair(drive: Drive) -> tuple[Law, Law]:
    """The more variable part of a repair, then the other."""
    if drive.delay.variance > drive.rebuild.variance:
        return drive.delay, drive.rebuild
    return drive.rebuild, drive.delay


def repair_kinds(group: Group) -> dict[tuple[Law, Law], int]:
    """The group's different repairs, each with the number of its table of leads."""
    kinds = dict.fromkeys(split_repair(drive) for drive in group.kinds_of_drive)
    return {kind: table for table, kind in enumerate(kinds, start=1)}


def pack_laws(drives: Iterable[Drive]) -> tuple[dict[Law, int], Records]:
    """The first piece of each of the drives' laws, and the pieces."""
    laws = dict.fromkeys(
        law for drive in drives for law in (drive.life, drive.delay, drive.rebuild)
    )
    tables = [_tabulate(law) for law in laws]
    first_piece, pieces = {}, np.empty(sum(map(len, tables)), PIECE)
    filled = 0
    for law, table in zip(laws, tables, strict=True):
        first_piece[law], pieces[filled : filled + len(table)] = filled, table
        filled += len(table)
    return first_piece, pieces


def pack_rules(model: Model, group: Group) -> Rules:
    first_piece, pieces = pack_laws(group.kinds_of_drive)
    leads, rows = repair_kinds(group), {}
    for drive in group.kinds_of_drive:
        main, side = split_repair(drive)
        rows[drive] = (
            *(first_piece[law] for law in (drive.life, main, side)),
            *(main is not drive.rebuild, False, leads[main, side]),
            drive.age,
            float(drive.life.cumulative_hazard(drive.age)) if drive.age else 0.0,
            drive.mean_repair,
            drive.announced,
        )
    drives = np.array([rows[drive] for drive in group.drives], state.DRIVE)
    drives["starts_failed"][list(group.failed)] = True

    decoder = pack_decoder(group)
    settings = (
        _POLICIES[group.policy],
        decoder is not None,
        group.sector_error > 0,
        model.loss_extent == "symbols",
        _infant_window(group),
        group.swing,
    )
    levels = _levels(model, group, by_sets=decoder is not None)
    return Rules(np.array([settings], state.SETTINGS)[0], drives, pieces, levels, decoder)


def _infant_window(group: Group) -> float:
    """The shortest mean repair, if any drive's hazard ever falls; else zero."""
    drives = group.kinds_of_drive
    if group.memoryless or all(_tabulate(drive.life)["shape"].min() > 0.99 for drive in drives):
        return 0.0
    return min(drive.mean_repair for drive in drives) / group.top_speed


def _levels(model: Model, group: Group, *, by_sets: bool) -> Records:
    code = group.code
    levels = np.zeros(code.parity + 2, state.LEVEL)
    levels["speed"] = [group.speed(down) for down in range(len(levels))]
    if by_sets:
        levels["fatal_amount"] = [fatal_amount(model, group, lost) for lost in range(len(levels))]
    else:
        chances = fatal_chances(code)
        levels["fatal"] = chances + (1.0,) * (len(levels) - len(chances))
        levels["fatal_amount"] = fatal_amount(model, group, code.distance)
        levels["read_hazard"], levels["read_amount"] = read_risk(group)
    return levels


def new_state(width: int) -> State:
    return State(
        np.zeros(_PADDING, state.CLOCK)[_PADDING // 2],
        np.zeros(width + _PADDING, state.SLOT)[:width],
        np.zeros(width + _PADDING),
        np.zeros(width + _PADDING),
    )


def new_stream(seed: int, *position: int) -> Stream:
    """The random stream of one chunk of work."""
    sequence = np.random.SeedSequence(seed, spawn_key=position)
    stream = np.zeros(4 + 4 * _PADDING, np.uint64)[2 * _PADDING :]
    stream[:4] = np.random.SFC64(sequence).state["state"]["state"]
    return stream


@lru_cache(maxsize=256)
def _tabulate(law: Law) -> Records:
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
