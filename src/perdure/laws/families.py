"""The laws of lifetimes and repair times, each known by its cumulative hazard."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from perdure.errors import InputError

Floats = NDArray[np.float64]


class Law(ABC):
    """A random time in hours, never less than `offset`."""

    offset: float

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    def memoryless(self) -> bool:
        return False

    @property
    def kinks(self) -> tuple[float, ...]:
        """The times past the offset at which the hazard jumps."""
        return ()

    @abstractmethod
    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        """Minus the logarithm of the chance of lasting longer than `hours`."""

    @abstractmethod
    def time_at(self, hazard: ArrayLike) -> Floats:
        """The time at which the cumulative hazard reaches `hazard`."""

    def with_hazard_times(self, factor: float) -> "Law":
        raise InputError("must be exp, weibull or bands, whose failure rate can be scaled")

    def without_offset(self) -> "Law":
        return replace(self, offset=0.0)  # type: ignore[type-var]

    def _past_offset(self, hours: ArrayLike) -> Floats:
        return np.asarray(np.maximum(np.asarray(hours, dtype=float) - self.offset, 0.0))


@dataclass(frozen=True)
class Fixed(Law):
    """Always exactly `offset`."""

    offset: float

    @property
    def mean(self) -> float:
        return self.offset

    @property
    def variance(self) -> float:
        return 0.0

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        return np.where(np.asarray(hours) < self.offset, 0.0, np.inf)

    def time_at(self, hazard: ArrayLike) -> Floats:
        return np.full(np.shape(hazard), self.offset)


@dataclass(frozen=True)
class Weibull(Law):
    """Cumulative hazard ((t - offset) / scale) ** shape. Shape 1 is the exponential law."""

    shape: float
    scale: float
    offset: float = 0.0

    @property
    def mean(self) -> float:
        return self.offset + self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> float:
        first, second = math.gamma(1 + 1 / self.shape), math.gamma(1 + 2 / self.shape)
        return self.scale**2 * (second - first**2)

    @property
    def memoryless(self) -> bool:
        return self.shape == 1 and self.offset == 0

    def with_hazard_times(self, factor: float) -> Law:
        return replace(self, scale=self.scale * factor ** (-1 / self.shape))

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        scaled = np.minimum(self._past_offset(hours) / self.scale, 1e200 ** min(1, 1 / self.shape))
        return np.asarray(scaled**self.shape)

    def time_at(self, hazard: ArrayLike) -> Floats:
        return np.asarray(
            self.offset + self.scale * np.asarray(hazard, dtype=float) ** (1 / self.shape)
        )


@dataclass(frozen=True)
class Gamma(Law):
    """`offset` plus a gamma variate with mean shape * scale."""

    shape: float
    scale: float
    offset: float = 0.0

    @property
    def mean(self) -> float:
        return self.offset + self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    @property
    def memoryless(self) -> bool:
        return self.shape == 1 and self.offset == 0

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        from scipy.special import gammainc, gammaincc

        scaled = self._past_offset(hours) / self.scale
        below, above = gammainc(self.shape, scaled), gammaincc(self.shape, scaled)
        with np.errstate(divide="ignore"):
            return np.asarray(np.where(below < 0.5, -np.log1p(-below), -np.log(above)))

    def time_at(self, hazard: ArrayLike) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        level = np.asarray(hazard, dtype=float)
        early = gammaincinv(self.shape, -np.expm1(-level))
        late = gammainccinv(self.shape, np.exp(-level))
        return np.asarray(self.offset + self.scale * np.where(level < 1, early, late))


@dataclass(frozen=True)
class Lognormal(Law):
    """`offset` plus a variate with median `scale` whose logarithm has deviation `shape`."""

    shape: float
    scale: float
    offset: float = 0.0

    @property
    def mean(self) -> float:
        return self.offset + self.scale * math.exp(self.shape**2 / 2)

    @property
    def variance(self) -> float:
        return self.scale**2 * math.exp(self.shape**2) * math.expm1(self.shape**2)

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            deviations = np.log(self._past_offset(hours) / self.scale) / self.shape
        return np.asarray(0.0 - log_ndtr(-deviations))

    def time_at(self, hazard: ArrayLike) -> Floats:
        from scipy.special import ndtri_exp

        deviations = -ndtri_exp(-np.asarray(hazard, dtype=float))
        return np.asarray(self.offset + self.scale * np.exp(self.shape * deviations))


def exponential(mean: float) -> Weibull:
    """The memoryless law."""
    return Weibull(1.0, mean)


# The life of what never fails.
NEVER = exponential(1e30)
