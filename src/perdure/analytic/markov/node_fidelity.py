"""Where the chains of networked nodes depart from a model."""

from collections.abc import Iterator

from perdure.analytic.markov.node_chain import keeps_order, order_matters
from perdure.analytic.markov.nodes import NodeSet
from perdure.model import Cluster, Model
from perdure.model.damage import mean_scrub_notes
from perdure.units import format_number

# The paper's theorem asks that failures be ten times as slow as rebuilds.
_MOST_OVERLAP = 0.1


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
        yield (
            f"The Markov chain {served}, reads a stripe again for each symbol that it lacks, and "
            "rebuilds as fast as with one node down."
        )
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
