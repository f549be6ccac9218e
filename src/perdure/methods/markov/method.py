"""Solving a model's chains."""

import math
from collections.abc import Callable

from perdure.chains import FirstLoss, first_loss
from perdure.errors import UnsupportedError
from perdure.methods.findings import CAUSES, SMALLEST_PROBABILITY, Effort, Findings
from perdure.methods.markov.counting import counting_chain
from perdure.methods.markov.erasure_sets import set_chain
from perdure.methods.markov.fidelity import amount_departures, departures, kind_of_chain
from perdure.methods.markov.group_chain import MAX_STATES, GroupChain
from perdure.methods.markov.rates import mission_rate
from perdure.system import Drive, Group, Model
from perdure.units import HOURS_PER_YEAR


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by one chain for each kind of group."""
    if model.clusters:
        raise UnsupportedError(
            "the Markov method needs independent groups; use the simulation method", key="method"
        )

    def chains_at(rate_of: Callable[[Drive], float]) -> list[GroupChain]:
        return [_chain(model, group, rate_of) for group in model.groups]

    chains = chains_at(lambda drive: mission_rate(drive.life, drive.age, model.mission))
    loss = long_run = _first_loss(model, chains)
    if not all(group.memoryless for group in model.groups):
        long_run = _first_loss(model, chains_at(lambda drive: 1 / drive.life.mean))
    lost = sum(
        group.count * group.user_data * chain.amount_lost(model.mission)
        for group, chain in zip(model.groups, chains, strict=True)
    )
    too_small = bool(loss.probability < SMALLEST_PROBABILITY)
    return Findings(
        loss_probability=max(float(loss.probability), SMALLEST_PROBABILITY),
        upper_bound=too_small,
        mttdl_hours=long_run.mean_time if math.isfinite(long_run.mean_time) else None,
        eafdl=None if too_small else float(lost / model.user_data * HOURS_PER_YEAR / model.mission),
        causes=dict(zip(CAUSES, loss.shares.tolist(), strict=True)),
        approximations=(*departures(model), *amount_departures(model)),
    )


def _first_loss(model: Model, chains: list[GroupChain]) -> FirstLoss:
    pairs = zip(chains, model.groups, strict=True)
    return first_loss([(chain.until_loss(), group.count) for chain, group in pairs], model.mission)


def _chain(model: Model, group: Group, rate_of: Callable[[Drive], float]) -> GroupChain:
    kind = kind_of_chain(group)
    if kind is None:
        other = "plain" if group.code.margin() >= MAX_STATES else "simulation"
        raise UnsupportedError(
            f"the chain of this group has over {MAX_STATES} states; use the {other} method",
            key="method",
        )
    if kind == "sets":
        return set_chain(model, group, rate_of)
    return counting_chain(model, group, rate_of(group.drives[0]))
