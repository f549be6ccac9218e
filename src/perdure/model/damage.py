"""What a failure costs a group: the risk from read errors, and the data lost."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from perdure.codes import Mds
from perdure.codes.averages import fatal_chances
from perdure.laws import Floats
from perdure.model import Group, Model
from perdure.model.cluster import Cluster, Pool
from perdure.model.harm import Harm
from perdure.model.system import Part

_MOST_ERRORS, _MOST_ERROR_SETS = 3, 6000


class ReadRisk(NamedTuple):
    """By the number of drives down, with nothing of them rebuilt yet.

    A read error loses some stripe with chance 1 - exp(-hazard), and `amount` is the expected
    share of the group's data that goes with such stripes.
    """

    hazard: Floats
    amount: Floats


class SectorRisk(NamedTuple):
    """Read errors lose some sector with chance 1 - exp(-hazard). The rest is as in `Harm`."""

    hazard: float = 0.0
    read_amount: float = 0.0
    codewords: float = 0.0

    @property
    def harm(self) -> Harm:
        return Harm(0.0, -math.expm1(-self.hazard), 0.0, 0.0, self.read_amount, self.codewords)


def read_risk(group: Group, *, critical_only: bool = False) -> ReadRisk:
    """The risk to the stripes that have just lost a symbol.

    With `critical_only`, stripes that still have redundancy are safe, as in the Markov models.
    A code that is not MDS gets the mean number of drives whose loss would be fatal (Arslan's 3.24).
    """
    code = group.code
    hazard, amount = np.zeros(code.parity + 2), np.zeros(code.parity + 2)
    if not group.sector_error:
        return ReadRisk(hazard, amount)
    if not isinstance(code, Mds):
        for down, chance in enumerate(fatal_chances(code)[2:], start=1):
            per_stripe = (code.width - down) * chance * -math.log1p(-group.sector_error)
            hazard[down] = group.sectors * per_stripe
            amount[down] = min(per_stripe, 1.0) * code.distance / code.width
        return ReadRisk(hazard, amount)
    for down in range(max(code.parity if critical_only else 1, 1), code.parity + 1):
        log_survival, amount[down] = _stripe_risk(code, down, group.sector_error)
        hazard[down] = -group.sectors * log_survival
    return ReadRisk(hazard, amount)


def set_risk(
    group: Group, is_fatal: Callable[[frozenset[int]], bool], erased: Sequence[int], depth: int
) -> tuple[float, float]:
    """The hazard and the amount that the last of these erasures adds, by up to `depth` errors.

    A set of unreadable sectors counts if the loss needs each of them, and the last erasure.
    """
    code, hazard, amount = group.code, 0.0, 0.0
    if isinstance(code, Mds):
        risk = read_risk(group, critical_only=depth == 1)
        return risk.hazard[len(erased)], risk.amount[len(erased)]
    others = [symbol for symbol in range(code.width) if symbol not in erased]
    for errors in range(max(code.distance - len(erased), 1), depth + 1):
        for unreadable in combinations(others, errors):
            lost = frozenset((*erased, *unreadable))
            if is_fatal(lost) and not any(is_fatal(lost - {s}) for s in (erased[-1], *unreadable)):
                hazard += group.sectors * group.sector_error**errors
                amount += group.sector_error**errors * len(lost) / code.width
    return hazard, amount


def start_risk(group: Group, depth: int) -> SectorRisk:
    """For the drives that have failed at time zero."""
    code, failed = group.code, group.failed
    if not (failed and group.sector_error):
        return SectorRisk()
    if isinstance(code, Mds) or not code.knows_sets:
        risk = read_risk(group, critical_only=depth == 1)
        return sector_risk(risk.hazard[len(failed)], risk.amount[len(failed)], group.swing)
    parts = [set_risk(group, code.is_fatal, failed[: n + 1], depth) for n in range(len(failed))]
    codewords, amount = np.sum(parts, axis=0)
    return sector_risk(codewords, amount, group.swing)


def sector_risk(codewords: float, amount: float, swing: float) -> SectorRisk:
    return SectorRisk(over_a_scrub(float(codewords), swing), float(amount), float(codewords))


def error_depth(group: Group) -> tuple[int, bool]:
    """How many read errors in one stripe are worth counting, and whether that many suffice."""
    code, chance = group.code, group.sector_error
    if not chance or isinstance(code, Mds):
        return (code.parity if chance else 0), True
    # Each further error stands in for a drive that would otherwise have to be down.
    down = min(drive.mean_repair / drive.life.mean for drive in group.kinds_of_drive)
    step = code.distance * chance / down
    omitted, depth = step * max(1.0, group.sectors * chance * code.width), 1
    most = min(_MOST_ERRORS, code.largest_minimal - 1) if code.knows_sets else 1
    while omitted > 1e-3 and depth < most and math.comb(code.width, depth + 1) <= _MOST_ERROR_SETS:
        omitted, depth = omitted * step, depth + 1
    is_whole = omitted < 0.01 or depth >= code.largest_minimal - 1
    return depth, is_whole and code.width * chance < 0.01


def fatal_amount(model: Model, group: Group, symbols: int) -> float:
    """The share of a group's data that goes with so many symbols, if nothing is rebuilt yet."""
    code = group.code
    if model.loss_extent == "pool":
        return model.user_data / group.user_data
    if model.loss_extent == "group":
        return 1.0
    if model.loss_extent == "drives":
        return group.on_failed_drives
    return symbols / code.width


def stripe_as_group(cluster: Cluster, pool: Pool) -> Group:
    """One of a cluster's stripes, on its commonest units."""
    units = cluster.levels[0]
    drives = (units.kinds[np.bincount(units.kind_of).argmax()],) * pool.code.width
    sectors = pool.symbol_bytes / cluster.sector
    return Group(
        pool.code, drives, (), cluster.policy, None, 1.0, sectors, cluster.sector_error, pool.speeds
    )


def _stripe_risk(code: Mds, erased: int, sector_error: float) -> tuple[float, float]:
    """The log of a stripe's chance to survive, and the expected share of its data lost."""
    left = code.width - erased
    errors = np.arange(left + 1)
    log_ways = np.append(0.0, np.cumsum(np.log((left - errors[:-1]) / errors[1:])))
    chances = np.exp(
        log_ways + errors * math.log(sector_error) + (left - errors) * math.log1p(-sector_error)
    )
    fatal = erased + errors > code.parity
    lost = chances[fatal].sum()
    log_survival = math.log1p(-lost) if lost < 0.5 else math.log(chances[~fatal].sum() + 1e-300)
    return log_survival, float(chances[fatal] @ (erased + errors[fatal])) / code.width


def over_a_scrub(hazard: float, swing: float) -> float:
    """The hazard with the same chance of loss as one that swings evenly about this mean."""
    spread = hazard * swing
    if spread < 1e-4:
        return hazard - spread**2 / 6
    return hazard - spread - math.log(-math.expm1(-2 * spread) / (2 * spread))


def mean_scrub_notes(parts: Iterable[Part]) -> list[str]:
    """For a method that does not follow latent errors through a scrub period."""
    if any(part.swing for part in parts):
        return ["Latent errors are at their mean over a scrub period, which errs high."]
    return []
