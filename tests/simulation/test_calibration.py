"""The intervals are as wide as they should be. benchmarks/calibration.py measures this in full."""

import math

import numpy as np
import pytest
from calibration_cases import (
    FAMILIES,
    RARE_FAMILIES,
    STRAINED,
    counted,
    in_cluster,
    independent,
    infant,
    lognormal,
)
from checks import close, without_mttdl
from known_answers import Drives, by_renewal
from other_intervals import STUDIES
from scipy import stats

from perdure import System
from perdure.build import resolve
from perdure.model.findings import Effort
from perdure.simulation import plain, rare_event

pytestmark = pytest.mark.statistical


def simulate(system, precision, work=10.0, seed=1):
    return rare_event.solve(resolve(system), Effort(precision, math.inf, seed, 1, work=work))


def is_doubted(found):
    return any(note.startswith("Warning: the weights") for note in found.approximations)


def test_the_two_routes_to_known_answers_agree():
    drives = Drives(8, stats.expon(scale=1e6), stats.expon(scale=24))
    by_chain = counted(6, 2, 1e6, 24).truth()
    assert tuple(by_renewal([drives], 2, 8760)) == close(tuple(by_chain), 1e-3)


@without_mttdl()
def test_intervals_hold_the_truth_95_times_in_100():
    chosen = [cases[1] for name, cases in RARE_FAMILIES.items() if "rack" not in name]
    held = []
    for number, case in enumerate([*chosen, infant(8, 13)]):
        truth = case.truth().loss_probability
        for seed in range(60):
            found = simulate(case.system, 0.1, seed=1000 * number + seed)
            held.append(found.interval[0] <= truth <= found.interval[1])
    # Three standard errors, for 420 runs.
    assert 0.918 < np.mean(held) < 0.982


@without_mttdl()
def test_intervals_allow_for_paths_that_have_not_yet_lost_data():
    case, truth = counted(1, 0, 438_000, 24), -np.expm1(-0.02)
    intervals = [simulate(case.system, 0.1, seed=seed).interval for seed in range(40)]
    assert sum(low <= truth <= high for low, high in intervals) >= 36


@pytest.mark.parametrize(
    ("case", "figure"),
    [
        ("Read errors cause most losses", "EAFDL"),
        ("A degraded start that 1 in 150 survives", "MTTDL"),
        ("Most stripes on the same drives", "Share lost"),
        ("Drives from very poor to very good", "Unavailability"),
        ("The same, installed at any hour", "Weibull shape"),
    ],
)
def test_the_other_intervals_hold(case, figure):
    (study,) = (study for study in STUDIES if study.case == case)
    held, _ = study.outcomes(range(0, 72, 6))[figure]
    assert held.sum() >= 10


@pytest.mark.parametrize(
    "case",
    [
        FAMILIES["Weibull shape 0.5"][4],
        infant(8, 13),
        in_cluster(infant(6, 5)),
        in_cluster(counted(11, 9, 1e6, 24)),
        in_cluster(lognormal(10, 4, 1.5)),
        FAMILIES["One very bad drive"][-1],
    ],
    ids=lambda case: case.name,
)
def test_hard_cases_reach_their_precision_with_little_work(case):
    found, truth = simulate(case.system, 0.04, work=1.0), case.truth()
    assert found.stopped == "precision"
    assert not is_doubted(found)
    assert (found.loss_probability, found.mttdl_hours) == close(tuple(truth), 0.08)


def test_the_mttdl_waits_for_the_longest_repairs():
    # A sixth of the time under repair is owed to the one repair in 10,000 that lasts longest.
    life, repair = stats.weibull_min(1, scale=1e10), stats.lognorm(2.8, scale=8)
    case = independent("4+2", [Drives(6, life, repair)])
    assert simulate(case.system, 0.004).mttdl_hours == close(case.truth().mttdl_hours, 0.008)


@pytest.mark.parametrize("case", STRAINED[:2], ids=lambda case: case.name)
def test_uneven_weights_are_warned_of(case):
    assert is_doubted(simulate(case.system, 0.1, work=0.05))


def test_an_array_is_unlikely_to_be_lost_twice_running():
    # Losses that took no account of each other would give a figure 15% too low.
    system = System(
        code="2+2", local={"code": "2+2"}, drives={"mttf": "45h"}, repair={"rebuild": "15h"},
        mission="40h",
    )  # fmt: skip
    with without_mttdl():
        waited = plain.solve(resolve(system), Effort(0.03, math.inf, 1, 1))
        probed = simulate(system, 0.03)
    assert probed.loss_probability == close(waited.loss_probability, 0.06)
