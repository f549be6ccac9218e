"""Failure rates from a fleet's records, and the range that they put on the nines."""

import math

import pytest
from checks import close, system
from scipy.stats import chi2

from perdure import InputError, assess
from perdure.build import resolve

FLEET = [
    {"name": "WDC WD30EFRX", "failures": 9, "drive_days": 365_000},
    {"name": "ST4000DM000", "failures": 60, "drive_days": 730_000},
    {"name": "ST4000DM005", "failures": 0, "drive_days": 36_500},
]


def with_fleet(models=FLEET, **keys):
    return system("4+2", rebuild="exp:24h", **keys).replace({"models": models})


def nines_at(afr):
    return assess(system("4+2", rebuild="exp:24h", afr=afr)).nines


def test_the_range_is_the_nines_at_the_ends_of_the_exact_interval():
    result = assess(with_fleet(model="wdc wd30efrx"))
    high, low = chi2.ppf(0.975, 20) / 2000, chi2.ppf(0.025, 18) / 2000
    assert result.nines == close(nines_at(0.009), 1e-9)
    assert result.nines_range == close((nines_at(high), nines_at(low)), 1e-9)
    assert "uncertain, and allow" in str(result)
    assert assess(system("4+2", rebuild="exp:24h")).to_dict()["nines_range"] is None


def test_no_failure_gives_a_range_with_one_end():
    result = assess(with_fleet(model="ST4000DM005"))
    assert result.nines_range == (close(nines_at(-math.log(0.025) / 100), 1e-9), None)
    assert "nines or more" in str(result)


def test_each_drive_gets_its_own_model_or_else_the_whole_fleet():
    names = ["WDC WD30EFRX-68EUZN0", "WD30EFRX", "Seagate_ST4000DM000-1F2168", "ST4000DM0", "", "x"]
    model = resolve(with_fleet(model=names))
    whole = 69 / 3100
    rates = [8760 / drive.life.mean for drive in model.groups[0].drives]
    assert rates == close([0.009, 0.009, 0.03, whole, whole, whole], 1e-9)
    assert any("ST4000DM0" in note and "whole fleet" in note for note in model.approximations)


@pytest.mark.parametrize("life", ["weibull:shape=2,scale=90y", "bands:0=3%,90d=1%"])
def test_a_lifetime_is_scaled_as_the_count_of_failures_is(life):
    fitted = with_fleet([{"name": "a", "failures": 9, "drive_days": 1e5, "lifetime": life}])
    result = assess(fitted, "markov")
    assert result.nines == close(
        assess(system("4+2", rebuild="exp:24h", lifetime=life), "markov").nines, 1e-9
    )
    assert "taken to be new" in " ".join(result.approximations)
    assert not resolve(fitted.replace({"drives.age": "0h"})).approximations[1:]
    # The risk goes with the cube of the rate.
    assert result.nines - result.nines_range[0] == close(
        3 * math.log10(chi2.ppf(0.975, 20) / 18), 0.02
    )


def test_a_given_rate_overrides_the_fleet_and_says_so():
    result = assess(with_fleet(afr="2%"))
    assert (result.nines, result.nines_range) == (close(nines_at("2%"), 1e-12), None)
    assert any("not used" in note for note in result.approximations)


def test_a_model_that_is_asked_for_must_be_there():
    with pytest.raises(InputError, match="did you mean st4000dm00"):
        resolve(with_fleet(model="ST4000DM001"))
