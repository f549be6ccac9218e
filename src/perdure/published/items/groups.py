"""The papers' small systems, put to `assess`."""

import math
from collections.abc import Mapping
from typing import Any

from perdure.assessment import Assessment, assess
from perdure.spec import System


def assess_chain(
    code: str, life: float, repair: float, policy: str, changes: Mapping[str, Any] | None = None
) -> Assessment:
    """Exponential lives and repairs with these means in hours, by the Markov method."""
    system = System(
        code=code,
        drives={"mttf": f"{life}h"},
        repair={"rebuild": f"exp:{repair}h", "policy": policy},
    )
    return assess(system.replace(dict(changes or {})), "markov")


def hours(result: Assessment) -> float:
    """The MTTDL. One that is missing fails every comparison."""
    return math.nan if result.mttdl_hours is None else result.mttdl_hours


def sampling_error(value: float, interval: tuple[float, float] | None) -> float:
    """Four standard errors, relative: about the whole width of the 95% interval."""
    return 0.0 if interval is None else (interval[1] - interval[0]) / value
