"""The chance that a system and all its backups are lost together.

A Markov chain has a state for each set of copies that are lost. The system is restored first,
from the quickest backup left, and only then are the lost backups made again.
"""

import math
from dataclasses import replace

import numpy as np

from perdure.analyses.results import AllCopies
from perdure.analytic import markov
from perdure.chains import Chain, loss_by_cause
from perdure.model import Model
from perdure.model.backups import Backup
from perdure.model.findings import NO_SAMPLING
from perdure.model.losses import Chance, computed
from perdure.units import HOURS_PER_YEAR

_CERTAIN = 1 - 1e-12


def all_copies(model: Model, major: Chance) -> AllCopies:
    """`major` is the system's own chance in the mission, which is spread evenly over it."""
    own = [_rate(_loss_a_year(model, backup), HOURS_PER_YEAR) for backup in model.backups]
    site = model.site_loss_rate

    def chance(of_system: float, of_site: float = site) -> float:
        chain = _chain(model, [_rate(of_system, model.mission), *own], of_site)
        return computed(min(loss_by_cause(chain, model.mission).sum(), 1.0)).loss_probability

    found = chance(major.loss_probability)
    # A site's loss leaves only the backups that are elsewhere.
    restores = [(_rate(major.loss_probability, model.mission), model.backups)]
    if (elsewhere := tuple(b for b in model.backups if b.is_elsewhere)) and not model.survives_site:
        restores.append((site, elsewhere))
    rates, used = zip(*((r, min(left, key=lambda b: b.every)) for r, left in restores), strict=True)
    return AllCopies(
        found,
        major.interval and (chance(major.interval[0]), chance(major.interval[1])),
        major.upper_bound,
        site_share=max(1 - chance(major.loss_probability, 0.0) / found, 0.0),
        restore_probability=-math.expm1(-sum(rates) * model.mission),
        changes_lost_hours=float(np.average([one.every / 2 for one in used], weights=rates)),
    )


def _rate(chance: float, hours: float) -> float:
    return -math.log1p(-min(chance, _CERTAIN)) / hours


def _loss_a_year(model: Model, backup: Backup) -> float:
    if not backup.groups:
        return backup.loss_a_year
    alone = replace(model, mission=HOURS_PER_YEAR, groups=backup.groups, clusters=(), topology=None)
    return markov.solve(alone, NO_SAMPLING).loss_probability


def _chain(model: Model, own_rates: list[float], site_rate: float) -> Chain:
    """A state has a bit for each copy that is lost."""
    copies = [(2 << index, backup) for index, backup in enumerate(model.backups)]
    at_home = sum(bit for bit, one in copies if not one.is_elsewhere) + (not model.survives_site)
    blows = [(1 << index, rate) for index, rate in enumerate(own_rates)]
    blows += [(at_home, site_rate), *((bit, site_rate) for bit, one in copies if one.is_elsewhere)]
    every = 2 ** len(own_rates) - 1
    rates = np.zeros((every, every + 1))
    for state in range(every):
        for taken, rate in blows:
            rates[state, state | taken] += rate
        if state & 1:
            rates[state, state ^ 1] = 1 / min(one.restore for bit, one in copies if not state & bit)
        for bit, one in copies:
            if state & bit and not state & 1:
                # Its loss comes to light at the next update.
                rates[state, state ^ bit] = 1 / (one.every / 2 + one.restore)
    np.fill_diagonal(rates, 0.0)
    return Chain(rates[:, :-1], rates[:, -1:], np.eye(every + 1)[int(model.layout.margin < 0)])
