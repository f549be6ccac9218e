"""Arslan's section 5: the online, offline and dead chain, and the repair timeout."""

import math

import numpy as np
import pytest
from checks import close
from hypothesis import given
from hypothesis import strategies as st

from perdure import InputError, System, assess
from perdure.analyses.availability import timeout
from perdure.build import resolve
from perdure.laws import parse_downtime

GOOGLE = {
    "code": "rep3",
    "drives": {"afr": "4%"},
    "repair": {"timeout": "15min"},
    "availability": {"outage_every": "90d", "outage_lasts": "exp:0.03h"},
}


def printed_5_4(rate, up, down, alpha):
    dies, late = rate * (up + down), math.exp(-alpha)
    stay = up + down * (1 - alpha / math.expm1(alpha))
    return (1 - dies) * (1 - late) * stay / (dies + (1 - dies) * late) + up


def test_the_google_case_through_assess():
    (found,) = assess(System(**GOOGLE), "markov").availability.timeouts
    # Both are printed in the paper, to these digits.
    assert round(found.balanced_uptime_hours) == 218_089
    assert round(found.balanced_death_probability, 5) == 0.99584
    assert found.needless_repairs_per_year == close(3 * 365 / 90 * math.exp(-25 / 3), 1e-4)


def test_the_google_uptime_gives_back_its_timeout():
    every = 218_088.52 / (1 - 0.99583814)
    system = System(**GOOGLE).replace({"availability.outage_every": f"{every}h"})
    assert assess(system, "markov").availability.timeouts[0].balanced_hours == close(0.25, 1e-5)


@given(st.floats(1e3, 1e6), st.floats(1e-3, 0.9), st.floats(0.01, 0.5))
def test_the_balanced_timeout_solves_the_printed_equation(life, dies, down):
    up = dies * life - down
    wait = timeout.balanced_timeout(1 / life, up, down)
    assert printed_5_4(1 / life, up, down, wait / down) + wait == close(life, 1e-9)
    assert timeout.balanced_uptime(1 / life, down, wait) == close(up, 1e-7)
    assert timeout.mean_time_to_leave(1 / life, up, down, wait / 3) == close(
        printed_5_4(1 / life, up, down, wait / 3 / down), 1e-9
    )


def test_the_chain_has_the_life_and_the_uptime_that_it_was_given():
    leaves, dies, returns = timeout.chain_rates(1 / 100, 10, 2)
    stays = np.linalg.inv([[leaves + dies, -leaves], [-returns, returns]])[0]
    # The paper's rates count one stay offline in the last cycle too.
    assert stays.sum() + 2 == close(100, 1e-12)
    assert stays[0] == close(100 * timeout.device_availability(10, 2), 1e-12)
    assert timeout.uptime_between(1 / 100, leaves, 2) == close(10, 1e-12)


@pytest.mark.parametrize("text", ["exp:0.1h", "google", "lognormal:shape=1,scale=4min"])
def test_replicas_followed_one_by_one(text):
    law, rate, up, wait = parse_downtime(text), 1 / 20, 0.5, 0.15
    stream, stays = np.random.default_rng(1), 400_000
    dies = stream.random(stays) < rate * (up + law.mean)
    away = np.where(dies, np.inf, law.time_at(stream.exponential(size=stays)))
    hours = stream.exponential(up, stays).sum() + np.minimum(away, wait).sum()
    repairs, needless = (away > wait).sum(), ((away > wait) & ~dies).sum()
    # Over 30,000 of each are seen, so 2% is more than three standard errors.
    assert timeout.mean_time_to_leave(rate, up, law, wait) + wait == close(hours / repairs, 0.02)
    assert timeout.needless_repair_rate(rate, up, law, wait) == close(needless / hours, 0.02)


def test_the_google_downtimes():
    law = timeout.GOOGLE_DOWNTIME
    # The binomial's generating function.
    assert law.mean == close(((1 + 10 ** (1 / 3.7)) / 2) ** 15 / 3600, 1e-12)
    assert (round(law.mean, 3), round(law.median, 4)) == (0.060, 0.0296)
    longer = sum(math.comb(15, heads) for heads in range(11, 16)) / 2**15
    assert timeout.outlasting_chance(law, 0.25) == close(longer, 1e-12)


def test_no_uptime_balances_a_timeout_below_the_mean_downtime():
    with pytest.raises(InputError, match="no uptime"):
        timeout.balanced_uptime(1e-5, 1.0, 0.5)
    (found,) = assess(
        System(**GOOGLE).replace({"repair.timeout": "1min"}), "markov"
    ).availability.timeouts
    assert found.balanced_uptime_hours is None
    assert found.balanced_hours > 0.25


def test_a_timeout_is_a_delay_and_outages_are_nothing_to_durability():
    plain = System(code="4+2", repair={"rebuild": "exp:5h", "delay": "3h"})
    expected = assess(plain, "markov")
    waiting = assess(plain.replace({"repair.delay": "1h", "repair.timeout": "2h"}), "markov")
    assert waiting.loss_probability == close(expected.loss_probability, 1e-12)
    assert any("timeout of 2h" in note for note in waiting.approximations)
    assert waiting.availability is None
    host = {"name": "host", "size": 3, "outage_every": "1d"}
    hidden = plain.replace({"availability.outage_every": "1d", "domains": [host]})
    assert assess(hidden, "markov").loss_probability == expected.loss_probability


def test_a_timeout_delays_a_domain_that_has_a_delay_of_its_own():
    host = {"name": "host", "size": 1, "afr": "1%", "delay": "exp:1h"}
    (cluster,) = resolve(System(code="rep2", domains=[host], repair={"timeout": "2h"})).clusters
    assert [level.kinds[0].delay.mean for level in cluster.levels] == [2, 3]
