"""Sector errors that build up with time and with writes, until a scrub clears them."""

import math
from typing import Any, NamedTuple

import numpy as np

from perdure import units
from perdure.errors import InputError
from perdure.laws import Floats

_PHASES = (np.arange(512) + 0.5) / 512


class SectorErrors(NamedTuple):
    """The chance that a sector is bad, and the sectors in one error, over a scrub period.

    The number of errors is taken to be even between 1 - `swing` and 1 + `swing` times its mean,
    which is exact for those that come with time.
    """

    chance: float
    sectors_each: float
    swing: float


def written_errors(load: float, hours: Floats, chance: float) -> Floats:
    """Arslan's 6.2: a sector used `load` times an hour is left bad by a use with this chance."""
    return np.asarray(-np.expm1(-load * hours) * chance)


def mean_written_errors(load: float, scrub: float, chance: float) -> float:
    """Arslan's 6.1, which is 6.2 averaged over a period."""
    uses = load * scrub
    return chance * (uses / 2 * (1 - uses / 3) if uses < 1e-5 else 1 + math.expm1(-uses) / uses)


def sector_errors(
    values: dict[str, Any], sectors: float, stored: float, reading: float, failure_rate: float
) -> SectorErrors:
    """For a drive of so many sectors, which also fail to be read with the chance `reading`."""
    if not any(f"latent.{key}" in values for key in ("scrub", "burst", "before_failure")):
        return SectorErrors(reading, 1.0, 0.0)
    run = units.parse_number(values.get("latent.burst", 1))
    # The chance that a run starts at a sector. No scrub clears these.
    lasting = reading if "latent.scrub" in values else reading / run
    bad = reading
    if "latent.before_failure" in values:
        in_use = sectors * units.parse_fraction(values["drives.fill"])
        ailing = failure_rate * units.parse_hours(values["latent.before_failure"]) / in_use
        lasting, bad = lasting + ailing, bad + ailing * run
    errors, mean_errors, chance = np.full(len(_PHASES), lasting), lasting, bad
    scrub = units.parse_hours(values.get("latent.scrub", 0))
    if "latent.every" in values:
        at_most = scrub / units.parse_hours(values["latent.every"]) / sectors
        errors, mean_errors = errors + at_most * _PHASES, mean_errors + at_most / 2
        chance += at_most / 2 * run
    if "latent.load" in values:
        load = units.parse_bytes_per_hour(values["latent.load"]) / stored
        spoils = math.prod(
            units.parse_fraction(values[f"latent.write_{key}"]) for key in ("share", "error")
        )
        mean = mean_written_errors(load, scrub, spoils)
        errors += written_errors(load, scrub * _PHASES, spoils)
        mean_errors, chance = mean_errors + mean, chance + mean
    if chance > 0.5:
        raise InputError("would leave most sectors bad; check its units", key="latent")
    if not chance:
        return SectorErrors(0.0, 1.0, 0.0)
    swing = min(math.sqrt(3) * float((errors / mean_errors).std()), 1.0) if scrub else 0.0
    return SectorErrors(chance, min(chance / mean_errors, sectors), swing)
