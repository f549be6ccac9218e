"""Placing one group: whether it matters, the search, and what can be claimed for it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from perdure.codes import parse_code
from perdure.errors import InputError
from perdure.planning.placement.classes import count_classes
from perdure.planning.placement.distribution import Spread, spread_of
from perdure.planning.placement.drives import LikeGroups
from perdure.planning.placement.listing import list_erasures
from perdure.planning.placement.objective import Erasures, Floats, sums_over_all_sets
from perdure.planning.placement.rival import find_rival
from perdure.planning.placement.search import Found, Search
from perdure.planning.placement.symmetry import Symmetry, find_symmetry

RANKS = ("best", "rival", "median", "worst", "present")
_SMALLEST_RISK = 1e-280


@dataclass(frozen=True)
class Outcome:
    """One group's placement under each of `RANKS`.

    `indifference` says why they are all the same, if they are.
    """

    found: dict[str, Found]
    classes: int | None
    indifference: str | None = None
    notes: tuple[str, ...] = ()
    spread: Spread | None = None


def place_group(group: LikeGroups, unavailability: Floats, seed: int, effort: float) -> Outcome:
    code = parse_code(group.code)
    if not code.knows_sets:
        raise InputError(
            "a table says how many erasures are fatal but not which, so it cannot be placed; "
            "give the code by its family, bitmaps or matrix",
            key="code",
        )
    if code.distance > code.parity:
        risk = float(sums_over_all_sets(unavailability, code.distance)[-1])
        return _indifferent(code.width, risk, "the code treats all of its symbols alike")
    if unavailability.min() == unavailability.max():
        return _like_drives(group, unavailability)

    erasures, symmetry = _structure(group.code)
    if unavailability.min() ** code.distance < _SMALLEST_RISK:
        raise InputError("the drives fail too seldom for an RME to fit a float; check the units")
    search = Search(erasures, symmetry, unavailability, seed, effort)
    best = search.best()
    repairs = np.array([drive.mean_repair for drive in group.drives])
    found = {
        "best": best,
        "rival": find_rival(search, best, repairs, group.read_error),
        "median": search.median(),
        "worst": search.worst(),
        "present": search.present(),
    }
    spread = spread_of(erasures, unavailability, repairs, seed, effort)
    if erasures.omitted:
        found = {name: replace(each, proven=False) for name, each in found.items()}
        return Outcome(found, None, notes=(_omission(erasures),), spread=spread)
    kinds = np.unique(unavailability, return_counts=True)[1].tolist()
    return Outcome(found, count_classes(symmetry, kinds), spread=spread)


@lru_cache(maxsize=4)
def _structure(code: str) -> tuple[Erasures, Symmetry]:
    erasures = list_erasures(parse_code(code))
    return erasures, find_symmetry(erasures)


def _like_drives(group: LikeGroups, unavailability: Floats) -> Outcome:
    """On equal drives the RME needs only the count of each size, however large."""
    code, risk, notes = parse_code(group.code), 0.0, []
    for size in range(code.distance, code.parity + 2):
        count = code.count_minimal(size)
        if count is None:
            notes.append(f"The RME leaves out minimal erasures of {size} symbols and more.")
            break
        risk += count * float(unavailability[0] ** size)
    reason = "the drives are alike"
    if len(set(group.drives)) > 1:
        reason = "the drives are all down for the same share of the time"
        notes.append("The drives differ in ways that the RME cannot see; assess can.")
    return replace(_indifferent(code.width, risk, reason), notes=tuple(notes))


def _indifferent(width: int, risk: float, reason: str) -> Outcome:
    unmoved = Found(np.arange(width), risk, proven=True)
    return Outcome(dict.fromkeys(RANKS, unmoved), 1, reason)


def _omission(erasures: Erasures) -> str:
    return (
        f"The RME leaves out minimal erasures of {erasures.omitted.start} symbols and more, "
        "which are too many to search over."
    )
