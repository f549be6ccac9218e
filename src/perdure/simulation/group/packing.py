"""A group, packed into the arrays that the kernels read."""

import math

import numpy as np

from perdure.laws import Floats, Law
from perdure.model import Drive, Group, Model
from perdure.model.damage import fatal_amount
from perdure.simulation.common.compiling.declaring import Part
from perdure.simulation.common.decoders import goes_by_sets, pack_decoder, with_own_scratch
from perdure.simulation.common.packing import PADDING, POLICIES, pack_exposures, pack_laws, tabulate
from perdure.simulation.common.rate_forecasts import mean_repair
from perdure.simulation.common.shocks import (
    NO_SHOCKS,
    mean_rate,
    new_hits,
    pack_shocks,
    unseen_share,
)
from perdure.simulation.group.kernels import state
from perdure.simulation.group.kernels.state import Rules, State


def split_repair(drive: Drive) -> tuple[Law, Law]:
    """The more variable part of a repair, then the other."""
    if drive.delay.variance > drive.rebuild.variance:
        return drive.delay, drive.rebuild
    return drive.rebuild, drive.delay


def repair_kinds(group: Group) -> dict[tuple[Law, Law], int]:
    """The group's different repairs, each with the number of its table of leads."""
    kinds = dict.fromkeys(split_repair(drive) for drive in group.kinds_of_drive)
    return {kind: table for table, kind in enumerate(kinds, start=1)}


def pack_rules(model: Model, group: Group, *, long: bool = False) -> Rules:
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
            unseen_share(drive, group.shocks),
            min(math.sqrt(main.variance) / drive.mean_repair, 1.0),
        )
    drives = np.array([rows[drive] for drive in group.drives], state.DRIVE)
    drives["starts_failed"][list(group.failed)] = True

    decoder = pack_decoder(group)
    settings = (
        POLICIES[group.policy],
        goes_by_sets(group.code),
        model.loss_extent != "symbols",
        group.threshold,
        _infant_window(group),
        group.swing,
    )
    whole = None if model.loss_extent == "symbols" else fatal_amount(model, group, 0)
    levels = pack_exposures(group, group.code.parity + 2, whole, by_sets=goes_by_sets(group.code))
    shocks = NO_SHOCKS
    if group.shocks:
        rates = {
            drive: mean_rate(drive, model.mission, long=long) for drive in group.kinds_of_drive
        }
        windows = [mean_repair(group)] * max(group.code.distance - 1, 1)
        shocks = pack_shocks(group.shocks, np.array([rates[d] for d in group.drives]), windows)
    packed = np.array([settings], state.SETTINGS)[0]
    return Rules(packed, drives, pieces, levels, decoder, shocks, new_hits(len(drives)))


def _infant_window(group: Group) -> float:
    """The shortest mean repair, if any drive's hazard ever falls; else zero."""
    drives = group.kinds_of_drive
    if group.memoryless or all(tabulate(drive.life)["shape"].min() > 0.99 for drive in drives):
        return 0.0
    return min(drive.mean_repair for drive in drives) / group.top_speed


def parts_for(rules: Rules) -> Part:
    return Part.DECODERS if rules.settings["by_sets"] else Part(0)


def for_one_thread(rules: Rules) -> Rules:
    return rules._replace(decoder=with_own_scratch(rules.decoder), hits=new_hits(len(rules.drives)))


def decoding_cost(rules: Rules) -> float:
    """About how many microseconds the decoder adds to a failure."""
    if not rules.settings["by_sets"]:
        return 0.0
    return 0.1 * math.comb(len(rules.drives), int(rules.decoder.settings["depth"]))


def new_state(width: int, needs: Floats, given: int = 0) -> State:
    """With room for so many `given` hits."""
    return State(
        np.zeros(PADDING, state.CLOCK)[PADDING // 2],
        np.zeros(width + PADDING, state.SLOT)[:width],
        np.zeros(width + PADDING),
        np.zeros(width + PADDING),
        np.empty(8 * width + 64 + given, state.HIT),
        needs,
    )
