"""Sampled failures at once, on maps so small that every set of drives can also be tried."""

import math
from functools import cache, partial
from itertools import combinations

import numpy as np

import perdure
from interval_studies import Study, in_turn
from perdure.analyses.what_if.sampling import sample
from perdure.analyses.what_if.scenario_loss import ScenarioLoss
from perdure.build import resolve
from perdure.model.findings import Effort


def scattered(stripes, width, drives):
    random = np.random.default_rng(1)
    return [random.choice(drives, width, replace=False).tolist() for _ in range(stripes)]


# Each has its data and parity symbols, its drives, how many of them fail, and its stripes.
MAPS = {
    "A random map": (4, 2, 40, 4, scattered(30, 6, 40)),
    "Most stripes on the same drives": (2, 2, 30, 4, [[0, 1, 2, 3]] * 100 + [[4, 5, 6, 7]]),
    "Loss is likely, and seldom large": (
        2,
        2,
        40,
        4,
        [[0, 1, 2, 3]] * 1000 + scattered(1000, 4, 40),
    ),
}


@cache
def prepared(name):
    """What is at stake, and the true chance of loss and share lost."""
    data, parity, drives, failing, stripes = MAPS[name]
    sets = np.array(list(combinations(range(drives), failing)))
    is_down = np.zeros((drives, len(sets)), np.int8)
    is_down[sets.T, np.arange(len(sets))] = 1
    lost = np.zeros(len(sets))
    for stripe, copies in zip(*np.unique(stripes, axis=0, return_counts=True), strict=True):
        erased = is_down[stripe].sum(axis=0, dtype=np.int8)
        lost += copies * (erased * (erased > parity))
    system = perdure.System(
        code=f"{data}+{parity}",
        drives={"count": drives},
        placement={"map": stripes},
        what_if=f"{failing} drives",
    )
    scenario_loss = ScenarioLoss(resolve(system).topology, "drive", "symbols")
    return scenario_loss, (lost > 0).mean(), lost.mean() / np.size(stripes)


def run(name, seed):
    scenario_loss, *truths = prepared(name)
    found = sample(scenario_loss, MAPS[name][3], Effort(in_turn(seed, 0.3, 0.2), math.inf, seed, 1))
    pairs = zip((each.interval for each in found), truths, strict=True)
    return dict(zip(("Chance of loss", "Share lost"), pairs, strict=True))


STUDIES = [Study("What if", name, 300, partial(run, name)) for name in MAPS]
