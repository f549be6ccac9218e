"""The moves that shocks add to a group's chain.

A shock with h hits is h failures in a random order, with no repair between them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from perdure.analytic.markov.group_chain import Outcome, Term
from perdure.laws import Floats, Law
from perdure.model.damage import SectorRisk, fatal_amount
from perdure.model.group import Group
from perdure.model.shocks import Shock, total_share
from perdure.model.system import Model

# From a state: each set of like working drives in the domain, and what follows if one fails.
Jumps = Callable[[int], Iterable[tuple[int, Outcome]]]
_LEVELS = -np.log((np.arange(32) + 0.5) / 32)
# The share of the way through a shock, with finer steps at its start, and each step's width.
_EDGES = np.linspace(0, 1, 65) ** 2
_PLACES, _WIDTHS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


@lru_cache(maxsize=1024)
def _hit_rates(drives: int, hits: float, over: float, delay: Law, rebuild: Law) -> Floats:
    """Shocks with 1, 2 and more hits among so many working drives, for each hit on one of them.

    A shock that takes time stands as instant ones that leave each number down as often. With A(s)
    the mean of the lesser of s and a repair, a drive hit at s finds each other one down with
    chance `hits` A(s) / `over`.
    """
    if not over:
        return _binomial(drives, np.array([hits]))[0, 1:] / hits
    down = hits * _mean_downtimes(over, delay, rebuild)
    reaching = drives * (_WIDTHS @ _binomial(drives - 1, down))
    reaching = np.maximum.accumulate(reaching[::-1])[::-1]
    return np.asarray(-np.diff(reaching, append=0.0))


@lru_cache(maxsize=64)
def _mean_downtimes(over: float, delay: Law, rebuild: Law) -> Floats:
    repairs = np.add.outer(delay.time_at(_LEVELS[4::8]), rebuild.time_at(_LEVELS)).ravel()
    repairs *= (delay.mean + rebuild.mean) / repairs.mean()
    return np.asarray(np.minimum.outer(_PLACES, repairs / over).mean(axis=1))


def _binomial(count: int, chances: Floats) -> Floats:
    taken, ways = np.arange(count + 1), [float(math.comb(count, n)) for n in range(count + 1)]
    return np.asarray(ways * chances[:, None] ** taken * (1 - chances[:, None]) ** (count - taken))


def shock_moves(
    model: Model, group: Group, shocks: Sequence[Shock], state: int, down: int, jumps: Jumps
) -> Iterator[tuple[float, Outcome]]:
    """For shocks on one domain: each rate, over its drives' failure rate, and what follows."""
    if not (working := sum(count for count, _ in jumps(state))):
        return
    repair = group.kinds_of_drive.most_common(1)[0][0]
    rates = sum(
        shock.share * _hit_rates(working, shock.hits, shock.over, repair.delay, repair.rebuild)
        for shock in shocks
    )
    # For each state reached: its chance, and the chance times each part of the risk on the way.
    reached = {state: np.array([1.0, 0.0, 0.0, 0.0])}
    fatal = lost = amount = stripes = 0.0
    for hits, rate in enumerate(np.asarray(rates).tolist(), start=1):
        before, reached = reached, defaultdict(lambda: np.zeros(4))
        for source, sums in before.items():
            for count, outcome in jumps(source):
                way = sums * count / (working - hits + 1)
                fatal += way[0] * outcome.fatal
                if outcome.fatal < 1:
                    way[1:] += way[0] * np.array(outcome.reads)
                    reached[outcome.state] += way * (1 - outcome.fatal)
        for target, (chance, *risk) in reached.items():
            reads = SectorRisk(*(float(part / chance) for part in risk))
            yield float(rate * chance), Outcome(target, reads, involves=(False, True))
        if fatal and rate > 1e-9 * lost:
            share, taken = _share_lost(model, group, down, hits)
            lost, stripes = lost + rate * fatal, stripes + rate * fatal * share
            amount += rate * fatal * taken
    if lost:
        outcome = Outcome(0, fatal=1.0, amount=amount / lost, stripes=stripes / lost)
        yield float(lost), outcome._replace(involves=(False, True))


def _share_lost(model: Model, group: Group, down: int, hits: int) -> tuple[float, float]:
    """The share of the stripes that a fatal shock loses, and of the data.

    Each earlier drive waits for its rebuild, or else is equally likely to be anywhere in it.
    """
    if model.loss_extent != "symbols":
        return 1.0, fatal_amount(model, group, down + hits)
    drive = group.drives[0]
    waits = (
        1.0
        if group.policy.is_batch or down < group.threshold
        else drive.delay.mean / drive.mean_repair
    )
    stripes = amount = share = 0.0
    for missing in range(down + 1):
        waiting = math.comb(down, missing) * waits**missing * (1 - waits) ** (down - missing)
        share += waiting / (down - missing + 1)
        if missing + hits >= group.code.distance:
            stripes += share
            amount += share * fatal_amount(model, group, missing + hits)
    return stripes, amount


def own_share(group: Group, term: Term) -> Any:
    """Of the failures, those that no shock brings."""
    return 1 - term("share", total_share(group.shocks)) if group.shocks else 1


def by_domain(group: Group) -> dict[tuple[int, ...], list[Shock]]:
    """The symbols of each domain, with the shocks that strike it."""
    found: dict[tuple[int, ...], list[Shock]] = defaultdict(list)
    for shock in group.shocks:
        for domain in range(len(shock.sizes)):
            found[tuple(np.flatnonzero(shock.domain_of == domain).tolist())].append(shock)
    return found
