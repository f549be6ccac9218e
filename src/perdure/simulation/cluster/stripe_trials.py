"""Plain trials of a map, stripe by stripe. They serve for lazy repair, and to count traffic."""

import numpy as np

from perdure.codes import Mds
from perdure.codes.repair_cost import symbols_read
from perdure.errors import UnsupportedError
from perdure.model import Cluster, Model
from perdure.model.damage import stripe_as_group
from perdure.model.losses import CAUSES
from perdure.model.repair import RepairPolicy
from perdure.simulation.cluster.kernels.stripe_trials import SOURCE, SYMBOL, Map, run_stripe_trials
from perdure.simulation.common.compiling.declaring import Part
from perdure.simulation.common.kernels.arrays import Floats, Stream
from perdure.simulation.common.kernels.tallies import BLAME, WHEN
from perdure.simulation.common.packing import PADDING, pack_exposures, pack_laws

_MOST_SYMBOLS = 5_000_000


class StripeTrials:
    def __init__(self, model: Model, cluster: Cluster) -> None:
        _check(model, cluster)
        self._cluster, (pool,) = cluster, cluster.pools
        levels = [cluster.levels[0], *cluster.failing_domains]
        self.causes = (*CAUSES, *(f"{level.name}_failures" for level in levels[1:]))
        laws, pieces = pack_laws(cluster.kinds_of_drive)
        sources, rates = [], [np.zeros(1)]
        for number, level in enumerate(levels):
            own = np.zeros(level.blocks, SOURCE)
            own["low"], own["high"], own["scale"] = level.edges[:-1], level.edges[1:], level.scale
            for law in ("delay", "rebuild"):
                own[law] = np.array([laws[getattr(k, law)] for k in level.kinds])[level.kind_of]
            own["cause"] = number + (number > 0)
            sources.append(own)
            rates.append(np.array([kind.long_run_rate for kind in level.kinds])[level.kind_of])
        code, flat = pool.code, pool.stripes.ravel()
        whole = None if model.loss_extent == "symbols" else 1.0
        self._map = Map(
            np.concatenate(sources, dtype=SOURCE),
            np.cumsum(np.concatenate(rates)),
            pieces,
            np.ascontiguousarray(pool.stripes),
            np.append(0, np.cumsum(np.bincount(flat, minlength=cluster.units))),
            (np.argsort(flat, kind="stable") // code.width).astype(np.int32),
            pack_exposures(stripe_as_group(cluster, pool), code.parity + 2, whole, by_sets=False),
            np.array([0.0, *(symbols_read(code, lost) for lost in range(1, code.width + 1))]),
            cluster.threshold,
            whole is not None,
        )

    def failures_within(self, hours: float) -> float:
        return float(self._cluster.count * self._map.upto[-1] * hours)

    def cost(self, hours: float) -> float:
        symbols, width = self._map.units.size, self._map.units.shape[1]
        each = 0.1 + 0.004 * width * symbols / self._cluster.units
        return float(0.001 * symbols + each * self.failures_within(hours))

    def run(self, stream: Stream, horizon: float, first_loss_only: bool, trials: Floats) -> Floats:
        self._run(stream, horizon, first_loss_only, trials)
        return np.zeros((2, len(self.causes)))

    def bytes_read(self, stream: Stream, horizon: float, count: int) -> Floats:
        """By the repairs in each of so many trials."""
        trials = np.zeros((count, BLAME))
        trials[:, WHEN] = np.inf
        return self._run(stream, horizon, False, trials) * self._cluster.pools[0].symbol_bytes

    def _run(self, stream: Stream, horizon: float, first_loss_only: bool, trials: Floats) -> Floats:
        reads, symbols = np.zeros(len(trials)), np.zeros(self._map.units.size, SYMBOL)
        scratch = np.zeros((2, self._map.units.shape[1] + PADDING))
        for _ in range(self._cluster.count):
            run_stripe_trials(
                Part(0),
                self._map,
                symbols,
                scratch,
                stream,
                horizon,
                first_loss_only,
                trials,
                reads,
            )
        return reads


def _check(model: Model, cluster: Cluster) -> None:
    pool = cluster.pools[0]
    lacks = {
        "declustered stripes": cluster.spread,
        "several kinds of stripe": cluster.pools[1:],
        "a code that is not MDS": not isinstance(pool.code, Mds),
        f"over {_MOST_SYMBOLS:,} symbols": pool.stripes.size > _MOST_SYMBOLS,
        "any policy but parallel": cluster.policy is not RepairPolicy.PARALLEL,
        "bursts, shocks or contagion": cluster.bursts or cluster.shocks or cluster.contagion,
        "ageing": not cluster.memoryless,
        "failed drives": cluster.failed,
        "the loss of the whole pool": model.loss_extent == "pool",
    }
    if lack := next((words for words, is_there in lacks.items() if is_there), None):
        raise UnsupportedError(
            f"the plain method cannot model lazy repair in a cluster with {lack}; "
            "use the simulation method",
            key="method",
        )
