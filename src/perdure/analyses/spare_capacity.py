"""The capacity that goes in a mission when nothing is replaced.

This is the fail-in-place of Rao, Hafner and Golding, "Reliability for Networked Storage Nodes".
"""

import math
from collections import Counter

import numpy as np

from perdure.analyses.results import SpareCapacity
from perdure.laws import Floats
from perdure.model import Cluster, Drive, Model

CONFIDENCE = 0.99
_DRAWS, _FEWEST_MISSIONS, _MOST_MISSIONS = 10_000_000, 1000, 20_000


def spare_capacity(model: Model, seed: int) -> SpareCapacity:
    """A drive's capacity goes with the drive, with any domain around it, or in a burst."""
    topology, drives = model.topology, model.fail_in_place
    assert topology
    assert drives
    kind_of, fills = drives.kind_of, drives.fills
    sizes = drives.capacities / drives.capacities[kind_of].sum()
    lasts = np.array([_survival(kind, model.mission) for kind in drives.kinds])
    working = np.setdiff1d(np.arange(topology.drives), model.failed_drives)
    working_kinds = kind_of[working]

    outer = math.prod(_survival(k, model.mission) for lv in topology.levels[1:] for k in lv.kinds)
    outer *= math.exp(
        -sum(
            b.rate * model.mission * b.count / topology.levels[b.level].blocks
            for b in topology.bursts
        )
    )
    expected = max(1 - outer * float((sizes * lasts)[working_kinds].sum()), 0.0)
    units_of = working // (topology.drives // topology.units)
    left = _shares_left(topology, model.mission, (units_of, working_kinds), sizes, lasts, seed)
    needed = max(float(np.quantile(1 - left, CONFIDENCE, method="higher")), expected)
    free = 1 - float((sizes * fills)[kind_of].sum())
    expected, needed, free = (round(share, 12) + 0.0 for share in (expected, needed, free))
    return SpareCapacity(expected, needed, free, enough=needed <= free)


def _survival(drive: Drive, hours: float) -> float:
    before, after = drive.life.cumulative_hazard([drive.age, drive.age + hours])
    return math.exp(before - after)


def _shares_left(
    topology: Cluster,
    hours: float,
    drives: tuple[np.ndarray, np.ndarray],
    sizes: Floats,
    lasts: Floats,
    seed: int,
) -> Floats:
    """The capacity left after each of many missions, given each working drive's unit and kind."""
    stream, (unit_of, kind_of) = np.random.default_rng(seed), drives
    levels = topology.levels
    taken_by_bursts = {burst.level for burst in topology.bursts}
    failing = [i for i in range(1, len(levels)) if levels[i].kinds or i in taken_by_bursts]
    edges = levels[failing[0]].edges if failing else np.array([0, topology.units])
    # Drives of one kind in one innermost block stand or fall with the same domains.
    block_of = np.searchsorted(edges, unit_of, "right") - 1
    batches = Counter(zip(block_of.tolist(), kind_of.tolist(), strict=True))
    block, kind = np.array(list(batches), int).reshape(-1, 2).T
    counts = np.array(list(batches.values()))
    around = {index: levels[index].block_of[edges[block]] for index in failing}
    own = {i: math.prod(_survival(k, hours) for k in levels[i].kinds) for i in failing}
    left = np.empty(int(np.clip(_DRAWS / max(len(block), 1), _FEWEST_MISSIONS, _MOST_MISSIONS)))
    missed = np.ones((len(levels), len(left)))
    for burst in topology.bursts:
        times = stream.poisson(burst.rate * hours, len(left))
        missed[burst.level] *= (1 - burst.count / levels[burst.level].blocks) ** times
    if not len(counts):
        return np.zeros(1)
    by_kind = np.argsort(kind, kind="stable")
    present, starts = np.unique(kind[by_kind], return_index=True)
    for missions in np.array_split(np.arange(len(left)), 100):
        standing = np.broadcast_to(counts[by_kind], (len(missions), len(counts)))
        for index in failing:
            chances = own[index] * missed[index, missions, None]
            stands = stream.random((len(missions), levels[index].blocks)) < chances
            standing = standing * stands[:, around[index][by_kind]]
        of_kind = np.add.reduceat(standing, starts, axis=1)
        survivors = stream.binomial(of_kind, lasts[present] * missed[0, missions, None])
        left[missions] = survivors @ sizes[present]
    return left
