"""Lives in bands, stages and bathtub curves; failure prediction; scrubbing."""

import math

import mpmath
import numpy as np
import pytest
from checks import POLICIES, assert_agree, assert_matches_plain, close, system
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from perdure import InputError, assess
from perdure.laws import parse_law

pytestmark = pytest.mark.statistical

YEAR = 8760
FIGURES = ("loss_probability", "mttdl_hours", "eafdl")
BATHTUB = "bathtub:afr=1%,infant=8%,settles=90d,wearout=8y,shape=4"
HOST = {"domains.host.size": 2, "domains.host.mttf": "1e15h"}
PEER = {"prediction.share": "50%", "prediction.copy_to": "peer"}


def simulate(described, precision="1%"):
    return assess(described, "simulation", precision=precision)


def bathtub_hazard(t):
    years = t / YEAR
    return (0.01 + 0.07 * math.exp(-t / 2160) + 4 / 8 * (years / 8) ** 3) / YEAR


def band_hazard(t):
    return (0.05 if t < 2160 else 0.01 if t < 4 * YEAR else 0.2) / YEAR


@pytest.mark.parametrize(
    ("text", "hazard"), [(BATHTUB, bathtub_hazard), ("bands:0=5%,90d=1%,4y=5y", band_hazard)]
)
def test_a_law_has_the_hazard_that_it_states(text, hazard):
    law, kinks = parse_law(text), [2160, 4 * YEAR]

    def total(t):
        return quad(hazard, 0, t, points=[kink for kink in kinks if kink < t] or None)[0]

    for hours in (1e-9, 3.0, 2200, 4.01 * YEAR, 25 * YEAR):
        assert law.cumulative_hazard(hours) == close(total(hours), 1e-4)
        assert law.time_at(total(hours)) == close(hours, 1e-4)
    mean = quad(lambda t: math.exp(-total(t)), 0, 120 * YEAR, points=kinks, limit=200)[0]
    assert law.mean == close(mean, 1e-6)


@settings(max_examples=6)
@given(
    rates=st.lists(st.sampled_from([1e2, 1e4, 1e6, 1e9]), min_size=3, max_size=3),
    hours=st.sampled_from([1e-6, 50.0, 4000.0]),
)
def test_stages_are_a_phase_type_law(rates, hours):
    law = parse_law("stages:0={}h,100h={}h,200h={}h".format(*rates))
    with mpmath.workdps(60):
        moves = mpmath.diag([-1 / mpmath.mpf(life) for life in rates])
        for stage in (0, 1):
            moves[stage, stage + 1] = mpmath.mpf(1) / 100
            moves[stage, stage] -= moves[stage, stage + 1]
        hazard = -mpmath.log(sum(mpmath.expm(moves * hours)[0, :]))
        waits = -(moves**-1)
        mean, square = sum(waits[0, :]), 2 * sum((waits**2)[0, :])
    assert law.cumulative_hazard(hours) == close(float(hazard), 1e-4)
    assert (law.mean, law.variance) == close((float(mean), float(square - mean**2)), 1e-9)


def test_the_infant_mortality_of_paris_schwarz_and_long():
    mirror = system("rep2", mttf="1e5h", rebuild="exp:168h")
    young = assess(mirror.replace({"drives.lifetime": f"stages:0={1e5 / 3}h,1y=1e5h"}))
    assert young.method == "markov"
    assert (young.mttdl_hours, assess(mirror).mttdl_hours) == close((2.227e7, 2.991e7), 2e-4)


@pytest.mark.parametrize(
    ("code", "policy", "keys"),
    [
        *(("4+2", policy, {"age": "1y", "failed": [1]}) for policy in POLICIES),
        ("xor:2:1,3", "parallel", {"age": ["0h", "0h", "3y", "3y"]}),
    ],
)
@pytest.mark.parametrize("share", ["0%", "40%"])
def test_the_chain_of_stages_agrees_with_the_simulator(code, policy, keys, share):
    described = system(
        code,
        policy=policy,
        lifetime="stages:0=20%,1y=2%,4y=10%",
        rebuild="exp:50h",
        mission="3y",
        loss_extent="group",
        **keys,
    ).replace({"prediction.share": share})
    exact = assess(described)
    assert exact.method == "markov"
    assert_agree(simulate(described, "2%"), exact, *FIGURES)


@pytest.mark.parametrize(("life", "age"), [(BATHTUB, "0h"), ("bands:0=5%,90d=1%,4y=9%", "3.5y")])
def test_the_chain_follows_any_life_through_the_mission(life, age):
    described = system("6+2", lifetime=life, age=age, rebuild="exp:24h", mission="8y")
    chained, simulated = assess(described, "markov"), simulate(described)
    assert any("no ageing of its own" in note for note in chained.approximations)
    assert_agree(simulated, chained, *FIGURES, slack=0.02)


def test_the_prediction_of_paris_schwarz_and_long():
    pairs = system("rep2", count=4, mttf="1e5h", rebuild="exp:168h")
    failing, repairing, share = 1e-5, 1 / 168, 0.5
    printed = repairing**2 + (6 - share) * failing * repairing + (11 + 2 * share) * failing**2
    printed /= 4 * failing**2 * ((1 - share) * repairing + 3 * failing)
    found = assess(pairs.replace(PEER))
    assert (found.method, found.mttdl_hours) == ("markov", close(printed, 1e-10))
    assert (found.mttdl_hours, assess(pairs).mttdl_hours) == close((2.974e7, 1.496e7), 3e-4)


