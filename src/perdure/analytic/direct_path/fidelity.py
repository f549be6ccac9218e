"""Where the direct-path method departs from a model."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from perdure.analytic.direct_path.exposure import Exposure
from perdure.analytic.direct_path.moments import law_terms, terms_of_sum
from perdure.model import Cluster, Model, RepairPolicy
from perdure.model.damage import mean_scrub_notes
from perdure.units import format_hours, format_number, format_percent

_TOLERANCE, _LARGE_ERROR = 0.02, 0.3
# With this many stripes on average, a set of drives has none with a chance of under 2%.
_ENOUGH_STRIPES = 4


def departures(model: Model, exposures: Sequence[Exposure], rates: Sequence[float]) -> list[str]:
    """`rates` has each group's highest failure rate."""
    notes = mean_scrub_notes(model.parts)
    lengths, windows = zip(*map(windows_of, exposures), strict=True)
    overlap = max(
        exposure.raisers[0] * rate * window
        for exposure, rate, window in zip(exposures, rates, windows, strict=True)
    )
    if overlap > _TOLERANCE:
        error = f"about {format_percent(overlap, 1)}" if overlap < _LARGE_ERROR else "of any size"
        notes.append(
            "The direct-path method needs failures to be rare within one rebuild, and here they "
            f"are not: its error may be {error}. Use the simulation method."
        )
    if max(lengths) > _TOLERANCE * model.mission:
        notes.append(
            "The direct-path method gives a long-run rate of loss, which overstates the risk of a "
            f"mission that is not long beside repairs of {format_hours(max(lengths))}."
        )
    if not all(part.memoryless for part in model.parts):
        notes.append(
            "The direct-path method has no ageing: it takes the mean failure rate over the "
            "mission, and the long-run rate for the MTTDL. The simulator models it."
        )
    if any(len(exposure.kinds_of_drive) > 1 for exposure in exposures):
        notes.append(
            "The direct-path method gives unlike drives their mean failure rate, which overstates "
            "the risk, and greatly if a few are far worse than the rest."
        )
    for part, exposure in zip(model.parts, exposures, strict=True):
        if isinstance(part, Cluster):
            notes += _declustered_departures(part, exposure)
    return notes


def windows_of(exposure: Exposure) -> tuple[float, float]:
    """The hours of an episode that ends in loss, and those in which a stray failure matters.

    Times the group's failure rate, the second is about the relative error of the method.
    """
    drive, parity = exposure.drive, exposure.code.parity
    if not parity:
        return 0.0, 0.0
    if exposure.policy is RepairPolicy.PARALLEL:
        return drive.mean_repair, drive.mean_repair
    if exposure.policy.is_batch:
        variance = drive.delay.variance + drive.rebuild.variance
        hours = parity * (drive.mean_repair + variance / drive.mean_repair)
        return hours, hours
    # On one clock it is the long repairs that end in loss. A stray failure queues a second one,
    # and the failures that a loss needs may then come within either.
    one = terms_of_sum(law_terms(drive.delay, parity + 2), law_terms(drive.rebuild, parity + 2))
    longer, queued = (
        math.exp(min(terms[-1] - one[-2], 500.0)) for terms in (one, terms_of_sum(one, one))
    )
    return (parity + 1) * longer, max((parity + 1) * longer, queued)


def delay_error(exposure: Exposure) -> float:
    """About how far too low the risk may be, where drives that wait for a rebuild slow the others.

    Only the mean times count if rebuilds keep their pace, or if either time is negligible. In
    between their laws count too. The size is fitted to the simulator, with fixed times.
    """
    delay, rebuild = exposure.drive.delay.mean, exposure.drive.rebuild.mean
    if exposure.policy is not RepairPolicy.PARALLEL or not delay:
        return 0.0
    slowing = exposure.second_load * exposure.log_stretches[2:].sum()
    return math.expm1(slowing * delay * rebuild / (delay + rebuild) ** 2)


def _declustered_departures(cluster: Cluster, exposure: Exposure) -> Iterator[str]:
    assert cluster.spread
    if (
        exposure.drive.delay.mean
        and cluster.policy is RepairPolicy.PRIORITY
        and exposure.code.parity > 1
    ):
        yield (
            "The direct-path method takes the most exposed stripes to wait only for the delay of "
            "the first drive that they lose."
        )
    if (error := delay_error(exposure)) > _TOLERANCE:
        yield (
            "The direct-path method only approximates how a drive that awaits its rebuild slows "
            "the others in so small a group. It may understate the risk by "
            f"{format_percent(error, 1)}."
        )
    if np.ptp(np.diff(cluster.spread.edges)):
        yield "The direct-path method gives every domain the mean number of drives."
    stripes = exposure.sectors * math.exp(exposure.log_shares[1:].sum())
    if cluster.usable_bytes and stripes < _ENOUGH_STRIPES:
        yield (
            f"The direct-path method takes any {exposure.code.parity + 1} drives that may share a "
            f"stripe to do so, but they share {format_number(stripes, 2)} on average. That "
            "overstates the chance of a loss to drive failures, though not the EAFDL."
        )
