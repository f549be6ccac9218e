"""What follows a first failure, along the path on which every failure raises the exposure.

With no delay, the chance of reaching level u is Iliadis's

    (lambda c)^(u-1) / (u-1)!  E[X^(u-1)] / E[X]^(u-1)  prod_i n_i V_i^(u-1-i) / b_i

and the share of the exposed stripes that is then still unrebuilt is the least of u - 1 uniform
variates. A delay splits this into a sum over how many of the failures fall within the rebuild.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincc

from perdure.analytic.direct_path.exposure import Exposure
from perdure.codes import Code
from perdure.laws import Floats
from perdure.model.harm import HARMS, Harm


class Episode(NamedTuple):
    """The chance that the first loss is by each cause, and the expected harm to the group.

    They are Iliadis's P_DF and the sum of his P_UF; the amounts are his E(Q_DF) and E(Q_UF) over
    the data. `levels` has, from level 1, the chance of reaching it, of the first loss there, and
    the share of the data lost there.
    """

    by_failures: float
    by_read_errors: float
    harm: Harm
    levels: tuple[tuple[float, float, float], ...] = ()


def episode(exposure: Exposure, failure_rate: float) -> Episode:
    """Iliadis's sum can pass one. Here an episode ends at its first loss, so it cannot."""
    if not failure_rate:
        return Episode(0.0, 0.0, Harm(*[0.0] * HARMS))
    code = exposure.code
    stripe_hazards, stripe_losses = _stripe_risks(code, exposure.sector_error)
    stripes = exposure.sectors * exposure.raisers[0] / code.width
    # Of all the group's stripes, those that lie on every failed drive.
    exposed = np.exp(np.cumsum(exposure.log_shares))
    reach, spared, log_before = 1.0, 1.0, 0.0
    by_read_errors = misreads = lost_to_read_errors = codewords = 0.0
    levels = []
    for later in range(code.parity + 1):
        log_ways = _log_ways(exposure, failure_rate, later)
        log_reach = float(np.logaddexp.reduce(log_ways))
        reach *= math.exp(min(log_reach - log_before, 0.0))
        log_before, mix = log_reach, np.exp(log_ways - log_reach)
        at_risk = reach * exposed[later] * (mix @ (1 / np.arange(1, later + 2)))
        ends = amount = 0.0
        if hazard := stripes * exposed[later] * stripe_hazards[later]:
            hit = min(float(mix @ read_error_chances(hazard, later)), 1.0)
            ends, amount = reach * spared * hit, float(at_risk * stripe_losses[later])
            by_read_errors += ends
            lost_to_read_errors += amount
            misreads += reach * hit
            codewords += at_risk * stripes * stripe_hazards[later]
            spared *= 1 - hit
        levels.append((reach, ends, amount))
    lost = at_risk * (code.parity + 1) / code.width
    harm = Harm(reach, misreads, lost, at_risk, lost_to_read_errors, codewords)
    levels[-1] = (reach, reach * spared, float(lost))
    return Episode(reach * spared, by_read_errors, harm, tuple(levels))


def _stripe_risks(code: Code, sector_error: float) -> tuple[Floats, Floats]:
    """For a stripe with 1, 2 and more symbols gone: -log q_u, and the expected share of it lost.

    Both are zero once it is lost without any read error.
    """
    erased = np.arange(1, code.parity + 1)
    needed = code.parity + 1 - erased
    lost, kept = (tail(needed, code.data, sector_error) for tail in (betainc, betaincc))
    hazards = -np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), np.log(kept + 1e-300))
    # A given sector is unreadable in a lost stripe if the others supply the rest of the errors.
    rest = np.append(betainc(needed[:-1] - 1, code.data, sector_error), 1.0)
    symbols = erased * lost + (code.width - erased) * sector_error * rest
    return np.append(hazards, 0.0), np.append(symbols / code.width, 0.0)


def _log_ways(exposure: Exposure, failure_rate: float, later: int) -> Floats:
    """The chance of `later` more failures, by how many of them come once the rebuild has begun."""
    failures = np.log(failure_rate * exposure.raisers[1 : later + 1]).sum()
    stretches = np.append(0.0, np.cumsum(exposure.log_stretches[later:0:-1]))
    windows = exposure.delay_terms[later::-1] + exposure.rebuild_terms[: later + 1]
    return np.asarray(failures + windows + stretches)


def read_error_chances(hazard: float, most: int) -> Floats:
    """E[1 - exp(-hazard A)] when A is the least of 1 and of 0, 1, ... `most` uniform variates.

    Iliadis's closed form cancels catastrophically. Its values obey p_j = 1 - (j / hazard) p_(j-1),
    which is run upward for j below the hazard and downward above it, so that errors shrink.
    """
    chances = np.empty(most + 1)
    chances[0] = -math.expm1(-hazard)
    turn = int(min(hazard, most))
    for variates in range(1, turn + 1):
        chances[variates] = 1 - variates / hazard * chances[variates - 1]
    if turn < most:
        chances[most] = _alternating_series(hazard, most)
    for variates in range(most, turn + 1, -1):
        chances[variates - 1] = hazard / variates * (1 - chances[variates])
    return chances


def _alternating_series(hazard: float, variates: int) -> float:
    """Its terms fall from the first, since the hazard is below the number of variates."""
    total, term = 0.0, hazard / (variates + 1)
    while abs(term) > 1e-17 * total:
        total += term
        variates += 1
        term *= -hazard / (variates + 1)
    return total
