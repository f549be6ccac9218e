"""The first loss among independent chains."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain as concatenate
from typing import NamedTuple

import numpy as np

from perdure.chains.chain import Chain, Floats
from perdure.chains.elimination import mean_time_to_loss
from perdure.chains.transient import doublings, halvings, loss_by_cause, short_steps

_NODES = 20
_LONGEST = 1e300


class FirstLoss(NamedTuple):
    """The chance of a loss in the mission, its split by cause, and the mean hours to the first."""

    probability: float
    shares: Floats
    mean_time: float


class _Panel(NamedTuple):
    """One chain at each time of a panel: its survival, and its state given survival."""

    log_survival: Floats
    states: Floats


def first_loss(chains: Sequence[tuple[Chain, int]], mission: float) -> FirstLoss:
    """The first loss among so many copies of each chain.

    The mean time is the integral of the product of the survival functions, by Gauss-Legendre
    quadrature on panels that double in length, until every chain has forgotten its start.
    It is not one chain's mean time over the number of copies.
    """
    if len(chains) == 1 and chains[0][1] == 1:
        only = chains[0][0]
        by_cause = loss_by_cause(only, mission)
        return FirstLoss(min(by_cause.sum(), 1.0), _shares(by_cause), mean_time_to_loss(only))

    fastest = max(
        max(chain.rates.sum(axis=1).max() for chain, _ in chains),
        sum(copies * chain.losses.sum(axis=1).max() for chain, copies in chains),
    )
    mission_panel = halvings(mission, 2 * fastest)
    step = math.ldexp(mission, -mission_panel)
    points, weights = np.polynomial.legendre.leggauss(_NODES)
    # The panel's end rides along as a last point of no weight.
    points, weights = np.append((points + 1) / 2, 1.0), np.append(weights / 2, 0.0)

    by_cause = _lost_at_start(chains)
    mean_time, probability = 0.0, 1.0
    walks = zip(*(_panels(chain, step, points) for chain, _ in chains), strict=True)
    for index, panels in enumerate(walks):
        length = math.ldexp(step, max(index - 1, 0))
        log_survival, hazards = np.zeros(len(points)), np.zeros((len(points), len(by_cause)))
        for (chain, copies), panel in zip(chains, panels, strict=True):
            log_survival += copies * panel.log_survival
            hazards += copies * panel.states @ chain.losses
        survival = np.exp(log_survival)
        mean_time += length * float(weights @ survival)
        if index <= mission_panel:
            by_cause += length * (weights * survival) @ hazards
        if index == mission_panel:
            probability = -math.expm1(log_survival[-1])
        if survival[-1] < 1e-200:
            break
        if index >= mission_panel and (length > _LONGEST or all(map(_has_settled, panels))):
            hazard = float(hazards[-1].sum())
            mean_time += survival[-1] / hazard if hazard > 1 / _LONGEST else math.inf
            break
    return FirstLoss(probability, _shares(by_cause), float(mean_time))


def _shares(by_cause: Floats) -> Floats:
    return by_cause / by_cause.sum() if by_cause.any() else by_cause


def _lost_at_start(chains: Sequence[tuple[Chain, int]]) -> Floats:
    starts = np.array([chain.start[chain.size :] for chain, _ in chains])
    copies = np.array([copies for _, copies in chains])
    with np.errstate(divide="ignore"):
        lost = -np.expm1(copies @ np.log1p(-np.minimum(starts.sum(axis=1), 1.0)))
    return np.asarray(lost * _shares(copies @ starts))


def _has_settled(panel: _Panel) -> bool:
    return bool(np.allclose(panel.states[0], panel.states[-1], rtol=1e-11, atol=1e-300))


def _panels(chain: Chain, step: float, points: Floats) -> Iterator[_Panel]:
    """The chain over [0, step], [step, 2 step], [2 step, 4 step] and so on."""
    rates = chain.with_loss_states()
    first, second = np.split(short_steps(rates, step * np.append(points, 1 + points)), 2)
    for matrices in concatenate([first], doublings(second, len(rates))):
        working, lost = np.hsplit(chain.start @ matrices, [chain.size])
        alive, gone = np.maximum(working.sum(axis=1), 1e-300), lost.sum(axis=1)
        log_survival = np.where(gone < 0.5, np.log1p(-np.minimum(gone, 0.5)), np.log(alive))
        yield _Panel(log_survival, working / alive[:, None])
