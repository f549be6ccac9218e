"""What a model has that a method may lack. Each method lists what it supports.

Anything else is refused for it here, so a new feature is never dropped by a forgotten method.
"""

from collections.abc import Iterator, Set
from enum import Enum

import numpy as np

from perdure.codes import Mds
from perdure.errors import UnsupportedError
from perdure.laws import Fixed
from perdure.model.cluster import Cluster
from perdure.model.group import Group
from perdure.model.repair import RepairPolicy
from perdure.model.system import Model, Part


class Feature(Enum):
    """Each value finishes "the method cannot model". The first that a method lacks is named."""

    DISTRIBUTED_SPARES = "dRAID's distributed spares"
    LENDING = "copying to a peer"
    LAZY_CLUSTER = "lazy repair in a cluster"
    LAZY = "lazy repair"
    LOCAL_CODE = "a local code"
    FAILING_DOMAINS = "domains that fail"
    BURSTS = "bursts"
    CONTAGION = "contagion"
    CLUSTER_SHOCKS = "shocks that reach beyond one group's drives"
    SHOCKS = "shocks"
    MAP = "a map of stripes"
    DECLUSTERED = "declustered stripes"
    NON_MDS = "a code that is not MDS"
    NON_MDS_CLUSTER = "a cluster whose code is not MDS"
    DEGRADED = "drives that have already failed"
    DEGRADED_CLUSTER = "a cluster with drives that have already failed"
    UNLIKE_REPAIRS = "drives that share stripes but differ in their repairs"
    UNLIKE_CLUSTER = "a cluster of unlike drives"
    SERIAL_CLUSTER = "a cluster that repairs one drive at a time"
    BATCH_CLUSTER = "a cluster that repairs in batches"
    PRIORITY = "rebuilding the most exposed stripes first"
    SEVERAL_FAILING_DOMAINS = "more than one kind of domain that fails"
    UNEVEN_CELLS = "domains that differ in size"
    CROWDED_DOMAIN = "a failing domain unless it is in one group, with one symbol of a stripe"
    AGEING = "a failure rate that changes with age"
    FIXED_LIFE = "a life of fixed length"
    PREDICTION = "failures that are announced"
    READ_ERRORS = "read errors"


def check_supported(model: Model, method: str, supported: Set[Feature]) -> None:
    if lacking := features_of(model) - supported:
        first = next(feature for feature in Feature if feature in lacking)
        mend = "leave that out" if method == "plain" else "use the simulation method"
        if first is Feature.PRIORITY:
            mend = f"set repair.policy to parallel, or {mend}"
        raise UnsupportedError(
            f"the {method} method cannot model {first.value}; {mend}", key="method"
        )


def features_of(model: Model) -> set[Feature]:
    return {feature for part in model.parts for feature, is_there in _tests(part) if is_there}


def _tests(part: Part) -> Iterator[tuple[Feature, object]]:
    drives = part.kinds_of_drive
    yield Feature.AGEING, not part.memoryless
    yield Feature.FIXED_LIFE, any(isinstance(drive.life, Fixed) for drive in drives)
    yield Feature.PREDICTION, any(drive.announced for drive in drives)
    yield Feature.UNLIKE_REPAIRS, len({(drive.delay, drive.rebuild) for drive in drives}) > 1
    yield Feature.READ_ERRORS, part.sector_error
    yield Feature.LAZY if isinstance(part, Group) else Feature.LAZY_CLUSTER, part.threshold > 1
    if isinstance(part, Group):
        yield Feature.NON_MDS, not isinstance(part.code, Mds)
        yield Feature.DEGRADED, part.failed
        yield Feature.SHOCKS, part.shocks
    else:
        yield from _tests_of_cluster(part)


def _tests_of_cluster(cluster: Cluster) -> Iterator[tuple[Feature, object]]:
    spread, domains, policy = cluster.spread, cluster.failing_domains, cluster.policy
    codes = [pool.code for pool in cluster.pools] + [array.code for array in cluster.arrays]
    yield Feature.DISTRIBUTED_SPARES, cluster.spares
    yield Feature.LENDING, cluster.lending
    yield Feature.LOCAL_CODE, cluster.arrays
    yield Feature.READ_ERRORS, any(array.sector_error for array in cluster.arrays)
    yield Feature.FAILING_DOMAINS, domains
    yield Feature.SEVERAL_FAILING_DOMAINS, len(domains) > 1
    yield Feature.BURSTS, cluster.bursts
    yield Feature.CLUSTER_SHOCKS, cluster.shocks
    yield Feature.CONTAGION, cluster.contagion
    yield Feature.MAP, not spread
    yield Feature.DECLUSTERED, spread
    yield Feature.NON_MDS_CLUSTER, not all(isinstance(code, Mds) for code in codes)
    yield Feature.DEGRADED_CLUSTER, cluster.failed_drives
    kinds = cluster.kinds_in(cluster.levels[0])
    yield Feature.UNLIKE_CLUSTER, len(kinds) > 1 or len(cluster.arrays) > 1
    yield Feature.BATCH_CLUSTER, policy.is_batch
    # With one parity, a second repair is a loss, so their order does not matter.
    order_matters = any(pool.code.parity > 1 for pool in cluster.pools)
    yield Feature.SERIAL_CLUSTER, policy is RepairPolicy.SERIAL and order_matters
    yield Feature.PRIORITY, policy is RepairPolicy.PRIORITY and order_matters
    if spread:
        yield Feature.UNEVEN_CELLS, np.ptp(np.diff(spread.edges))
        yield Feature.CROWDED_DOMAIN, domains and not np.array_equal(domains[0].edges, spread.edges)
