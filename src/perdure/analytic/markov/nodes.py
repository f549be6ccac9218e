"""A declustered cluster as Rao, Hafner and Golding see it: like nodes, and what fails in them.

The paper is "Reliability for Networked Storage Nodes". A node is a cell of the layout: a domain
that holds at most one symbol of a stripe, or else a single drive.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from perdure.analytic.markov.counting import counting_chain
from perdure.chains import time_in_states
from perdure.codes import Code
from perdure.model import Cluster, Drive, Group, Model
from perdure.model.cluster import Level

RateOf = Callable[[Drive], float]


class Failure(NamedTuple):
    """A kind of failure in one node, which takes `share` of the node's data."""

    is_domain: bool
    rate: float
    share: float
    delay: float
    rebuild: float
    shares_bandwidth: bool

    @property
    def repair_rate(self) -> float:
        return 1 / (self.delay + self.rebuild)


@dataclass(frozen=True)
class NodeSet:
    """`nodes` nodes with stripes on every choice of them.

    Read errors are expected counts, which the paper uses as chances.

    Attributes:
        symbols: How many sectors of the network code's symbols a node can hold.
        rebuild_errors: Those met in reading all of one node across the network.
        restripe_rate: How often one of a node's arrays is left with no redundancy.
        restripe_errors: Those met in then reading all of that array.
    """

    code: Code
    nodes: int
    failures: tuple[Failure, ...]
    symbols: float
    rebuild_errors: float
    restripe_rate: float = 0.0
    restripe_errors: float = 0.0

    def critical_fraction(self, down: int) -> float:
        """The share of a node's stripes that lie on `down` - 1 given others (the paper's k)."""
        return math.prod((self.code.width - i) / (self.nodes - i) for i in range(1, down))


def node_set(model: Model, cluster: Cluster, rate_of: RateOf) -> NodeSet:
    """One of the cluster's groups."""
    spread, units, (pool,) = cluster.spread, cluster.levels[0], cluster.pools
    assert spread
    members = cluster.units // len(spread.group_of)
    # The paper exposes a drive's whole capacity to read errors, however full it is.
    emptiness = (cluster.usable_bytes or cluster.user_data) / cluster.user_data
    symbols = pool.symbol_bytes * pool.code.width / spread.cells / cluster.sector * emptiness
    unit_rate, restripe_rate, restripe_errors = rate_of(units.kinds[0]), 0.0, 0.0
    if cluster.arrays:
        (array,) = cluster.arrays
        unit_rate, restripe_rate = _array_rates(model, array, rate_of(array.drives[0]))
        restripe_errors = array.code.data * array.sectors / array.fill * array.sector_error
        symbols *= array.code.efficiency
    failures = [_failure(units, False, members * unit_rate, 1 / members)]
    failures += [
        _failure(level, True, rate_of(level.kinds[0]), 1.0) for level in cluster.failing_domains
    ]
    return NodeSet(
        code=pool.code,
        nodes=spread.cells,
        failures=tuple(failures),
        symbols=symbols,
        rebuild_errors=symbols * cluster.sector_error,
        restripe_rate=members * restripe_rate,
        restripe_errors=restripe_errors,
    )


def _failure(level: Level, is_domain: bool, rate: float, share: float) -> Failure:
    kind = level.kinds[0]
    rebuild = kind.rebuild.mean * level.scale[0] * (level.edges[1] if level.is_per_unit else 1)
    is_shared = bool(level.demand.any())
    return Failure(is_domain, rate, share, kind.delay.mean, float(rebuild), is_shared)


def _array_rates(model: Model, array: Group, failure_rate: float) -> tuple[float, float]:
    """How often an array is lost (the paper's lambda_D), and how often it has no redundancy left.

    The second, times the chance of a read error, is its lambda_S.
    """
    code = array.code
    chain = counting_chain(model, replace(array, sector_error=0.0), failure_rate)
    hours = time_in_states(chain.until_loss())
    life = float(hours.sum())
    if not math.isfinite(life):
        return 0.0, 0.0
    nearly_critical = float(hours[-2]) / life if code.parity else 0.0
    return 1 / life, nearly_critical * (code.data + 1) * failure_rate
