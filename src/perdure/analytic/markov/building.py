"""The chains of a model's parts."""

from dataclasses import replace
from typing import NamedTuple

from perdure.analytic.markov.counting import counting_chain
from perdure.analytic.markov.erasure_sets import set_chain
from perdure.analytic.markov.fidelity import kind_of_chain
from perdure.analytic.markov.group_chain import DOMAIN, MAX_STATES, GroupChain, Term, as_number
from perdure.analytic.markov.lending import lending_chain, untied
from perdure.analytic.markov.node_chain import is_small, node_chain
from perdure.analytic.markov.nodes import RateOf, node_set
from perdure.analytic.markov.stages import has_stage_chain, stage_chain
from perdure.errors import UnsupportedError
from perdure.laws import Floats
from perdure.model import Cluster, Group, Model
from perdure.model.features import Feature, check_supported
from perdure.model.harm import weights_of

# Lending is apart from these, since its chain is of the groups that it ties.
SUPPORTED = {
    *(Feature.NON_MDS, Feature.DEGRADED, Feature.UNLIKE_REPAIRS, Feature.READ_ERRORS),
    *(Feature.AGEING, Feature.FIXED_LIFE, Feature.PREDICTION, Feature.SHOCKS),
    Feature.LAZY,
    *(Feature.DECLUSTERED, Feature.LOCAL_CODE, Feature.FAILING_DOMAINS),
}


class Copies(NamedTuple):
    """So many independent groups with one chain. `weights` turn its `Harm` into their totals."""

    chain: GroupChain
    groups: int
    weights: Floats


def build_chains(model: Model, rate_of: RateOf, term: Term = as_number) -> list[Copies]:
    """`rate_of` gives each drive's failure rate, unless its chain follows its stages."""
    if lending := model.clusters and model.clusters[0].lending:
        if not (groups := untied(model)):
            raise UnsupportedError(
                "the Markov method copies to a peer only among a few like MDS groups; "
                "use the simulation method",
                key="method",
            )
        check_supported(groups, "Markov", SUPPORTED)
        chain = lending_chain(groups, lending.share, rate_of(groups.groups[0].drives[0]), term)
        return [Copies(chain, 1, weights_of(model, replace(groups.groups[0], count=1)))]
    check_supported(model, "Markov", SUPPORTED)
    found = [
        *(
            Copies(_group_chain(model, g, rate_of, term), g.count, weights_of(model, g))
            for g in model.groups
        ),
        *(_cluster_chains(model, cluster, rate_of, term) for cluster in model.clusters),
    ]
    for each in found if model.has_shocks else ():
        each.chain.causes = DOMAIN + 1
    return found


def _group_chain(model: Model, group: Group, rate_of: RateOf, term: Term) -> GroupChain:
    if has_stage_chain(group):
        return stage_chain(model, group, term)
    kind = kind_of_chain(group)
    if kind is None:
        raise _too_large("plain" if group.code.margin() >= MAX_STATES else "simulation")
    if kind == "sets":
        return set_chain(model, group, rate_of, term)
    return counting_chain(model, group, rate_of(group.drives[0]), term)


def _cluster_chains(model: Model, cluster: Cluster, rate_of: RateOf, term: Term) -> Copies:
    if any(array.code.parity >= MAX_STATES for array in cluster.arrays):
        raise _too_large("simulation")
    assert cluster.spread
    nodes, groups = node_set(model, cluster, rate_of), cluster.spread.groups
    if not is_small(nodes):
        raise _too_large("simulation")
    user_data = cluster.user_data / groups
    whole_loss = {"group": 1.0, "pool": model.user_data / user_data}.get(model.loss_extent)
    weights = weights_of(model, cluster, groups)
    return Copies(node_chain(nodes, whole_loss, term), cluster.count * groups, weights)


def _too_large(other: str) -> UnsupportedError:
    return UnsupportedError(
        f"the chain of this group has over {MAX_STATES} states; use the {other} method",
        key="method",
    )
