"""How large the symbols of a map can be, with no drive holding more than it has room for."""

import numpy as np

from perdure.laws import Floats
from perdure.model.cluster import Stripes
from perdure.model.repair import RepairGroups

# What a balancer leaves uneven, and how many deviations chance alone does not reach.
_UNEVENNESS, _DEVIATIONS = 1.05, 4.0


def largest_by_group(symbols: Floats, stored: Floats, groups: RepairGroups) -> Floats:
    """For each group, the size that fills its fullest unit; infinite if it has no stripes."""
    sizes = np.full(groups.count, np.inf)
    np.minimum.at(sizes, groups.of_unit[symbols > 0], stored[symbols > 0] / symbols[symbols > 0])
    return sizes


def largest_when_balanced(symbols: Floats, stored: Floats, rule: Stripes, stripes: float) -> float:
    """For a drawn map, whose chance unevenness a balancer would remove.

    No balancer can help small drives or domains that the layout forces to hold more than their
    share. So like units in like domains are taken together. With no number of `stripes`, the map
    was dealt, and none of its unevenness is chance.
    """
    even = float(stored.sum() / symbols.sum())
    _, first, kind_of, counts = np.unique(
        stored + 1j * np.bincount(rule, stored)[rule],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    means = np.bincount(kind_of, symbols) / counts
    variances = means * np.maximum(1 - means / stripes, 0.0) / counts if stripes else 0.0
    least = np.maximum(means - _DEVIATIONS * np.sqrt(variances), stored[first] / even)
    # A unit holds whole symbols.
    least, means = np.ceil(least - 1e-9), np.ceil(means - 1e-9)
    is_overfull = least * even > _UNEVENNESS * stored[first]
    return float((stored[first] / np.maximum(least, means))[is_overfull].min(initial=even))
