"""What failures cost, by kind of loss, and the figures of a system that follow from that."""

import math
from typing import NamedTuple

import numpy as np

from perdure.laws import Floats
from perdure.model.group import Group
from perdure.model.system import Model, Part


class Harm(NamedTuple):
    """The expected cost of a failure to one part, or the sum of that over a mission.

    A failure that is `fatal` loses whole stripes, and one that is not may meet `unreadable`
    sectors. The amounts are shares of the part's data. `stripes` is the share that lies in the
    stripes lost, and `codewords` counts the rows of sectors that read errors leave undecodable.
    """

    fatal: float
    unreadable: float
    amount: float
    stripes: float
    read_amount: float
    codewords: float


HARMS = len(Harm._fields)
# The columns of a system's totals: the losses of each kind, the share of all the data that they
# take, and how many of them strike one given object.
MAJOR_LOSSES, SECTOR_LOSSES, MAJOR_SHARE, SECTOR_SHARE, OBJECT_HITS = range(5)


def weights_of(model: Model, part: Part, groups: int = 1) -> Floats:
    """The matrix that turns the `Harm` to one copy of a part into all its copies' totals.

    If a copy has several like `groups`, the harm is that to one of them.

    An object lies in consecutive codewords, and is cut over the data symbols of each. So a loss
    that spans L bytes of the U stored strikes an object of S bytes with chance (L + S) / U.
    """
    weights, share = np.zeros((HARMS, 5)), part.user_data / groups / model.user_data
    fatal, unreadable, amount, stripes, read_amount, codewords = weights
    size = model.object_size if part.usable_bytes else 0.0
    fatal[MAJOR_LOSSES] = unreadable[SECTOR_LOSSES] = 1.0
    fatal[OBJECT_HITS], amount[MAJOR_SHARE] = size / model.user_data, share
    (stripes if model.loss_extent == "symbols" else amount)[OBJECT_HITS] = share
    if model.aborts:
        unreadable[[SECTOR_SHARE, OBJECT_HITS]] = _share_aborted(model, part)
        unreadable[OBJECT_HITS] += size / model.user_data
    elif part.reads_fail:
        row = _codeword_bytes(part)
        read_amount[SECTOR_SHARE] = share
        codewords[OBJECT_HITS] = math.ceil(size / row) * row / model.user_data
    if not isinstance(part, Group):
        amount *= part.amount_scale
    return np.asarray(part.count * groups * weights)


def share_lost(totals: Floats) -> Floats:
    return np.asarray(totals[..., MAJOR_SHARE] + totals[..., SECTOR_SHARE])


def object_hits(totals: Floats) -> Floats:
    """A loss strikes an object once at most, however large that is."""
    losses = totals[..., MAJOR_LOSSES] + totals[..., SECTOR_LOSSES]
    return np.asarray(np.minimum(totals[..., OBJECT_HITS], losses))


def _share_aborted(model: Model, part: Part) -> float:
    """A rebuild that fails takes its group, or on a map its stripe."""
    if model.loss_extent == "pool":
        return 1.0
    if isinstance(part, Group):
        share = part.on_failed_drives if model.loss_extent == "drives" else 1.0
        return share * part.user_data / model.user_data
    stripes = part.spread.groups if part.spread else sum(len(pool.stripes) for pool in part.pools)
    return part.user_data / stripes / model.user_data


def _codeword_bytes(part: Part) -> float:
    """The user data in one sector of each drive of a stripe; of the largest pool, if several."""
    if isinstance(part, Group):
        return part.user_data / part.sectors
    code = max(part.pools, key=lambda pool: pool.stripes.size * pool.symbol_bytes).code
    return part.sector * code.width * code.efficiency
