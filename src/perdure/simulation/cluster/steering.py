"""The chances by which probes choose their scopes and moves: first forecast, and then learnt."""

import numpy as np

from perdure.laws import Floats
from perdure.model.cluster import Cluster
from perdure.simulation.cluster.forecast import Forecast
from perdure.simulation.cluster.geometry import Geometry
from perdure.simulation.cluster.kernels.choosing import MOVE, SCOPES
from perdure.simulation.cluster.kernels.world import World
from perdure.simulation.cluster.scopes import Classes

# A power below one forgives a bad forecast, and every choice keeps some chance regardless.
_TRUST, _FLOOR, _LEARNT_SHARE = 0.7, 0.02, 0.75
# Of the chance of any loss, the amount, and the chance of each kind.
_WORTHS = np.array([1.0, 0.3, 0.5, 0.1])


class Steering:
    """`moves`, `healthy` and `degraded` are as the kernels take them."""

    def __init__(
        self, cluster: Cluster, geometry: Geometry, classes: Classes, world: World
    ) -> None:
        forecast, starts = Forecast(cluster, geometry, world), classes.bounds[:-1]
        roots, biases = zip(
            *(
                forecast.add_scope(int(classes.members[first]), down)
                for first, down in zip(starts, classes.down, strict=True)
            ),
            strict=True,
        )
        self.moves = np.zeros((len(forecast.nodes), world.sources["first_move"][-1] + 1), MOVE)
        self.moves["urgency"] = 1.5
        self.moves["bias"][roots, -1] = biases
        expected = np.zeros((*self.moves.shape, len(_WORTHS)))
        for node, edges in enumerate(forecast.nodes):
            for edge in edges:
                self.moves[node, edge.move] = (0.0, edge.urgency, edge.bias, edge.steps, edge.node)
                expected[node, edge.move, :2] = edge.chance, edge.amount
        self._scopes = np.zeros(len(roots), SCOPES)
        self._scopes["first"], self._scopes["last"], self._scopes["root"] = (
            starts,
            classes.bounds[1:],
            roots,
        )
        self._is_degraded = np.array(classes.down) > 0
        expected[list(roots)] *= np.diff(classes.bounds)[:, None, None]
        expected[0, :-1] = expected[roots[0], :-1]
        self._expected = self._worth(expected) ** _TRUST
        self._late = 0.5 if cluster.spares and cluster.spares.count else 0.15
        self.credits = np.zeros_like(expected)
        self.learn()

    def _worth(self, credits: Floats) -> Floats:
        totals = credits[self._scopes["root"], :-1].sum(axis=(0, 1))
        return np.asarray(credits / np.where(totals > 0, totals, 1.0) @ _WORTHS)

    def learn(self) -> None:
        """Choose things about as often as their share of the losses found so far."""
        expected, found = self._expected[:, :-1], self._worth(self.credits)
        self.moves["chance"][:, :-1] = _mix(expected, found[:, :-1])
        totals = found[:, :-1].sum(axis=1)
        late = np.divide(found[:, -1], totals, np.full(len(totals), self._late), where=totals > 0)
        self.moves["chance"][:, -1] = _LEARNT_SHARE * late + (1 - _LEARNT_SHARE) * self._late
        parts = []
        for scopes in (self._scopes[~self._is_degraded], self._scopes[self._is_degraded]):
            if len(scopes):
                roots = scopes["root"]
                scopes["upto"] = np.cumsum(
                    _mix(expected[roots].sum(axis=1)[None], totals[roots][None])[0]
                )
                scopes["upto"][-1] = 1.0
                scopes["share"] = np.diff(scopes["upto"], prepend=0.0)
            parts.append(scopes)
        self.healthy, self.degraded = parts


def _shares(worth: Floats) -> Floats:
    return np.asarray(worth / np.maximum(worth.sum(axis=1, keepdims=True), 1e-300))


def _mix(expected: Floats, found: Floats) -> Floats:
    mixed = (1 - _LEARNT_SHARE) * _shares(expected) + _LEARNT_SHARE * _shares(found)
    return _shares(_shares(mixed) + _FLOOR / expected.shape[1])
