import math
from itertools import pairwise

import numpy as np
import pytest
from checks import POLICIES, assert_agree, assert_matches_plain, close, system
from scipy import integrate, stats

from perdure import assess

pytestmark = pytest.mark.statistical

ALL_FIGURES = ("loss_probability", "mttdl_hours", "eafdl")


def simulate(described, **options):
    return assess(described, "simulation", **({"precision": "0.5%", "workers": 1} | options))


@pytest.mark.parametrize(
    ("code", "expected"),
    [("7+1", 2.556e-4), ("6+2", 2.288e-8), ("17+3", 7.94e-11), ("14+6", 6.24e-23)],
)
def test_weibull_reference_cases(code, expected):
    # The references come from long runs of an independent probe simulator, and are good to 1%.
    described = system(
        code,
        mission="10y",
        lifetime="weibull:shape=1.12,scale=461386h",
        rebuild="weibull:shape=2,scale=12h,offset=6h",
    )
    assert simulate(described, precision="0.2%").loss_probability == close(expected, 0.01)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("code", "keys"),
    [
        ("3+0", {"afr": "5%"}),
        ("7+1", {"afr": "2%", "capacity": "8TB"}),
        ("6+2", {"afr": "1%", "count": 8000}),
        ("11+9", {"afr": "1%"}),
        ("5+3", {"mttf": "500h", "mission": "30d"}),
        ("6+3", {"afr": "3%", "failed": [1]}),
        ("6+3", {"afr": "300%", "failed": [1, 4], "mission": "20d"}),
        ("7+1", {"afr": "2%", "capacity": "1TB", "failed": [0], "count": 16}),
        (["rep2", "4+2", "rep3"], {"afr": "10%", "mission": "2d"}),
    ],
)
def test_agrees_with_the_chains(policy, code, keys):
    described = system(code, rebuild="exp:24h", policy=policy, loss_extent="group", **keys)
    expected = assess(described, "markov")
    found = simulate(described, precision="0.5%" if expected.loss_probability < 0.02 else "1.5%")
    assert_agree(found, expected, *ALL_FIGURES, slack=1e-3)
    assert found.causes == pytest.approx(expected.causes, abs=0.01)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_size_of_a_loss_agrees_with_the_chains_first_order_figure(policy):
    described = system("6+2", afr="1%", rebuild="exp:24h", policy=policy)
    assert_agree(
        simulate(described, precision="0.2%"), assess(described, "markov"), "eafdl", slack=0.01
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_plain_trials_agree_with_the_chains(policy):
    described = system(
        "4+2", count=12, mttf="800h", rebuild="exp:30h", policy=policy, failed=[0], mission="30d",
        loss_extent="group",
    )  # fmt: skip
    found = assess(described, "plain", precision="2%")
    assert_agree(found, assess(described, "markov"), *ALL_FIGURES)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "keys",
    [
        {"lifetime": "weibull:shape=0.6,scale=3000h", "rebuild": "50h"},
        {
            "lifetime": "weibull:shape=3,scale=1500h",
            "age": "700h",
            "rebuild": "30h",
            "delay": "exp:20h",
        },
        {
            "lifetime": "gamma:shape=2,scale=600h",
            "rebuild": "lognormal:shape=1,scale=25h",
            "count": 18,
        },
        {
            "lifetime": "lognormal:shape=1,scale=900h,offset=100h",
            "rebuild": "gamma:shape=3,scale=15h",
            "failed": [2],
        },
        {
            "mttf": "2000h",
            "rebuild": "40h",
            "delay": "10h",
            "capacity": "1GB",
            "sector_error": 2e-7,
        },
        {
            "mttf": "1000h",
            "rebuild": "40h",
            "capacity": "4MB",
            "sector_error": 2e-3,
            "failed": [0],
            "loss_extent": "group",
        },
        {"mttf": ["200h", "900h", "3000h"] * 2, "rebuild": ["exp:9h", "70h"] * 3, "failed": [3]},
    ],
)
def test_agrees_with_plain_trials(policy, keys):
    described = system("4+2", policy=policy, mission="1000h", **keys)
    assert_matches_plain(described, 0.015)


@pytest.mark.parametrize(("data", "sector_error"), [(13, 4.096e-11), (14, 5e-9), (14, 1e-12)])
def test_read_errors_strike_only_what_is_not_yet_rebuilt(data, sector_error):
    # Iliadis's closed form for clustered placement, as the integral that it comes from: at each
    # level the exposed share is the least of the earlier failures' uniform remainders.
    width, sectors, mttf, rebuild = 16, 12e12 / 512, 3e7, 12e12 / 50e6 / 3600
    parity, per_failure, reaches = width - data, 0.0, 1.0
    for down in range(1, parity + 1):
        hazard = sectors * stats.binom.sf(parity - down, width - down, sector_error)
        exposed = stats.beta(1, down - 1) if down > 1 else None
        misread = (
            exposed.expect(lambda x, h=hazard: -np.expm1(-h * x))
            if exposed
            else -math.expm1(-hazard)
        )
        per_failure += reaches * misread
        reaches *= (width - down) * rebuild / mttf / down
    described = system(
        f"{data}+{parity}", mttf=f"{mttf}h", capacity="12TB", sector="512B", bandwidth="50MB/s",
        sector_error=sector_error, mission="10y",
    )  # fmt: skip
    found = simulate(described, precision="0.2%")
    assert found.mttdl_hours == close(mttf / width / (per_failure + reaches), 0.005)
    assert found.eafdl == close(8760 / mttf * reaches, 0.025)


