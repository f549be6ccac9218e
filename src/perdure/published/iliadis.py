"""The system and the plots of Iliadis.

The paper is "Reliability Assessment of Erasure-Coded Storage Systems with Latent Errors". Its
formulas are the direct-path method. It prints no results, only plots.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from perdure.assessment import assess
from perdure.errors import InputError, quote, suggest
from perdure.published.validity import check_chance, check_whole, warn_if
from perdure.spec import System
from perdure.units import HOURS_PER_YEAR

WIDTH = 16
DATA_SYMBOLS = (13, 14, 15)
PLACEMENTS = ("clustered", "declustered")
# The range of sector error probabilities that it cites from the field.
FIELD_SECTOR_ERRORS = (4.096e-11, 5e-9)
_DRIVES, _LIFE, _SECTORS, _READING_HOURS = 64, 300_000, 12e12 / 512, 12e12 / 50e6 / 3600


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


def closed_form(placement: str, data_symbols: int, sector_error: float) -> Point:
    """The same point by the paper's formulas, with a fixed rebuild time and no network cap.

    They are first-order in failures during a rebuild, which are rare in this system, and in the
    sector errors of one stripe. This warns if those are not rare, or if P_DL passes one.
    """
    if placement not in PLACEMENTS:
        mend = suggest(placement, PLACEMENTS)
        raise InputError(f"{quote(placement)} is not in the paper; {mend}", key="placement")
    check_whole("data_symbols", data_symbols, 1, WIDTH - 1)
    check_chance(sector_error=sector_error)
    fatal = WIDTH - data_symbols + 1
    # At each level: lambda c times the product of n / b and V so far, and the product of V.
    path, share, chance, amount = 1.0, 1.0, 0.0, 0.0
    for level in range(1, fatal):
        left, needed = WIDTH - level, fatal - level
        unreadable = sum(
            math.comb(left, bad) * sector_error**bad * (1 - sector_error) ** (left - bad)
            for bad in range(needed, left + 1)
        )
        log_readable = _SECTORS * share * math.log1p(-min(unreadable, 1 - 1e-16))
        chance += path * unreadable_term(level, log_readable)
        first_order = math.comb(left, needed) * sector_error**needed
        amount += fatal * path * share * first_order / math.factorial(level)
        # Clustered, n / b is (m - u) / b. Declustered, the k - u in each cancels.
        is_clustered = placement == "clustered"
        path *= share * (left if is_clustered else data_symbols + 1) * _READING_HOURS / _LIFE
        share *= 1 if is_clustered else left / (_DRIVES - level)
    chance += path / math.factorial(fatal - 1)
    amount += path * share / math.factorial(fatal - 1)
    warn_if(WIDTH * sector_error > 0.01, "E(Q) needs sector errors to be rare; use assess")
    warn_if(chance > 1, f"the paper's P_DL is {chance:.4g} here, which is past one; use assess")
    mttdl, eafdl = _LIFE / (_DRIVES * chance), amount * HOURS_PER_YEAR / _LIFE
    return Point(placement, data_symbols, sector_error, mttdl, eafdl)


def unreadable_term(level: int, log_readable: float) -> float:
    """-x^(1 - u) (e^x - the first u terms of its series): the factor of P_UF at level u.

    x is log q, at most zero. Near zero the printed form cancels, so the series' tail is summed.
    """
    x = log_readable
    if x > -level:
        return -sum(x ** (i + 1) / math.factorial(level + i) for i in range(60))
    return -(x ** (1 - level)) * (math.exp(x) - sum(x**i / math.factorial(i) for i in range(level)))
