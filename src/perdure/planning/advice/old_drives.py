"""When new drives start to be safer than old ones."""

import numpy as np

from perdure.model import Cluster, Drive, Model
from perdure.units import HOURS_PER_YEAR

_MONTH = HOURS_PER_YEAR / 12
_WAITS = _MONTH * np.arange(12 * 20 + 1)
# Swapping a drive has risks of its own, so a smaller gain does not count.
_CLEARLY_MORE = 1.25


def when_replacing_pays(model: Model) -> float | None:
    """The hours until some drive is clearly likelier than a new one to fail within a year."""
    drives = {
        drive
        for part in model.parts
        for drive in (part.kinds_in(part.levels[0]) if isinstance(part, Cluster) else part.drives)
    }
    oldest = {drive.life: drive for drive in sorted(drives, key=lambda drive: drive.age)}
    waits = [_wait(drive) for drive in oldest.values() if not drive.life.memoryless]
    return min((wait for wait in waits if wait is not None), default=None)


def _wait(drive: Drive) -> float | None:
    hazard, ages = drive.life.cumulative_hazard, drive.age + _WAITS
    with np.errstate(invalid="ignore"):
        pays = hazard(ages + HOURS_PER_YEAR) - hazard(ages) > _CLEARLY_MORE * hazard(HOURS_PER_YEAR)
    return float(_WAITS[pays.argmax()]) if pays.any() else None