@pytest.mark.parametrize(
    ("method", "code", "keys"),
    [
        ("simulation", "rep2", {"count": 4, "mttf": "1e5h"}),
        ("simulation", "rep2", {"count": 4, "mttf": "600h", "failed": [1]}),
        ("plain", "rep2", {"count": 4, "mttf": "600h"}),
        ("plain", "2+2", {"count": 12, "mttf": "500h"}),
    ],
)
def test_lending_is_simulated_as_its_chain_has_it(method, code, keys):
    described = system(code, rebuild="exp:100h", mission="500h", **keys).replace(PEER)
    found, exact = assess(described, method, precision="2%"), assess(described, "markov")
    assert_agree(found, exact, "loss_probability", "mttdl_hours")


@pytest.mark.parametrize("method", ["markov", "direct-path", "simulation"])
@pytest.mark.parametrize(
    "changes", [{}, {"placement.kind": "declustered", "repair.policy": "parallel"}]
)
def test_a_spare_takes_the_announced_failures_away(method, changes):
    described = system("4+2", count=12, afr="3%", rebuild="exp:24h").replace(changes)
    found = assess(described.replace({"prediction.share": "60%"}), method, precision="2%")
    expected = assess(described.replace({"drives.afr": "1.2%"}), method, precision="2%", seed=2)
    assert_agree(found, expected, *FIGURES, slack=1e-9)


@pytest.mark.parametrize("changes", [{}, HOST], ids=["group", "cluster"])
@pytest.mark.parametrize(
    "keys",
    [
        {"drives.lifetime": "bands:0=300h,100h=3000h,900h=400h", "drives.age": "50h"},
        {"drives.lifetime": "bathtub:afr=4000h,infant=500h,settles=99h,wearout=900h,shape=3"},
        {"drives.lifetime": "weibull:shape=3,scale=400h", "prediction.share": "60%"},
        {
            "drives.capacity": "1TB",
            "latent.scrub": "100h",
            "latent.every": "50h",
            "drives.failed": [0],
        },
    ],
    ids=["bands", "bathtub", "prediction", "scrubbing"],
)
def test_each_setting_agrees_with_plain_trials(keys, changes):
    described = system("4+2", mttf="2000h", rebuild="40h", mission="1000h").replace(keys | changes)
    assert_matches_plain(described, 0.02)


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("markov", {}),
        ("simulation", {}),
        ("simulation", HOST),
        ("simulation", {"placement.spread": 4}),
    ],
)
@pytest.mark.parametrize("scrub", [168, 720, 8760])
def test_scrubbing_against_errors_laid_down_one_by_one(method, changes, scrub):
    # A failure comes at any time between scrubs, and is fatal if a survivor's data has an error.
    stream, trials = np.random.default_rng(1), 1_000_000
    since = stream.uniform(0, scrub, trials)
    first_error = stream.exponential(2000 / 3 / 0.5, trials)
    fatal = np.mean(first_error < since)
    described = system("3+1", mttf="1e8h", capacity="1TB", fill="50%", rebuild="exp:10h")
    described = described.replace({"latent.scrub": f"{scrub}h", "latent.every": "2000h"} | changes)
    assert assess(described, method).loss_probability == close(4 * YEAR / 1e8 * fatal, 0.025)


def test_a_burst_loses_more_but_no_more_often():
    single = system("3+1", mttf="1e12h", capacity="1TB", rebuild="exp:1e-3h").replace(
        {"latent.scrub": "7d"}
    )
    one, many = assess(single), assess(single.replace({"latent.burst": 1000}))
    assert many.loss_probability == close(one.loss_probability, 1e-5)
    assert many.eafdl == close(1000 * one.eafdl, 1e-3)


@pytest.mark.parametrize("uses", [1e-7, 0.3, 40.0])
def test_errors_from_writes_are_arslans_time_average(uses):
    with mpmath.workdps(40):
        mean = float(mpmath.quad(lambda t: -mpmath.expm1(-uses * t), [0, 1])) * 1e-12 * 0.25
    base = system("3+1", mttf="1e18h", capacity="1TB", rebuild="exp:1e-3h")
    written = {"scrub": "1000s", "load": f"{uses}GB/s", "write_share": "25%", "write_error": 1e-12}
    found, expected = (
        assess(base.replace(keys)) for keys in ({"latent": written}, {"drives.sector_error": mean})
    )
    assert found.causes["read_errors"] > 0.99
    assert found.loss_probability == close(expected.loss_probability, 1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"drives.lifetime": "bands:1y=2%,2y=3%"}, "start at 0"),
        ({"drives.lifetime": "bands:0=2%,2y=3%,1y=1%"}, "start at 0 and rise"),
        ({"drives.lifetime": "stages:0=2%"}, "2 to 8 ages"),
        ({"drives.lifetime": "bands:0=0%,1y=2%"}, "more than zero"),
        ({"drives.lifetime": "bands:0=2,1y=2%"}, "ambiguous"),
        ({"drives.lifetime": "bathtub:afr=1%"}, "needs infant"),
        ({"prediction.share": "100%"}, "below 100%"),
        (PEER, "another group"),
        ({"latent.scrub": "7d"}, "size of a drive"),
        ({"drives.capacity": "1TB", "latent.load": "1MB/s"}, "write_error"),
        ({"drives.capacity": "1MB", "latent.every": "1s"}, "most sectors bad"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        assess(system("4+2").replace(keys))


def test_stages_far_shorter_than_a_life_lose_no_digits():
    law = parse_law("stages:0=1e19h,10h=1e18h")
    assert float(law.cumulative_hazard(2e18)) == close(2, 1e-5)
