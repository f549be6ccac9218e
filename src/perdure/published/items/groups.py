"""The papers' small systems, put to `assess`."""

import math
from collections.abc import Mapping
from typing import Any

from perdure.assessment import Assessment, assess
from perdure.published.items.item import Item
from perdure.spec import System


def chain_system(
    code: str, life: float, repair: float, policy: str, changes: Mapping[str, Any] | None = None
) -> System:
    """Exponential lives and repairs with these means in hours."""
    system = System(
        code=code,
        drives={"mttf": f"{life}h"},
        repair={"rebuild": f"exp:{repair}h", "policy": policy},
    )
    return system.replace(dict(changes or {}))


def assess_chain(
    code: str, life: float, repair: float, policy: str, changes: Mapping[str, Any] | None = None
) -> Assessment:
    return assess(chain_system(code, life, repair, policy, changes), "markov")


def hours(result: Assessment) -> float:
    """The MTTDL. One that is missing fails every comparison."""
    return math.nan if result.mttdl_hours is None else result.mttdl_hours


def sampling_error(value: float, interval: tuple[float, float] | None) -> float:
    """Four standard errors, relative: about the whole width of the 95% interval."""
    return 0.0 if interval is None else (interval[1] - interval[0]) / value


def simulated(
    paper: str, case: str, system: System, mttdl: float, tolerance: float, note: str
) -> Item:
    """The simulator's MTTDL, held to the one that the paper's own model gives."""
    result = assess(system.replace({"shocks": "none"}), "simulation", precision="1%")
    return Item(
        paper,
        "Simulated MTTDL",
        case,
        None,
        hours(result),
        independent=mttdl,
        independent_tolerance=tolerance,
        uncertainty=sampling_error(hours(result), result.mttdl_interval),
        note=note,
    )
