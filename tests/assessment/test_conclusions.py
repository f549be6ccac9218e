"""The size of a loss, the target, the spare capacity, and the words for the causes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from checks import close, system
from scipy.stats import binom

from perdure import System, assess
from perdure.analyses.spare_capacity import spare_capacity
from perdure.assessment.conclusions import conclude
from perdure.build import resolve
from perdure.model.findings import NO_SAMPLING, Findings


@pytest.mark.parametrize("afr", ["1%", "100%", "2000%"])
def test_a_loss_is_one_group_however_likely(afr):
    keys = {"capacity": "10TB", "fill": "50%", "ure": 0, "rebuild": "exp:1h", "mission": "10y"}
    result = assess(system("2+1", count=300, afr=afr, loss_extent="group", **keys))
    assert (result.mean_loss_share, result.mean_loss_bytes) == close((1 / 100, 10e12), 0.01)
    assert ("losses in the mission" in " ".join(result.details().split())) == (afr == "2000%")


def test_the_size_needs_a_capacity_for_bytes_and_a_steady_rate_if_loss_is_likely():
    pair = system("rep2", afr="1%", rebuild="exp:1d", loss_extent="group")
    assert (assess(pair).mean_loss_share, assess(pair).mean_loss_bytes) == (close(1, 1e-3), None)
    doomed = pair.replace({"drives.failed": [0], "drives.afr": "20000%"})
    assert assess(doomed).mean_loss_share is None


@pytest.mark.parametrize(
    ("allowed", "met"), [(1.2, True), (1.05, None), (0.95, None), (0.8, False)]
)
def test_a_target_is_judged_beyond_the_interval(allowed, met):
    # A petabyte that is lost once a year, give or take a tenth.
    described = system("rep2", capacity="1PB").replace({"target.events_per_pb_year": allowed})
    findings = Findings(0.63, 8760.0, 1.0, {}, mttdl_interval=(7884.0, 9636.0))
    result = conclude(resolve(described), "simulation", findings, NO_SAMPLING)
    assert (result.events_per_pb_year, result.target.met) == (close(1, 1e-12), met)


def in_place(drives, **keys):
    described = System(
        code="rep2", mission="5y", drives=drives, repair={"fail_in_place": True}, **keys
    )
    return spare_capacity(resolve(described), seed=1)


@pytest.mark.parametrize(("fill", "enough"), [("75%", True), ("85%", False)])
def test_spare_capacity_for_drives_and_nodes(fill, enough):
    nodes = [{"name": "node", "size": 12, "afr": "2%"}]
    spare = in_place({"count": 768, "afr": "1%", "fill": fill}, domains=nodes)
    standing, left = np.arange(65)[:, None], np.arange(769)
    at_least = binom.pmf(standing, 64, math.exp(-0.1)) * binom.sf(
        left - 1, 12 * standing, math.exp(-0.05)
    )
    needed = 1 - left[at_least.sum(axis=0) >= 0.99].max() / 768
    assert (spare.expected, spare.needed) == (close(-math.expm1(-0.15), 1e-9), close(needed, 0.02))
    assert (spare.free, spare.enough) == (close(1 - int(fill[:2]) / 100, 1e-9), enough)


def test_spare_capacity_counts_size_age_and_drives_gone_already():
    drives = {"capacity": ["1TB", "3TB"], "lifetime": "weibull:shape=2,scale=20y", "age": "5y"}
    spare = in_place(drives | {"failed": [0]})
    assert spare.expected == close(1 - 0.75 * math.exp(0.25**2 - 0.5**2), 1e-9)


def test_spare_capacity_for_bursts():
    spare = in_place({"count": 100_000, "afr": 0}, bursts=[{"every": "5y", "takes": "10%"}])
    # There are more than three bursts in 1.9% of missions, and more than four in 0.4%.
    assert (spare.expected, spare.needed) == (
        close(-math.expm1(-0.1), 1e-9),
        close(1 - 0.9**4, 0.01),
    )


def test_every_cause_has_words():
    causes = {"drive_failures": 0.1, "rack_failures": 0.2, "power": 0.3, "contagion": 0.4}
    result = assess(system("rep2", rebuild="exp:1d"))
    text = replace(result, major_loss=replace(result.major_loss, needs=causes)).details()
    for words in (
        "20.0% needs rack failures",
        "30.0% needs bursts (power)",
        "40.0% needs contagion",
    ):
        assert words in " ".join(text.split())
