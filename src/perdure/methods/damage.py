"""What a failure costs an MDS group: the risk from read errors, and the data lost."""

import math
from typing import NamedTuple

import numpy as np

from perdure.codes import Mds
from perdure.system import Group, Model
from perdure.system.laws import Floats


class ReadRisk(NamedTuple):
    """By the number of drives down, with nothing of them rebuilt yet.

    A read error loses some stripe with chance 1 - exp(-hazard), and `amount` is the expected
    share of the group's data that goes with such stripes.
    """

    hazard: Floats
    amount: Floats


def read_risk(group: Group, code: Mds, *, critical_only: bool = False) -> ReadRisk:
    """The risk to the stripes that have just lost a symbol.

    With `critical_only`, stripes that still have redundancy are safe, as in the Markov models.
    """
    hazard, amount = np.zeros(code.parity + 2), np.zeros(code.parity + 2)
    if not group.sector_error:
        return ReadRisk(hazard, amount)
    stripes = group.sectors * code.width * code.efficiency / code.data
    for erased in range(code.parity if critical_only else 1, code.parity + 1):
        log_survival, lost_share = _stripe_risk(code, erased, group.sector_error)
        for down in range(max(erased, 1), code.parity + 1):
            if share := _stripes_with(code, erased, down):
                hazard[down] -= stripes * share * log_survival
                amount[down] += share * lost_share
    return ReadRisk(hazard, amount)


def fatal_amount(model: Model, group: Group, code: Mds) -> float:
    """The share of a group's data lost to one failure too many, if nothing is rebuilt yet."""
    if model.loss_extent == "pool":
        return model.user_data / group.user_data
    if model.loss_extent == "group":
        return 1.0
    fatal = code.parity + 1
    return _stripes_with(code, fatal, fatal) * fatal / code.stripe_width


def _stripes_with(code: Mds, erased: int, down: int) -> float:
    """The share of stripes on the latest of `down` drives to fail, and on `erased` in all."""
    width, stripe = code.width, code.stripe_width
    ways = math.comb(stripe - 1, erased - 1) * math.comb(width - stripe, down - erased)
    return stripe / width * (ways / math.comb(width - 1, down - 1))


def _stripe_risk(code: Mds, erased: int, sector_error: float) -> tuple[float, float]:
    """The log of a stripe's chance to survive, and the expected share of its data lost."""
    left = code.stripe_width - erased
    errors = np.arange(left + 1)
    log_ways = np.append(0.0, np.cumsum(np.log((left - errors[:-1]) / errors[1:])))
    chances = np.exp(
        log_ways + errors * math.log(sector_error) + (left - errors) * math.log1p(-sector_error)
    )
    fatal = erased + errors > code.parity
    lost = chances[fatal].sum()
    log_survival = math.log1p(-lost) if lost < 0.5 else math.log(chances[~fatal].sum() + 1e-300)
    return log_survival, float(chances[fatal] @ (erased + errors[fatal])) / code.stripe_width
