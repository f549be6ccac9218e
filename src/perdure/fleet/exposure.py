"""What every kind of record comes down to: time in service and failures, by model and by age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from perdure.errors import InputError

Integers = NDArray[np.int64]

OLDEST_DAYS = 40 * 365
REPEATED_FAILURES = "Failures not counted, as the drive had already failed"
_MOST_MODELS = 2000
# Above this share, days after a failure are more likely an artefact than a return to service.
_MOST_DAYS_AFTER_FAILURE = 0.01


@dataclass(frozen=True, eq=False)
class LifeTable:
    """For each day of age, from 0: the drives watched through it, and those that failed in it."""

    at_risk: Integers
    failures: Integers


@dataclass(frozen=True)
class Exposure:
    """`life` covers the drives of known age, up to their first failures."""

    model: str
    drive_days: float
    failures: int
    life: LifeTable | None = None
    notes: tuple[str, ...] = ()


class ModelNames:
    """Numbers for models, whatever their letter case. Each keeps its first spelling."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}

    def number(self, name: str) -> int:
        number = self._numbers.setdefault(name.casefold(), len(self.names))
        if number == _MOST_MODELS:
            raise InputError(f"names over {_MOST_MODELS:,} models; check the model column")
        if number == len(self.names):
            self.names.append(name)
        return number


def exposure_from(
    model: str, days: int, days_after_failure: int, failures: int, life: LifeTable | None
) -> Exposure:
    """`days` run up to each drive's first failure."""
    if not days_after_failure:
        return Exposure(model, days, failures, life)
    is_counted = days_after_failure <= _MOST_DAYS_AFTER_FAILURE * days
    fate = "count towards the AFR, as in Backblaze's tables" if is_counted else "are left out"
    note = f"Days on which a drive is seen after its failure ({days_after_failure:,}) {fate}."
    return Exposure(model, days + is_counted * days_after_failure, failures, life, (note,))
