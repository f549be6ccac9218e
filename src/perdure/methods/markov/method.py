"""Solving a model's chains."""

import math
from typing import NamedTuple

from perdure.chains import FirstLoss, first_loss
from perdure.errors import UnsupportedError
from perdure.methods.findings import CAUSES, SMALLEST_PROBABILITY, Effort, Findings
from perdure.methods.markov import node_fidelity
from perdure.methods.markov.counting import counting_chain
from perdure.methods.markov.erasure_sets import set_chain
from perdure.methods.markov.fidelity import amount_departures, departures, kind_of_chain
from perdure.methods.markov.group_chain import MAX_STATES, GroupChain
from perdure.methods.markov.node_chain import is_small, node_chain
from perdure.methods.markov.nodes import RateOf, failing_domains, node_set
from perdure.methods.renewal import mission_rate
from perdure.system import Cluster, Drive, Group, Model
from perdure.units import HOURS_PER_YEAR


class _Copies(NamedTuple):
    """So many independent groups with one chain, each holding `user_data`."""

    chain: GroupChain
    groups: int
    user_data: float


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by one chain for each kind of group."""
    for cluster in model.clusters:
        node_fidelity.check_supported(cluster)

    def in_mission(drive: Drive) -> float:
        return mission_rate(drive.life, drive.age, model.mission)

    chains = _chains(model, in_mission)
    loss = long_run = _first_loss(model, chains)
    if not all(part.memoryless for part in model.parts):
        long_run = _first_loss(model, _chains(model, lambda drive: 1 / drive.life.mean))
    lost = sum(count * data * chain.amount_lost(model.mission) for chain, count, data in chains)
    too_small = bool(loss.probability < SMALLEST_PROBABILITY)
    causes, notes = list(CAUSES), [*departures(model), *amount_departures(model)]
    for cluster in model.clusters:
        causes += [f"{domain.name}_failures" for domain in failing_domains(cluster)]
        notes += node_fidelity.departures(model, cluster, node_set(model, cluster, in_mission))
    return Findings(
        loss_probability=max(float(loss.probability), SMALLEST_PROBABILITY),
        upper_bound=too_small,
        mttdl_hours=long_run.mean_time if math.isfinite(long_run.mean_time) else None,
        eafdl=None if too_small else float(lost / model.user_data * HOURS_PER_YEAR / model.mission),
        causes=dict(zip(causes, loss.shares.tolist(), strict=True)),
        approximations=tuple(notes),
    )


def _first_loss(model: Model, chains: list[_Copies]) -> FirstLoss:
    return first_loss([(chain.until_loss(), count) for chain, count, _ in chains], model.mission)


def _chains(model: Model, rate_of: RateOf) -> list[_Copies]:
    return [
        *(_Copies(_group_chain(model, g, rate_of), g.count, g.user_data) for g in model.groups),
        *(_cluster_chains(model, cluster, rate_of) for cluster in model.clusters),
    ]


def _group_chain(model: Model, group: Group, rate_of: RateOf) -> GroupChain:
    kind = kind_of_chain(group)
    if kind is None:
        raise _too_large("plain" if group.code.margin() >= MAX_STATES else "simulation")
    if kind == "sets":
        return set_chain(model, group, rate_of)
    return counting_chain(model, group, rate_of(group.drives[0]))


def _cluster_chains(model: Model, cluster: Cluster, rate_of: RateOf) -> _Copies:
    assert cluster.spread
    nodes, groups = node_set(model, cluster, rate_of), cluster.spread.groups
    if not is_small(nodes):
        raise _too_large("simulation")
    user_data = cluster.user_data / groups
    whole_loss = {"group": 1.0, "pool": model.user_data / user_data}.get(model.loss_extent)
    return _Copies(node_chain(nodes, whole_loss), cluster.count * groups, user_data)


def _too_large(other: str) -> UnsupportedError:
    return UnsupportedError(
        f"the chain of this group has over {MAX_STATES} states; use the {other} method",
        key="method",
    )
