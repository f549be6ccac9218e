"""What the chains of networked nodes cannot model, and where they depart from what they can."""

from collections.abc import Iterator

import numpy as np

from perdure.analytic.markov.group_chain import MAX_STATES
from perdure.analytic.markov.node_chain import keeps_order, order_matters
from perdure.analytic.markov.nodes import NodeSet, failing_domains
from perdure.codes import Mds
from perdure.errors import UnsupportedError
from perdure.model import Cluster, Model
from perdure.model.damage import mean_scrub_notes
from perdure.units import format_number

# The paper's theorem asks that failures be ten times as slow as rebuilds.
_MOST_OVERLAP = 0.1


def check_supported(cluster: Cluster) -> None:
    if obstacle := next(_obstacles(cluster), None):
        raise UnsupportedError(
            f"the Markov method cannot model {obstacle}; use the simulation method", key="method"
        )
    if cluster.policy == "priority" and cluster.pools[0].code.parity > 1:
        raise UnsupportedError(
            "the Markov method cannot rebuild the most exposed stripes first; "
            "set repair.policy to parallel, or use the simulation method",
            key="method",
        )


def _obstacles(cluster: Cluster) -> Iterator[str]:
    spread, domains = cluster.spread, failing_domains(cluster)
    codes = [part.code for part in cluster.pools] + [array.code for array in cluster.arrays]
    present = {
        "dRAID's distributed spares": cluster.spares,
        "bursts": cluster.bursts,
        "contagion": cluster.contagion,
        "a cluster that is not declustered": not spread,
        "a cluster whose code is not MDS": not all(isinstance(code, Mds) for code in codes),
        "a cluster with drives that have already failed": cluster.failed_drives,
        "a cluster of unlike drives": len(cluster.kinds_in(cluster.levels[0])) > 1
        or len(cluster.arrays) > 1,
        f"an array with over {MAX_STATES} states": any(
            array.code.parity >= MAX_STATES for array in cluster.arrays
        ),
        "more than one kind of domain that fails": len(domains) > 1,
    }
    yield from (name for name, is_present in present.items() if is_present)
    assert spread
    if np.ptp(np.diff(spread.edges)):
        yield "domains that differ in size"
    if domains and not np.array_equal(domains[0].edges, spread.edges):
        yield f"a failing {domains[0].name} unless it is in one group, with one symbol of a stripe"


def departures(model: Model, cluster: Cluster, nodes: NodeSet) -> Iterator[str]:
    """Beyond those of its times, which any chain has."""
    yield from mean_scrub_notes([cluster])
    tolerated = nodes.code.parity
    if tolerated > 1 and any(failure.shares_bandwidth for failure in nodes.failures):
        served = (
            "shares the bandwidth evenly, having too many states to keep the order of failures"
            if order_matters(nodes) and not keeps_order(nodes)
            else "repairs only the latest failure"
        )
        yield f"The Markov chain {served}, and rebuilds as fast as with one node down."
        if any(failure.delay and failure.shares_bandwidth for failure in nodes.failures):
            yield "The Markov chain runs delays one after another, which overstates the risk."
    overlap = nodes.nodes * sum(failure.rate / failure.repair_rate for failure in nodes.failures)
    if tolerated and overlap > _MOST_OVERLAP:
        yield (
            f"Failures are not rare within one rebuild, which sees {format_number(overlap, 2)} on "
            "average. The Markov chain ignores those in a node that is already under repair."
        )
    if nodes.restripe_errors and nodes.restripe_rate:
        yield (
            "The Markov chain meets read errors only in an array that runs out of redundancy "
            "after the network code has, and then on a failed node's critical fraction of the "
            "drives' whole capacity. That may be too many or too few."
        )
    if nodes.rebuild_errors and tolerated:
        yield (
            "The Markov chain meets read errors only where one would be fatal, and then on the "
            "critical fraction of the drives' whole capacity, however full or far rebuilt. It "
            "takes their expected number, up to one, as their chance. That overstates the risk."
        )
    if cluster.arrays:
        yield "The Markov chain loses each array at a constant rate, found from its own chain."
    if model.loss_extent == "symbols" and tolerated:
        yield "The EAFDL takes each rebuild to be at a random point when the last failure comes."
