"""From the values written for a drive to its laws and its contents."""

import math
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from perdure import units
from perdure.build.latent import sector_errors
from perdure.build.present import HAZARD, REPAIR_HOURS
from perdure.errors import InputError
from perdure.laws import NEVER, Fixed, Gamma, Law, Lognormal, Weibull, exponential, parse_law
from perdure.model.group import Drive
from perdure.model.renewal import mission_rate
from perdure.spec.defaults import AGEING_AFR, AGEING_CURVE

# A drive this far into its lifetime's tail had a chance of about 1e-40 of getting there.
_MOST_HAZARD_SURVIVED = 92.0
SMALLEST_DRIVE_NOTE = "A group uses only as much of each drive as its smallest one holds."


class Medium(NamedTuple):
    """`sector` is the bytes that one error spoils, and `swing` is as in `SectorErrors`."""

    capacity: float | None
    fill: float
    sector: float
    sector_error: float
    swing: float = 0.0

    @property
    def stored(self) -> float:
        """Bytes, or one drive's worth if the capacity is not known."""
        return (self.capacity or 1.0) * self.fill


def medium_of(values: dict[str, Any]) -> Medium:
    if "drives.capacity" not in values:
        return Medium(None, 1.0, 1.0, 0.0)
    capacity = units.parse_bytes(values["drives.capacity"])
    sector = units.parse_bytes(values["drives.sector"])
    if sector > capacity:
        raise InputError("is less than one sector; check its unit", key="drives.capacity")
    if "drives.sector_error" in values:
        sector_error = units.parse_fraction(values["drives.sector_error"])
    else:
        bit_error = units.parse_fraction(values["drives.ure"])
        sector_error = min(-math.expm1(8 * sector * math.log1p(-bit_error)), 1 - 1e-16)
    fill = units.parse_fraction(values["drives.fill"])
    rate = 0.0
    if "latent.before_failure" in values:
        rate = mission_rate(
            drive_of(values | {"prediction.copy_to": None}, 1.0), units.HOURS_PER_YEAR
        )
    errors = sector_errors(values, capacity / sector, capacity * fill, sector_error, rate)
    return Medium(capacity, fill, sector * errors.sectors_each, errors.chance, errors.swing)


def shared_medium(media: list[Medium], approximations: list[str]) -> Medium:
    """Each stripe spans the whole group, so its drives all store the same amount."""
    if len(set(media)) == 1:
        return media[0]
    capacities, fills, sectors, errors, swings = zip(*media, strict=True)
    if max(capacities) > 1.01 * min(capacities):
        approximations.append(SMALLEST_DRIVE_NOTE)
    if any(len(set(column)) > 1 for column in (fills, sectors, errors)):
        approximations.append("Fill, sector size and read error rate are averaged within a group.")
    return Medium(min(capacities), fmean(fills), fmean(sectors), fmean(errors), fmean(swings))


def drive_of(values: dict[str, Any], rebuild_hours: float, table: str = "drives") -> Drive:
    """A drive, or a domain whose keys are under `table`. With no duration, it takes those hours."""
    life = _lifetime(values, table)
    if values.get(f"{table}.ageing") and life != NEVER:
        fleet = units.parse_per_year(AGEING_AFR.value) / units.HOURS_PER_YEAR
        life = parse_law(AGEING_CURVE).with_hazard_times(1 / life.mean / fleet)
    if table == "drives" and life != NEVER and (factor := values.get(HAZARD, 1)) != 1:
        life = life.with_hazard_times(factor)
    age = 0.0 if life.memoryless else units.parse_hours(values.get(f"{table}.age", 0))
    if age and life.cumulative_hazard(age) > _MOST_HAZARD_SURVIVED * values.get(HAZARD, 1):
        raise InputError(
            f"nothing with this lifetime lives to {values[f'{table}.age']}; check both",
            key=f"{table}.age",
        )
    is_spared = table == "drives" and values.get("prediction.copy_to") == "spare"
    announced = units.parse_fraction(values["prediction.share"]) if is_spared else 0.0
    if table == "drives" and (hours := values.get(REPAIR_HOURS)):
        return Drive(life, age, Fixed(0.0), Fixed(hours), announced)
    return Drive(life, age, *repair_of(values, rebuild_hours, table), announced)


def repair_of(values: dict[str, Any], rebuild_hours: float, table: str) -> tuple[Law, Law]:
    """The delay, timeout included, and the rebuild under `table`, or else a drive's."""
    delay, rebuild = (
        values.get(f"{table}.{word}", values.get(f"repair.{word}")) for word in ("delay", "rebuild")
    )
    laws = (
        _after(units.parse_hours(values.get("repair.timeout", 0)), parse_law(str(delay))),
        Fixed(rebuild_hours) if rebuild is None else parse_law(str(rebuild)),
    )
    if not any(law.mean for law in laws):
        key = f"{table}.rebuild" if f"{table}.rebuild" in values else "repair.rebuild"
        raise InputError("a repair must take some time; give more than zero", key=key)
    return laws


def _after(timeout: float, delay: Law) -> Law:
    if not timeout:
        return delay
    if not isinstance(delay, Fixed | Weibull | Gamma | Lognormal):
        raise InputError("cannot be added to a delay written as a lifetime", key="repair.timeout")
    return replace(delay, offset=delay.offset + timeout)


def _lifetime(values: dict[str, Any], table: str) -> Law:
    if f"{table}.lifetime" in values:
        life, factor = parse_law(str(values[f"{table}.lifetime"])), values.get(f"{table}.doubt", 1)
        return life if factor == 1 else life.with_hazard_times(factor)
    if f"{table}.mttf" in values:
        return exponential(units.parse_hours(values[f"{table}.mttf"]))
    rate = units.parse_per_year(values[f"{table}.afr"])
    return exponential(units.HOURS_PER_YEAR / rate) if rate else NEVER
