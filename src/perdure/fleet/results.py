"""What was found for each model of drive, and for the fleet."""

from dataclasses import dataclass, field
from typing import Any

from perdure.fleet.exposure import LifeTable
from perdure.fleet.hazard import DAYS_PER_YEAR, AgeBand, Rate
from perdure.fleet.logs.results import LogFit
from perdure.fleet.outages import OutageFit
from perdure.fleet.weibull import WeibullFit
from perdure.results import Result, as_json


@dataclass(frozen=True)
class ModelFit(Rate):
    """`lifetime` is a law for `drives.lifetime`, given only where the records support ageing."""

    model: str
    hazard: tuple[AgeBand, ...] = ()
    weibull: WeibullFit | None = None
    bands: tuple[AgeBand, ...] = ()
    lifetime: str | None = None
    notes: tuple[str, ...] = ()
    _life_table: LifeTable | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, repr=False)
class FleetFit(Result):
    """Each model, the longest in service first, and what was skipped or assumed in reading.

    `log` is there for a log of failures, which has no models unless it is of daily rows.
    """

    models: tuple[ModelFit, ...]
    skipped_rows: int
    notes: tuple[str, ...]
    log: LogFit | None = None
    outages: OutageFit | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `perdure fit --json` prints."""
        return super().to_dict() | {"models": list(map(_model_keys, self.models))}


def life_table_of(model: ModelFit) -> LifeTable | None:
    """For drawing it. It is no part of the public result."""
    return model._life_table


def _model_keys(model: ModelFit) -> dict[str, Any]:
    return {
        "model": model.model,
        **_rate_keys(model),
        "weibull": as_json(model.weibull),
        "hazard": list(map(_band_keys, model.hazard)),
        "bands": list(map(_band_keys, model.bands)),
        "lifetime": model.lifetime,
        "notes": list(model.notes),
    }


def _rate_keys(rate: Rate) -> dict[str, Any]:
    return {
        "drive_days": rate.drive_days,
        "failures": rate.failures,
        "afr": rate.afr,
        "afr_interval": list(rate.afr_interval),
    }


def _band_keys(band: AgeBand) -> dict[str, Any]:
    return {"from_hours": band.from_hours, "to_hours": band.to_hours, **_rate_keys(band)}


def age_text(hours: float) -> str:
    """The edge of a band, as a spec writes it."""
    days = round(hours / 24)
    return f"{days}d" if days % DAYS_PER_YEAR else f"{days // DAYS_PER_YEAR}y" if days else "0"


def weibull_law(fit: WeibullFit) -> str:
    return f"weibull:shape={fit.shape:.5g},scale={fit.scale_hours:.6g}h"


def bands_law(bands: tuple[AgeBand, ...]) -> str:
    """The first band reaches back to new drives, and the last goes on for ever."""
    starts = ["0", *(age_text(band.from_hours) for band in bands[1:])]
    pairs = zip(starts, bands, strict=True)
    return "bands:" + ",".join(f"{start}={100 * band.afr:.4g}%" for start, band in pairs)
