"""Running whole systems with no forcing, and adding up what they lose."""

from typing import NamedTuple, Protocol

import numpy as np

from perdure.intervals import Interval, binomial_interval, mean_interval
from perdure.laws import Floats
from perdure.model import Model
from perdure.model.harm import OBJECT_HITS, share_lost, weights_of
from perdure.model.losses import Chance, LossKind
from perdure.simulation.common.kernels.arrays import Stream
from perdure.simulation.common.kernels.tallies import (
    BLAME,
    CAUSE,
    FIRST_MAJOR,
    FIRST_SECTOR,
    HARM,
    WHEN,
)
from perdure.simulation.common.packing import new_stream
from perdure.simulation.group.trials import GroupTrials

# A trial that lasts so many mean repairs has outlived its degraded start.
_REPAIRS_TO_RECOVER = 10


class Sums(NamedTuple):
    trials: float = 0.0
    losses: float = 0.0
    amount: float = 0.0
    amount_squared: float = 0.0
    amount_cubed: float = 0.0
    hours: float = 0.0
    hours_squared: float = 0.0
    hours_cubed: float = 0.0
    recovered: float = 0.0
    hits: float = 0.0
    hits_squared: float = 0.0
    hits_cubed: float = 0.0
    major: float = 0.0
    sector: float = 0.0

    def mean_amount(self) -> tuple[float, Interval]:
        powers = self.amount, self.amount_squared, self.amount_cubed
        return self.amount / self.trials, mean_interval(self.trials, *powers)

    def mean_hits(self) -> tuple[float, Interval]:
        powers = self.hits, self.hits_squared, self.hits_cubed
        return self.hits / self.trials, mean_interval(self.trials, *powers)

    def chance(self, kind: LossKind) -> Chance:
        count = {"major": self.major, "sector": self.sector}.get(kind, self.losses)
        interval = binomial_interval(count, self.trials)
        return Chance(count / self.trials or interval[1], interval, upper_bound=not count)

    def mean_hours(self) -> tuple[float, Interval]:
        powers = self.hours, self.hours_squared, self.hours_cubed
        return self.hours / self.trials, mean_interval(self.trials, *powers)


class Trials(Protocol):
    """Trials of all the copies of one part."""

    causes: tuple[str, ...]

    def cost(self, hours: float) -> float: ...

    def failures_within(self, hours: float) -> float: ...

    def run(self, stream: Stream, horizon: float, first_loss_only: bool, trials: Floats) -> Floats:
        """Add to each trial's harm, and keep its earliest loss. Returns the causes' counts."""


def trials_of(model: Model) -> list[Trials]:
    parts: list[Trials] = [GroupTrials(model, group) for group in model.groups]
    if model.clusters:
        from perdure.simulation.cluster.stripe_trials import StripeTrials
        from perdure.simulation.cluster.trials import ClusterTrials

        for cluster in model.clusters:
            parts.append((StripeTrials if cluster.threshold > 1 else ClusterTrials)(model, cluster))
    return parts


class TrialJob:
    """A unit of work is one run of the whole system."""

    grain = 1

    def __init__(
        self,
        model: Model,
        parts: list[Trials],
        seed: int,
        horizon: float,
        *,
        first_loss_only: bool,
    ) -> None:
        self.sums, self.begun, self.parts = Sums(), 0, parts
        # The two common causes come first. Beside other parts, one can add only shocks.
        self.causes = {name: 0.0 for part in parts for name in part.causes}
        self.totals, self.needs = np.zeros(5), np.zeros((2, len(self.causes)))
        weights = [weights_of(model, part) / part.count for part in model.parts]
        # A trial ends at the first loss so far, so the weakest part spares the others a long wait.
        order = sorted(
            range(len(parts)), key=lambda at: first_loss_only * model.parts[at].tolerated
        )
        self._in_order = [(parts[at], weights[at]) for at in order]
        self._seed, self.has_kinds = seed, model.reads_fail and not model.aborts
        self._horizon, self._first_loss_only = horizon, first_loss_only
        repair = max(drive.mean_repair for drive in model.kinds_of_drive)
        self._recovery = _REPAIRS_TO_RECOVER * repair
        self._forecast_cost(horizon)

    def _forecast_cost(self, hours: float) -> None:
        self.unit_cost = 0.05 + sum(part.cost(hours) for part in self.parts)

    @property
    def units(self) -> int:
        return int(self.sums.trials)

    def run(self, chunk: int, units: int) -> tuple[Floats, ...]:
        stream = new_stream(self._seed, self._first_loss_only, chunk)
        trials, totals, needs = np.zeros((units, BLAME)), np.zeros((units, 5)), 0 * self.needs
        trials[:, WHEN] = np.inf
        for part, weights in self._in_order:
            trials[:, HARM:] = 0.0
            counts = part.run(stream, self._horizon, self._first_loss_only, trials)
            needs[:, : counts.shape[1]] += counts
            totals += np.einsum("ij,jk->ik", trials[:, HARM:], weights)
        lost = trials[np.isfinite(trials[:, WHEN])]
        sums = [
            units,
            len(lost),
            *_power_sums(share_lost(totals)),
            *_power_sums(lost[:, WHEN]),
            np.count_nonzero(lost[:, WHEN] > self._recovery),
            *_power_sums(totals[:, OBJECT_HITS]),
            *lost[:, [FIRST_MAJOR, FIRST_SECTOR]].sum(axis=0),
        ]
        causes = np.bincount(lost[:, CAUSE].astype(int), minlength=len(self.causes))
        return np.array(sums), causes.astype(float), totals.sum(axis=0), needs

    def merge(self, result: tuple[Floats, ...], units: int) -> None:
        self.totals, self.needs = self.totals + result[2], self.needs + result[3]
        self.sums = Sums(*(result[0] + self.sums).tolist())
        for name, losses in zip(self.causes, result[1].tolist(), strict=True):
            self.causes[name] += losses
        if self._first_loss_only and self.sums.losses:
            self._forecast_cost(self.sums.hours / self.sums.losses)


def _power_sums(values: Floats) -> tuple[float, float, float]:
    squares = values * values
    return values.sum(), squares.sum(), (squares * values).sum()
