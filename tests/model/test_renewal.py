"""How often a drive and its replacements fail, over any number of lives."""

import numpy as np
import pytest
from checks import assert_agree, close

from perdure import System, assess
from perdure.laws import parse_law
from perdure.model.renewal import expected_failures


@pytest.mark.parametrize("lives", [10, 3e3, 3e4, 1e10])
def test_the_renewal_function_of_two_exponential_stages(lives):
    times = np.array([0.5, 1, 5, lives / 2, lives])
    found = expected_failures(parse_law("gamma:shape=2,mean=1h"), 0.0, times)
    assert found == close(times + np.expm1(-4 * times) / 4, 0.005)


@pytest.mark.parametrize("law", ["weibull:shape=0.6", "weibull:shape=5", "lognormal:shape=1.5"])
def test_the_rate_settles_at_one_a_life(law):
    half, whole = expected_failures(parse_law(f"{law},mean=1h"), 2.0, np.array([5e5, 1e6]))
    assert whole - half == close(5e5, 1e-3)


def test_a_domain_that_all_but_never_fails_leaves_the_mttdl_alone():
    """Its life sets how far ageing is followed, which is then very many of a drive's lives."""
    cluster = System(
        code="rep3",
        drives={"count": 12, "lifetime": "weibull:shape=0.7,mean=5y"},
        placement={"stripes": 8, "across": "host"},
        domains=[{"name": "host", "size": 2}],
    )
    hosted = cluster.replace({"domains.host.lifetime": "lognormal:shape=1.5,mean=1e4y"})
    results = (assess(each, precision="5%", workers=1) for each in (cluster, hosted))
    assert_agree(*results, "mttdl_hours")
