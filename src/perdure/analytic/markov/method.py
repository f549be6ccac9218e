"""Solving a model's chains."""

import math
from functools import partial

import numpy as np

from perdure.analytic.markov import node_fidelity
from perdure.analytic.markov.building import Copies, build_chains
from perdure.analytic.markov.fidelity import amount_departures, departures, has_constant_rates
from perdure.analytic.markov.lending import untied
from perdure.analytic.markov.nodes import node_set
from perdure.chains import FirstLoss, accumulated_reward, first_loss, states_after
from perdure.model import Drive, Model
from perdure.model.findings import CAUSES, SMALLEST_PROBABILITY, Effort, Findings
from perdure.model.renewal import mission_rate, rates_between
from perdure.notes import NoteKind, as_notes
from perdure.units import HOURS_PER_YEAR

# Of the mission: short at first, for infant mortality. A large chain takes fewer.
_STEPS = np.concatenate([[0.0], 2.0 ** np.arange(-9, -4), np.arange(1, 17) / 16])
_FEW_STEPS, _LARGE_CHAIN = np.array([0, 0.1, 0.4, 0.7, 1]), 128


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by one chain for each kind of group."""
    chains = build_chains(model, lambda drive: drive.long_run_rate)
    loss = first_loss([(chain.until_loss(), count) for chain, count, _ in chains], model.mission)
    if has_constant_rates(model):
        lost = sum(count * data * chain.amount_lost(model.mission) for chain, count, data in chains)
    else:
        loss, lost = _while_ageing(model, chains, loss)
    too_small = bool(loss.probability < SMALLEST_PROBABILITY)
    apart = untied(model) or model
    causes, notes = list(CAUSES), [*departures(model), *amount_departures(apart)]
    for cluster in apart.clusters:
        causes += [f"{domain.name}_failures" for domain in cluster.failing_domains]
        nodes = node_set(model, cluster, lambda drive: mission_rate(drive, model.mission))
        notes += node_fidelity.departures(model, cluster, nodes)
    return Findings(
        loss_probability=max(float(loss.probability), SMALLEST_PROBABILITY),
        upper_bound=too_small,
        mttdl_hours=loss.mean_time if math.isfinite(loss.mean_time) else None,
        eafdl=None if too_small else float(lost / model.user_data * HOURS_PER_YEAR / model.mission),
        causes=dict(zip(causes, loss.shares.tolist(), strict=True)),
        approximations=as_notes(NoteKind.METHOD, notes),
    )


def _while_ageing(
    model: Model, settled: list[Copies], long_run: FirstLoss
) -> tuple[FirstLoss, float]:
    """The first loss and the data lost, with each step of the mission at its own mean rates."""
    is_large = max(chain.size for chain, _, _ in settled) > _LARGE_CHAIN
    times = tuple((model.mission * (_FEW_STEPS if is_large else _STEPS)).tolist())
    counts = np.array([count for _, count, _ in settled])
    first = [chain.until_loss().start for chain, _, _ in settled]
    every = [chain.first_states() for chain, _, _ in settled]
    lost = sum(count * data * chain.start.amount for chain, count, data in settled)
    causes, hazard, by_cause = len(long_run.shares), 0.0, np.zeros(len(long_run.shares))
    for step, hours in enumerate([0.0, *np.diff(times).tolist()]):
        if step:
            chains = build_chains(model, partial(_rate_in_step, times, step - 1))
            for index, (chain, count, data) in enumerate(chains):
                rates, amounts = chain.carrying_on()
                lost += count * data * accumulated_reward(rates, amounts, every[index], hours)
                every[index] = states_after(rates, every[index], hours)
                first[index] = states_after(
                    chain.until_loss().with_loss_states(), first[index], hours
                )
        chances = np.array([states[-causes:] for states in first])
        more = -counts @ np.log1p(-np.minimum(chances.sum(axis=1), 1 - 1e-16))
        by_cause += (
            math.exp(-hazard)
            * -math.expm1(-more)
            * (counts @ chances)
            / ((counts @ chances).sum() or 1.0)
        )
        hazard += more
        # The next step is given that nothing was lost in this one.
        first = [
            np.append(states[:-causes] / (states[:-causes].sum() or 1.0), np.zeros(causes))
            for states in first
        ]
    shares = by_cause / (by_cause.sum() or 1.0)
    return FirstLoss(-math.expm1(-hazard), shares, long_run.mean_time), lost


def _rate_in_step(times: tuple[float, ...], step: int, drive: Drive) -> float:
    return float(rates_between(drive, times)[step])
