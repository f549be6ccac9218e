"""Lives with infant mortality and wear-out: in age bands, in random stages, or a bathtub curve."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from perdure.laws.families import Floats, Law

# Past this cumulative hazard, the chance of surviving would not fit in a float.
_LAST_HAZARD = 680.0
_POINTS_AN_EFOLD = 128


class _Tabulated(Law):
    """A law whose cumulative hazard is worked out once, and then interpolated to about 1e-5."""

    offset = 0.0

    @abstractmethod
    def _span(self) -> tuple[float, float]:
        """A time before which the hazard is constant, and one that nothing outlives."""

    @abstractmethod
    def _exact_hazard(self, hours: Floats) -> Floats: ...

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        first, last = np.log(self._span())
        logs = np.linspace(first, last, int((last - first) * _POINTS_AN_EFOLD))
        logs = np.union1d(logs, np.log(self.kinks))
        hazards = self._exact_hazard(np.exp(logs))
        is_kept = hazards < _LAST_HAZARD
        logs, log_hazards = logs[is_kept], np.log(hazards[is_kept])
        # The table goes on in straight lines, far past any use.
        slope = (log_hazards[-1] - log_hazards[-9]) / (logs[-1] - logs[-9])
        return (
            np.concatenate([[logs[0] - 600], logs, [logs[-1] + 400 / max(slope, 1.0)]]),
            np.concatenate(
                [[log_hazards[0] - 600], log_hazards, [log_hazards[-1] + 400 * min(slope, 1.0)]]
            ),
        )

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            logs = np.interp(np.log(self._past_offset(hours)), *self._table, left=-np.inf)
        return np.asarray(np.exp(logs))

    def time_at(self, hazard: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(np.interp(np.log(hazard), *self._table[::-1], left=-np.inf)))

    def without_offset(self) -> Law:
        return self

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """By Gauss-Legendre quadrature of the survival, between the times in the table."""
        edges = np.append(0.0, np.exp(self._table[0][1:-1]))
        points, weights = np.polynomial.legendre.leggauss(2)
        hours = edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2
        areas = (
            np.exp(-self._exact_hazard(hours.ravel()))
            * np.outer(np.diff(edges), weights / 2).ravel()
        )
        return float(areas.sum()), float(2 * areas @ hours.ravel())

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1] - self._moments[0] ** 2


@dataclass(frozen=True)
class Bands(_Tabulated):
    """`rates[i]` failures an hour from the age `starts[i]` on, as IDEMA's R2-98 rates a drive."""

    starts: tuple[float, ...]
    rates: tuple[float, ...]

    @property
    def kinks(self) -> tuple[float, ...]:
        return self.starts[1:]

    def with_hazard_times(self, factor: float) -> Law:
        return Bands(self.starts, tuple(factor * rate for rate in self.rates))

    def _span(self) -> tuple[float, float]:
        first = min(self.starts[1], 1e-3 / self.rates[0]) / 2
        return first, self.starts[-1] + _LAST_HAZARD / self.rates[-1]

    def _exact_hazard(self, hours: Floats) -> Floats:
        spent = np.clip(hours[..., None] - self.starts, 0.0, np.diff([*self.starts, math.inf]))
        return np.asarray(spent @ self.rates)

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        return self._exact_hazard(self._past_offset(hours))

    def time_at(self, hazard: ArrayLike) -> Floats:
        reached = self._exact_hazard(np.array(self.starts))
        band = np.maximum(np.searchsorted(reached, hazard, "right") - 1, 0)
        return np.asarray(
            np.take(self.starts, band)
            + (np.asarray(hazard, float) - reached[band]) / np.take(self.rates, band)
        )


@dataclass(frozen=True)
class Stages(_Tabulated):
    """A drive in stage i fails at `rates[i]`, and moves on to the next at `onward[i]`.

    With two stages, this is the model of Pâris, Schwarz and Long, "Evaluating the Reliability of
    Storage Systems", whose kappa is `onward[0]`.
    """

    rates: tuple[float, ...]
    onward: tuple[float, ...]

    def _span(self) -> tuple[float, float]:
        leaving = np.add(self.rates, self.onward)
        return 1e-6 * min(self.rates) / max(
            self.rates
        ) / leaving.max(), 1.2 * _LAST_HAZARD / leaving.min()

    def _states(self, hours: Floats) -> Floats:
        """At each time, the chance of each stage and then of having failed."""
        size = len(self.rates)
        moves = np.diag([*self.onward[:-1], 0.0], 1)
        moves[:size, size] = self.rates
        leaving = moves.sum(axis=1)
        # A series of non-negative terms over a short step, and then squarings, as for a chain.
        squarings = np.ceil(np.log2(np.maximum(2 * hours * leaving.max(), 1.0)))
        steps = (hours / 2**squarings)[:, None, None]
        shifted = (moves + np.diag(leaving.max() - leaving)) * steps
        matrices = np.broadcast_to(np.eye(size + 1), shifted.shape)
        for power in range(size + 14, 0, -1):
            matrices = np.eye(size + 1) + shifted @ matrices / power
        matrices = matrices * np.exp(-leaving.max() * steps)
        each = np.arange(size + 1)
        for done in range(int(squarings.max())):
            rows = squarings > done
            squared = matrices[rows] @ matrices[rows]
            # Rounding in the chance of staying put would double with each squaring.
            squared[:, each, each] = np.exp(-leaving * steps[rows, 0] * 2.0 ** (done + 1))
            matrices[rows] = squared
        return np.asarray(matrices[:, 0])

    def _exact_hazard(self, hours: Floats) -> Floats:
        states = self._states(hours)
        failed, alive = states[:, -1], states[:, :-1].sum(axis=1)
        return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(alive + 1e-305))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = square = 0.0
        for rate, onward in zip(self.rates[::-1], self.onward[::-1], strict=True):
            mean = (1 + onward * mean) / (rate + onward)
            square = (2 * mean + onward * square) / (rate + onward)
        return mean, square

    def stages_at(self, age: float) -> Floats:
        """The chance of each stage, for a drive that has lived so long."""
        alive = self._states(np.array([age]))[0, :-1]
        return np.asarray(alive / alive.sum())


@dataclass(frozen=True)
class Bathtub(_Tabulated):
    """The hazard `rate` + (`infant` - `rate`) exp(-t / `settles`), plus that of a Weibull law."""

    rate: float
    infant: float
    settles: float
    wearout: float
    shape: float

    def _span(self) -> tuple[float, float]:
        first = min(self.settles, 1 / self.infant, self.wearout)
        worn = self.wearout * _LAST_HAZARD ** (1 / self.shape)
        return 1e-8 * first, min(worn, _LAST_HAZARD / self.rate)

    def _exact_hazard(self, hours: Floats) -> Floats:
        early = (self.infant - self.rate) * self.settles * -np.expm1(-hours / self.settles)
        return np.asarray(self.rate * hours + early + (hours / self.wearout) ** self.shape)
