"""From each group's episodes to the figures of the whole system."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from perdure.analytic.direct_path.episode import Episode, episode
from perdure.analytic.direct_path.exposure import Exposure, exposure_of
from perdure.analytic.direct_path.fidelity import departures
from perdure.laws import Floats
from perdure.model import Drive, Group, Model
from perdure.model.features import Feature, check_supported
from perdure.model.findings import Effort, ExposureLevel, Findings
from perdure.model.harm import MAJOR_LOSSES, share_lost, weights_of
from perdure.model.losses import (
    DRIVE_FAILURES,
    READ_ERRORS,
    SMALLEST_PROBABILITY,
    Chance,
    LossKind,
    computed,
    losses_of,
)
from perdure.model.renewal import mission_rate
from perdure.notes import NoteKind, as_notes
from perdure.units import HOURS_PER_YEAR

SUPPORTED = {
    *(Feature.READ_ERRORS, Feature.AGEING, Feature.FIXED_LIFE, Feature.PREDICTION),
    *(Feature.DECLUSTERED, Feature.PRIORITY, Feature.UNLIKE_CLUSTER, Feature.UNEVEN_CELLS),
}


class _Hourly(NamedTuple):
    """First losses an hour by each cause, and the system's totals for an hour."""

    by_failures: float
    by_read_errors: float
    totals: Floats

    @property
    def losses(self) -> float:
        return self.by_failures + self.by_read_errors


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model as MTTDL = 1 / (n lambda P_DL) and EAFDL = n lambda E(Q) / U."""
    check_supported(model, "direct-path", SUPPORTED)
    exposures = list(map(exposure_of, model.parts))
    rates = _mean_rates(exposures, lambda drive: mission_rate(drive, model.mission))
    late_rates = _mean_rates(exposures, lambda drive: drive.long_run_rate)
    episodes = list(map(episode, exposures, rates))
    hourly = late = _hourly(model, exposures, rates, episodes)
    if rates != late_rates:
        late = _hourly(model, exposures, late_rates, list(map(episode, exposures, late_rates)))
    long_run = late.losses
    probability = -math.expm1(-hourly.losses * model.mission)
    causes = {DRIVE_FAILURES: hourly.by_failures, READ_ERRORS: hourly.by_read_errors}
    chances: dict[LossKind, Chance] = {"any": computed(probability)}
    too_small = chances["any"].upper_bound
    if model.reads_fail:
        chances["major"] = computed(-math.expm1(-hourly.totals[MAJOR_LOSSES] * model.mission))
        chances["sector"] = computed(-math.expm1(-hourly.by_read_errors * model.mission))
    return Findings(
        loss_probability=chances["any"].loss_probability,
        upper_bound=too_small,
        mttdl_hours=1 / long_run if long_run * model.mission >= SMALLEST_PROBABILITY else None,
        eafdl=None if too_small else float(share_lost(hourly.totals)) * HOURS_PER_YEAR,
        losses=losses_of(model, chances, hourly.totals * model.mission),
        exposure_levels=_levels(model, exposures, rates, episodes),
        causes={name: rate and rate / hourly.losses for name, rate in causes.items()},
        approximations=as_notes(
            NoteKind.METHOD, departures(model, exposures, list(map(max, rates, late_rates)))
        ),
    )


def _levels(
    model: Model, exposures: Sequence[Exposure], rates: Sequence[float], episodes: Sequence[Episode]
) -> tuple[ExposureLevel, ...]:
    """Unlike groups are weighted by their failures."""
    terms, failures = np.zeros((max(len(one.raisers) for one in exposures), 3)), 0.0
    for exposure, rate, found in zip(exposures, rates, episodes, strict=True):
        weight = exposure.count * exposure.raisers[0] * rate
        failures += weight
        for row, level in zip(terms, found.levels, strict=False):
            row += weight * np.array(level) * (1, 1, exposure.user_data)
    has_bytes = model.layout.usable_bytes is not None
    return tuple(
        ExposureLevel(level, reached, chance, amount if has_bytes else None)
        for level, (reached, chance, amount) in enumerate((terms / (failures or 1)).tolist(), 1)
    )


def _mean_rates(exposures: Sequence[Exposure], rate_of: Callable[[Drive], float]) -> list[float]:
    return [
        sum(count * rate_of(drive) for drive, count in kinds.items()) / kinds.total()
        for kinds in (exposure.kinds_of_drive for exposure in exposures)
    ]


def _hourly(
    model: Model, exposures: Sequence[Exposure], rates: Sequence[float], episodes: Sequence[Episode]
) -> _Hourly:
    by_failures, by_read_errors, totals = 0.0, 0.0, []
    for part, exposure, rate, found in zip(model.parts, exposures, rates, episodes, strict=True):
        each = exposure.raisers[0] * rate
        by_failures += exposure.count * each * found.by_failures
        by_read_errors += exposure.count * each * found.by_read_errors
        harm, groups = found.harm, exposure.count // part.count
        whole = {"group": 1.0, "pool": model.user_data / exposure.user_data}
        whole |= {"drives": part.on_failed_drives} if isinstance(part, Group) else {}
        if model.loss_extent in whole:
            harm = harm._replace(amount=harm.fatal * whole[model.loss_extent])
        totals.append(each * np.array(harm) @ weights_of(model, part, groups))
    return _Hourly(float(by_failures), float(by_read_errors), np.sum(totals, axis=0))
