import math

import exact
import mpmath as mp
import pytest
from checks import POLICIES, close, system

from perdure import assess


def markov(code, **keys):
    return assess(system(code, **keys), "markov")


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("data", "parity", "mttf", "repair"),
    [(1, 0, 1e6, 24), (7, 1, 1e6, 0.01), (14, 6, 1e6, 24), (4, 12, 300, 24), (10, 20, 1e8, 24)],
)
def test_against_high_precision(policy, data, parity, mttf, repair):
    found = markov(
        f"{data}+{parity}", mttf=f"{mttf}h", rebuild=f"exp:{repair}h", policy=policy, mission="10y"
    )
    with mp.workdps(exact.DIGITS):
        generator = exact.group_generator(data + parity, parity, 1 / mttf, 1 / repair, policy)
        mean = exact.mean_time(generator, parity + 1)
        lost = exact.loss_probability(generator, parity + 1, 87600)
    assert found.mttdl_hours == close(float(mean), 1e-11)
    assert found.loss_probability == close(float(lost), 1e-11)
    assert parity < 20 or found.loss_probability < 1e-100


@pytest.mark.parametrize("failed", [0, 1, 2])
@pytest.mark.parametrize("policy", POLICIES)
def test_hard_errors_and_a_degraded_start(policy, failed):
    found = markov(
        "8+2", mttf="2e5h", rebuild="exp:24h", policy=policy, capacity="1TB", ure=1e-15,
        failed=list(range(failed)),
    )  # fmt: skip
    with mp.workdps(60):
        read_loss = 1 - (1 - mp.mpf("1e-15")) ** (8 * 8e12)
        generator = exact.group_generator(10, 2, 1 / 2e5, 1 / 24, policy, read_loss)
        at_start = read_loss * (failed == 2)
        by_failures, by_reads = exact.distribution(generator, 8760, failed)[3:] * (1 - at_start)
        lost = by_failures + by_reads + at_start
        mean = exact.mean_time(generator, 3, failed) * (1 - at_start)
    assert found.loss_probability == close(float(lost), 1e-10)
    assert found.mttdl_hours == close(float(mean), 1e-10)
    assert found.causes["drive_failures"] == close(float(by_failures / lost), 1e-10)


def test_closed_forms_of_paris_schwarz_and_long():
    lam, mu, n = 1e-5, 1 / 168, 10
    forms = {
        "rep2": (3 * lam + mu) / (2 * lam**2),
        "rep3": (2 * mu**2 + 7 * lam * mu + 11 * lam**2) / (6 * lam**3),
        "raid5:10": (mu + (2 * n - 1) * lam) / (n * (n - 1) * lam**2),
        "raid6:10": (2 * mu**2 + (3 * n - 2) * lam * mu + (3 * n**2 - 6 * n + 2) * lam**2)
        / (n * (n - 1) * (n - 2) * lam**3),
    }
    for code, expected in forms.items():
        assert markov(code, mttf="1e5h", rebuild="exp:168h").mttdl_hours == close(expected, 1e-13)


def test_raid5_with_hard_errors_as_rao_hafner_and_golding_solve_it():
    d, lam, mu = 12, 1 / 3e5, 1 / 30
    h = -math.expm1(-(d - 1) * 300e9 * 8e-14)
    expected = ((2 * d - 1 - d * h) * lam + mu) / (d * (d - 1) * lam**2 + d * lam * mu * h)
    found = markov("raid5:12", mttf="3e5h", rebuild="exp:30h", capacity="300GB", ure=1e-14)
    assert found.mttdl_hours == close(expected, 1e-11)


def test_many_mirrors_are_not_one_mirror_divided():
    # A mirror's survival is a sum of two exponentials, so its 500th power integrates exactly.
    with mp.workdps(400):
        lam, mu, pairs = mp.mpf(1) / 1000, mp.mpf(1) / 100, 500
        fast, slow = sorted(mp.polyroots([1, -(3 * lam + mu), 2 * lam**2]), reverse=True)
        first, second = fast / (fast - slow), -slow / (fast - slow)
        expected = mp.fsum(
            mp.binomial(pairs, k)
            * first ** (pairs - k)
            * second**k
            / ((pairs - k) * slow + k * fast)
            for k in range(pairs + 1)
        )
    found = markov("rep2", count=1000, mttf="1000h", rebuild="exp:100h")
    assert found.mttdl_hours == close(float(expected), 1e-10)


def test_groups_of_different_codes_multiply_their_survival():
    keys = {"afr": "30%", "rebuild": "exp:10d"}
    survivals = [1 - markov(code, **keys).loss_probability for code in ("4+2", "rep2", "rep2")]
    found = markov(["rep2", "4+2", "rep2"], **keys)
    assert found.loss_probability == close(1 - math.prod(survivals), 1e-11)


def test_what_a_float_cannot_hold_is_a_bound_and_not_zero():
    found = markov("10+120", afr="1%", rebuild="exp:1h")
    assert found.upper_bound
    assert found.loss_probability > 0
    assert found.mttdl_hours is None


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"rebuild": "24h"}, "exponential"),
        ({"rebuild": "exp:24h", "delay": "1h"}, "exponential"),
        ({"rebuild": "exp:24h", "lifetime": "weibull:shape=2,scale=20y"}, "ageing"),
        ({"rebuild": "exp:24h", "capacity": "1TB"}, "whole of each drive"),
    ],
)
def test_each_departure_is_stated_and_sends_auto_to_the_simulator(keys, word):
    assert any(word in note for note in markov("6+2", **keys).approximations)
    assert assess(system("6+2", **keys)).method == "simulation"


def test_auto_takes_the_chain_where_it_is_exact():
    assert assess(system("6+2", rebuild="exp:24h")).method == "markov"
