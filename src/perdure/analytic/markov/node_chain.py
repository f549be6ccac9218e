"""The chains of Rao, Hafner and Golding, "Reliability for Networked Storage Nodes".

A state lists the failures under repair, each in a different node. With drives and nodes, in order,
that is the recursive chain of the paper's appendix. With an array to a node, whose loss is as bad
as the node's, it is the upper level of the hierarchical chain of its section 4.2.
"""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from statistics import fmean

from perdure.analytic.markov.group_chain import (
    MAX_STATES,
    GroupChain,
    Outcome,
    Term,
    as_number,
)
from perdure.analytic.markov.nodes import NodeSet
from perdure.model.damage import SectorRisk

_State = tuple[int, ...]


def order_matters(nodes: NodeSet) -> bool:
    """Whether it matters which of the rebuilds that share bandwidth is the latest."""
    return len({kind.repair_rate for kind in nodes.failures if kind.shares_bandwidth}) > 1


def keeps_order(nodes: NodeSet) -> bool:
    return order_matters(nodes) and 2 ** (nodes.code.parity + 1) - 1 <= MAX_STATES


def is_small(nodes: NodeSet) -> bool:
    """Whether the chain is within the limit, if need be without its order."""
    kinds = len(nodes.failures)
    return math.comb(nodes.code.parity + kinds, kinds) <= MAX_STATES


def node_chain(nodes: NodeSet, whole_loss: float | None, term: Term = as_number) -> GroupChain:
    """Too many failures cost `whole_loss` of the data, or with None, the symbols that are lost."""
    tolerated, kinds, is_ordered = nodes.code.parity, range(len(nodes.failures)), keeps_order(nodes)
    states = [
        state
        for down in range(tolerated + 1)
        for state in (
            product(kinds, repeat=down)
            if is_ordered
            else combinations_with_replacement(kinds, down)
        )
    ]
    numbers = {state: number for number, state in enumerate(states)}
    names = ["node" if failure.is_domain else "unit" for failure in nodes.failures]
    labels = ["down: " + (", ".join(names[kind] for kind in state) or "none") for state in states]
    chain = GroupChain(len(states), Outcome(0), causes=1 + len(kinds), labels=labels)
    for number, state in enumerate(states):
        working = nodes.nodes - len(state)
        for kind, failure in enumerate(nodes.failures):
            after = (*state, kind) if is_ordered else tuple(sorted((*state, kind)))
            if len(after) > tolerated:
                outcome = _fatal(nodes, after, whole_loss)
            else:
                errors = _critical_share(nodes, after) * nodes.code.data * nodes.rebuild_errors
                outcome = _misread(nodes, numbers[after], errors * (len(after) == tolerated))
            outcome = outcome._replace(involves=_involved(nodes, after))
            chain.failures.append((number, working * term("nu", failure.rate), outcome))
        if len(state) == tolerated:
            outcome = _misread(nodes, number, _critical_share(nodes, state) * nodes.restripe_errors)
            outcome = outcome._replace(involves=(True, _involved(nodes, state)[1]))
            chain.failures.append((number, working * term("sigma", nodes.restripe_rate), outcome))
        for place, rate in _repairs(nodes, state, is_ordered, term):
            chain.repairs.append((number, rate, numbers[state[:place] + state[place + 1 :]]))
    return chain


def _repairs(
    nodes: NodeSet, state: _State, is_ordered: bool, term: Term
) -> Iterator[tuple[int, float]]:
    """Shared bandwidth goes to the latest failure, or to all alike if the order is not kept."""
    failures = [nodes.failures[kind] for kind in state]
    sharing = [place for place, failure in enumerate(failures) if failure.shares_bandwidth]
    served = sharing[-1:] if is_ordered else sharing
    for place, failure in enumerate(failures):
        if place not in sharing:
            yield place, term("mu", failure.repair_rate)
        elif place in served:
            yield place, term("mu", failure.repair_rate) / len(served)


def _critical_share(nodes: NodeSet, state: _State) -> float:
    """The stripes that have lost a symbol to each of these failures, in nodes' worth (5.2)."""
    shares = (nodes.failures[kind].share for kind in state)
    return nodes.critical_fraction(len(state)) * math.prod(shares)


def _share_of_data(nodes: NodeSet, worth: float) -> float:
    """What goes with so many nodes' worth of stripes, each lost by one erasure too many."""
    return worth * (nodes.code.parity + 1) / nodes.nodes


def _misread(nodes: NodeSet, target: int, errors: float) -> Outcome:
    """The paper's chance h is the expected number of errors, which is here held to one."""
    hazard = -math.log1p(-errors) if errors < 1 else math.inf
    return Outcome(
        target, SectorRisk(hazard, _share_of_data(nodes, errors / nodes.symbols), errors)
    )


def _fatal(nodes: NodeSet, state: _State, whole_loss: float | None) -> Outcome:
    worth = _critical_share(nodes, state) * _unrebuilt_share(nodes, state)
    lost = _share_of_data(nodes, worth) if whole_loss is None else whole_loss
    return Outcome(0, fatal=1.0, amount=lost, stripes=worth * nodes.code.width / nodes.nodes)


def _involved(nodes: NodeSet, state: _State) -> tuple[bool, bool]:
    are_domains = [nodes.failures[kind].is_domain for kind in state]
    return not all(are_domains), any(are_domains)


def _unrebuilt_share(nodes: NodeSet, state: _State) -> float:
    """What none of the earlier rebuilds has reached, if each is anywhere in its repair."""
    waiting = fmean(nodes.failures[kind].delay * nodes.failures[kind].repair_rate for kind in state)
    return fmean(waiting**power for power in range(len(state)))
