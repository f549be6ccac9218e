"""The system and the plots of Iliadis.

The paper is "Reliability Assessment of Erasure-Coded Storage Systems with Latent Errors". Its
formulas are the direct-path method. It prints no results, only plots.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from perdure.methods import assess
from perdure.system import System

WIDTH = 16
DATA_SYMBOLS = (13, 14, 15)
PLACEMENTS = ("clustered", "declustered")
# The range of sector error probabilities that it cites from the field.
FIELD_SECTOR_ERRORS = (4.096e-11, 5e-9)


class Point(NamedTuple):
    """One point of its plots of MTTDL and of EAFDL."""

    placement: str
    data_symbols: int
    sector_error: float
    mttdl_hours: float | None
    eafdl: float | None


def system(placement: str, data_symbols: int, sector_error: float) -> System:
    """Its 64 drives, as four clustered groups or as one declustered group."""
    return System(
        code=f"{data_symbols}+{WIDTH - data_symbols}",
        drives={
            "count": 64,
            "capacity": "12TB",
            "fill": "100%",
            "mttf": "300000h",
            "sector": "512B",
            "sector_error": sector_error,
        },
        repair={"bandwidth": "50MB/s", "policy": "priority"},
        placement={"kind": placement},
    )


def points(sector_errors: Sequence[float] = (0.0, *FIELD_SECTOR_ERRORS)) -> Iterator[Point]:
    for placement in PLACEMENTS:
        for data_symbols in DATA_SYMBOLS:
            for error in sector_errors:
                result = assess(system(placement, data_symbols, error), "direct-path")
                yield Point(placement, data_symbols, error, result.mttdl_hours, result.eafdl)
