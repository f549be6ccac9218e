"""From each group's episodes to the figures of the whole system."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from perdure.analytic.direct_path.episode import episode
from perdure.analytic.direct_path.exposure import Exposure, exposure_of
from perdure.analytic.direct_path.fidelity import departures
from perdure.model import Drive, Model
from perdure.model.features import Feature, check_supported
from perdure.model.findings import (
    DRIVE_FAILURES,
    READ_ERRORS,
    SMALLEST_PROBABILITY,
    Effort,
    Findings,
)
from perdure.model.renewal import mission_rate
from perdure.notes import NoteKind, as_notes
from perdure.units import HOURS_PER_YEAR

SUPPORTED = {
    *(Feature.READ_ERRORS, Feature.AGEING, Feature.FIXED_LIFE, Feature.PREDICTION),
    *(Feature.DECLUSTERED, Feature.PRIORITY, Feature.UNLIKE_CLUSTER, Feature.UNEVEN_CELLS),
}


class _Hourly(NamedTuple):
    """Losses an hour by each cause, and the share of all user data that they take."""

    by_failures: float
    by_read_errors: float
    share_lost: float

    @property
    def losses(self) -> float:
        return self.by_failures + self.by_read_errors


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model as MTTDL = 1 / (n lambda P_DL) and EAFDL = n lambda E(Q) / U."""
    check_supported(model, "direct-path", SUPPORTED)
    exposures = list(map(exposure_of, model.parts))
    rates = _mean_rates(exposures, lambda drive: mission_rate(drive, model.mission))
    late_rates = _mean_rates(exposures, lambda drive: drive.long_run_rate)
    hourly = _hourly(model, exposures, rates)
    long_run = (hourly if rates == late_rates else _hourly(model, exposures, late_rates)).losses
    probability = -math.expm1(-hourly.losses * model.mission)
    too_small = probability < SMALLEST_PROBABILITY
    causes = {DRIVE_FAILURES: hourly.by_failures, READ_ERRORS: hourly.by_read_errors}
    return Findings(
        loss_probability=max(probability, SMALLEST_PROBABILITY),
        upper_bound=too_small,
        mttdl_hours=1 / long_run if long_run * model.mission >= SMALLEST_PROBABILITY else None,
        eafdl=None if too_small else hourly.share_lost * HOURS_PER_YEAR,
        causes={name: rate and rate / hourly.losses for name, rate in causes.items()},
        approximations=as_notes(
            NoteKind.METHOD, departures(model, exposures, list(map(max, rates, late_rates)))
        ),
    )


def _mean_rates(exposures: Sequence[Exposure], rate_of: Callable[[Drive], float]) -> list[float]:
    return [
        sum(count * rate_of(drive) for drive, count in kinds.items()) / kinds.total()
        for kinds in (exposure.kinds_of_drive for exposure in exposures)
    ]


def _hourly(model: Model, exposures: Sequence[Exposure], rates: Sequence[float]) -> _Hourly:
    by_failures = by_read_errors = share_lost = 0.0
    for exposure, rate in zip(exposures, rates, strict=True):
        found, episodes = episode(exposure, rate), exposure.count * exposure.raisers[0] * rate
        weight = exposure.user_data / model.user_data
        lost_to_failures = {
            "symbols": found.lost_to_failures * weight,
            "group": found.reach * weight,
            "pool": found.reach,
        }[model.loss_extent]
        by_failures += episodes * found.by_failures
        by_read_errors += episodes * found.by_read_errors
        share_lost += episodes * (lost_to_failures + found.lost_to_read_errors * weight)
    return _Hourly(float(by_failures), float(by_read_errors), float(share_lost))
