"""The RME and the MTTDL over all placements: Figures 1 to 7 of Greenan, Miller and Wylie."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perdure.planning.placement.objective import TIE, WIDEST_MASK, Erasures, Floats
from perdure.planning.placement.symmetry import NO_LEADER
from perdure.planning.placement.tree import Tree

_MOST_PLACEMENTS, _MOST_TERMS, _MOST_CLASSES = 50_000, 20_000_000, 1000
_DRAWS = 10_001


class Spread(NamedTuple):
    """For each placement of a group, 1 / RME and the losses an hour; of all, or of a sample."""

    risks: Floats
    rates: Floats
    is_exact: bool


@dataclass(frozen=True)
class PlacementClass:
    """Placements with one RME, and their `share` of all."""

    rme: float
    mttdl_hours: float
    share: float


@dataclass(frozen=True)
class Distribution:
    """Over every placement if it is `exact`, and otherwise over a random sample.

    The quartiles are five: the least, the three quartiles and the most. An MTTDL here is to first
    order, from drive failures alone. `classes` rise by RME, and are listed if exact and few.
    """

    exact: bool
    placements: int
    rme_quartiles: tuple[float, ...]
    mttdl_quartiles: tuple[float, ...]
    classes: tuple[PlacementClass, ...]
    _rmes: tuple[float, ...]
    _mttdls: tuple[float, ...]


def spread_of(
    erasures: Erasures, unavailability: Floats, repairs: Floats, seed: int, effort: float
) -> Spread:
    most = int(np.clip(effort * _MOST_TERMS / erasures.count, 25, _MOST_PLACEMENTS))
    worst_first, leaves = np.argsort(-unavailability, kind="stable"), None
    if erasures.width <= WIDEST_MASK:
        leaves = Tree(unavailability[worst_first], np.full(erasures.width, NO_LEADER)).leaves(most)
    if leaves is None:
        rows = np.tile(worst_first, (min(most, _DRAWS), 1))
        drives = np.random.default_rng(seed).permuted(rows, axis=1)
    else:
        drives = worst_first[np.argsort(leaves, axis=1)]
    risks, rates = [], []
    for rows in np.array_split(drives, min(1 + len(drives) * erasures.count // 2**19, len(drives))):
        down = np.exp(erasures.incidence @ np.log(unavailability[rows]).T)
        risks.append(down.sum(axis=0))
        # A fatal set is entered as often as a repair would end it.
        rates.append((down * (erasures.incidence @ (1 / repairs[rows]).T)).sum(axis=0))
    return Spread(np.concatenate(risks), np.concatenate(rates), leaves is not None)


def distribution_of(groups: Sequence[tuple[Spread, int]], seed: int) -> Distribution:
    """Each spread comes with its number of like groups, which are placed independently."""
    varied = sum(count for spread, count in groups if len(spread.risks) > 1)
    totals, random = np.zeros((2, 1)), np.random.default_rng(seed)
    for spread, count in groups:
        both = np.array([spread.risks, spread.rates])
        if varied == 1 or len(spread.risks) == 1:
            totals = totals + count * both
        elif count <= _MOST_CLASSES:
            drawn = (both[:, random.integers(both.shape[1], size=_DRAWS)] for _ in range(count))
            totals = sum(drawn, totals)
        else:
            means, deviations = both.mean(axis=1)[:, None], both.std(axis=1)[:, None]
            totals = totals + count * means + count**0.5 * deviations * random.normal(size=_DRAWS)
    rmes, mttdls = 1 / totals[:, np.argsort(-totals[0], kind="stable")]
    is_exact = varied == 1 and all(spread.is_exact for spread, _ in groups)
    members = np.split(np.arange(len(rmes)), 1 + np.flatnonzero(np.diff(rmes) > TIE * rmes[1:]))
    classes = tuple(
        PlacementClass(float(rmes[each[0]]), float(mttdls[each].mean()), len(each) / len(rmes))
        for each in (members if is_exact and len(members) <= _MOST_CLASSES else ())
    )
    by_rme, by_mttdl = (
        tuple(np.quantile(values, np.linspace(0, 1, 5), method="nearest").tolist())
        for values in (rmes, mttdls)
    )
    values = tuple(rmes.tolist()), tuple(mttdls.tolist())
    return Distribution(is_exact, len(rmes), by_rme, by_mttdl, classes, *values)


def values_in(distribution: Distribution) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Each placement's RME and MTTDL, for drawing. They are no part of the public result."""
    return distribution._rmes, distribution._mttdls