@pytest.mark.parametrize("count", [1, 1000])
@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("weibull:shape=0.5,scale=20y", stats.weibull_min(0.5, scale=20)),
        ("weibull:shape=4,scale=8y", stats.weibull_min(4, scale=8)),
        ("gamma:shape=3,scale=9y,offset=1y", stats.gamma(3, loc=1, scale=9)),
        ("lognormal:shape=0.8,scale=30y", stats.lognorm(0.8, scale=30)),
    ],
)
def test_unprotected_drives_follow_their_law_from_their_age(text, law, count):
    found = simulate(system("1+0", count=count, lifetime=text, age="2y", mission="0.01y"))

    def survival(years):
        return math.exp(count * (law.logsf(2 + years) - law.logsf(2)))

    edges = np.append(0, np.geomspace(1e-3, 1e4, 15))
    mean = sum(integrate.quad(survival, *pair)[0] for pair in pairwise(edges))
    assert found.loss_probability == close(1 - survival(0.01), 0.01)
    assert found.mttdl_hours == close(8760 * mean, 0.012)


def test_the_long_run_of_ageing_drives_is_not_the_mission_rate():
    # Alternating renewal: each drive is down a share u of the time, whatever the law of its life.
    found = simulate(system("6+2", lifetime="weibull:shape=2,mean=1e6h", rebuild="24h"))
    assert found.mttdl_hours == close(24 / (3 * math.comb(8, 3) * (24 / 1e6) ** 3), 0.01)
    assert found.mttdl_hours < 1e-3 * 8760 / found.loss_probability


def test_one_seed_gives_one_answer_on_any_number_of_workers():
    described = system("6+2", lifetime="weibull:shape=2,scale=9y", rebuild="24h", failed=[1])
    one, three = (simulate(described, precision="0.3%", workers=count) for count in (1, 3))
    assert one.to_dict() == three.to_dict()
    assert simulate(described, precision="0.3%", seed=2).loss_probability != one.loss_probability


def test_says_why_it_stopped():
    described = system("6+2", rebuild="24h")
    reached = simulate(described)
    assert reached.stopped == "precision"
    assert reached.interval[1] <= 1.005 * reached.loss_probability
    assert simulate(described, precision=1e-9, time_limit="0.05s").stopped == "time-limit"


def test_an_interrupt_carries_the_estimate_so_far():
    def press_control_c(probability, precision):
        raise KeyboardInterrupt

    described = system("6+2", rebuild="exp:24h")
    with pytest.raises(KeyboardInterrupt) as interrupt:
        simulate(described, precision=1e-9, progress=press_control_c)
    assert interrupt.value.result.stopped == "interrupt"
    assert_agree(interrupt.value.result, assess(described, "markov"), "loss_probability")


@pytest.mark.parametrize(
    ("method", "keys"),
    [("plain", {"afr": "1%"}), ("simulation", {"lifetime": "exp:scale=9y,offset=2y"})],
)
def test_seeing_nothing_gives_a_bound_and_not_zero(method, keys):
    found = assess(system("14+6", rebuild="24h", **keys), method, time_limit="0.2s")
    assert found.upper_bound
    assert found.interval == (0, found.loss_probability)
    assert 0 < found.loss_probability < 0.1


def test_fixed_lives_fail_together():
    found = simulate(system("rep2", lifetime="3y", rebuild="24h", mission="5y"))
    assert found.loss_probability == 1
    assert found.mttdl_hours == close(3 * 8760, 1e-9)


def test_a_fast_batch_is_followed_over_the_whole_of_a_short_mission():
    described = system("4+3", mttf="1e7h", mission="30h", rebuild="exp:8h", policy=POLICIES[3])
    assert_agree(simulate(described), assess(described, "markov"), "loss_probability")


def test_a_mission_far_shorter_than_a_repair_leaves_the_mttdl_alone():
    described = system("2+2", mttf="500h", mission="1h", rebuild="exp:300h")
    assert_agree(simulate(described, precision="2%"), assess(described, "markov"), "mttdl_hours")


def test_a_loss_on_every_path_is_not_taken_for_certain():
    described = system("2+0", lifetime="weibull:shape=2,scale=1000h", mission="2000h")
    low, high = simulate(described, precision="5%").interval
    assert 0.95 < low < -math.expm1(-2 * 2**2) <= high
