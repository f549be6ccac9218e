"""The chance that some stripe is out of reach: exact if stripes are apart, and else bounded."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from perdure.analyses.availability.census import Census
from perdure.analyses.availability.sources import Rule
from perdure.analyses.availability.stripes import Stripes
from perdure.analyses.availability.tallies import Layer, count_down
from perdure.intervals import Estimate, Z
from perdure.laws import Floats


def hazard(chances: Floats | float) -> Floats:
    """Minus the logarithm of the opposite chance, which adds over independent events."""
    return np.asarray(-np.log1p(-np.minimum(chances, 1 - 1e-16)))


def estimate(total: float, variance: float, *, is_bound: bool) -> Estimate:
    error = Z * math.sqrt(variance)
    if is_bound:
        return Estimate(total + error, is_bound=True)
    # Stripes that are all alike differ only by rounding.
    is_sampled = error > 1e-9 * total
    return Estimate(total, (max(total - error, 0.0), total + error) if is_sampled else None)


class AnyData:
    """For the pools of one cluster, which have no leaf in common."""

    def __init__(self, pools: Sequence[Census]) -> None:
        self._pools = pools
        self._is_used = np.any([pool.is_used for pool in pools], axis=0)
        self._are_apart = cache(self._share_no_block)

    def chance(self, layers: Sequence[Layer], rules: Sequence[Rule], stripes: Stripes) -> Estimate:
        # A domain that holds whole stripes hides some whenever it is down, whatever else is.
        inner, outside, cutting = list(layers), 0.0, [0]
        for level, layer in enumerate(layers[1:], start=1):
            if all(pool.is_whole[level] for pool in self._pools):
                outside += hazard(layer.chances[np.unique(layer.block_of[self._is_used])]).sum()
                inner[level] = layer._replace(chances=0 * layer.chances)
            elif layer.chances.any():
                cutting.append(level)
        are_apart = self._are_apart(cutting[-1])
        total, variance = outside, 0.0
        for pool, rule in zip(self._pools, rules, strict=True):
            sample = pool.sample(rule.fewest)
            each, doubt = sample.total(hazard(stripes.out_of_reach(sample.rows, inner, rule)))
            if not are_apart:
                # By Harris's inequality, stripes that share blocks are safer than independent ones.
                bound = hazard(_bound(pool, inner, cutting, rule, stripes))
                each, doubt = min(each + Z * math.sqrt(doubt), float(bound)), 0.0
            total, variance = total + each, variance + doubt
        found = estimate(total, variance, is_bound=stripes.is_bound or not are_apart)
        low, high = (-math.expm1(-end) for end in found.ends)
        return Estimate(-math.expm1(-found.value), found.interval and (low, high), found.is_bound)

    def _share_no_block(self, level: int) -> bool:
        if sum(pool.rows.size for pool in self._pools) > self._is_used.sum():
            return False
        met = np.concatenate([pool.blocks_met(level) for pool in self._pools])
        return bool(np.bincount(met).max() == 1)


def _bound(
    pool: Census, layers: Sequence[Layer], cutting: Sequence[int], rule: Rule, stripes: Stripes
) -> float:
    """Split the cases by the innermost level that they need, and bound each in two ways.

    One adds up the stripes, counting once those on the same blocks of that level. The other
    supposes a stripe on every choice of leaves that is no more crowded than the map's worst.
    """
    bound, everything = 0.0, np.flatnonzero(pool.is_used)[None]
    for level in reversed(cutting):
        within, beyond = (
            [each._replace(chances=each.chances * (i >= first)) for i, each in enumerate(layers)]
            for first in (level, level + 1)
        )
        capped = [each._replace(most=most) for each, most in zip(within, pool.most, strict=True)]
        everywhere = float(count_down(everything, capped, rule.fewest)[0, -1])
        sample = pool.sample(rule.fewest, level, in_order=rule.fewest < rule.too_many)
        with_it, without = (stripes.out_of_reach(sample.rows, x, rule) for x in (within, beyond))
        # Bounds cannot be subtracted from each other.
        needs_it = with_it if stripes.is_bound else np.maximum(with_it - without, 0.0)
        bound = min(bound + estimate(*sample.total(needs_it), is_bound=True).value, everywhere)
    return bound
