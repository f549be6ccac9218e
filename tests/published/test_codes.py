"""The papers' tables for codes that are not MDS. Expected values are as printed unless noted."""

import math

import pytest
from checks import close, system

from perdure import assess, profile_code
from perdure.published import arslan, greenan

LIVES = (2e5, 5e5, 1.2e6)


@pytest.mark.parametrize("name", greenan.CODES)
def test_greenan_table_1(name):
    profile, (mev, ftv) = profile_code(greenan.CODES[name]), greenan.TABLE_1[name]
    assert tuple(profile.mev) == mev
    assert [float(f"{share:.2g}") for share in profile.ftv] == list(map(float, ftv.split()))


@pytest.mark.parametrize("name", greenan.MINIMAL_ERASURES)
def test_greenan_lists_stop_at_the_parities(name):
    profile = profile_code(greenan.CODES[name])
    short = ["".join(map(str, s)) for s in profile.minimal_erasures if len(s) <= profile.parity]
    assert short == greenan.MINIMAL_ERASURES[name].split()


def test_arslan_example_2():
    profile = profile_code("xor:10001001/01001111/00100110/00010011")
    assert (profile.minimal_counts, profile.survivable[3:]) == ([0, 0, 4, 5, 4], [52, 45])


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("batch", (1.0352e9, 6.907e9, 4.086e10)),
        ("batch-progressive", (1.0954e9, 7.073e9, 4.128e10)),
    ],
)
def test_arslan_table_3_3(policy, expected):
    repairs = [(down if policy != "batch" else 1) / 24 for down in range(1, 5)]
    for life, hours in zip(LIVES, expected, strict=True):
        rates = arslan.general_rates("raid60:2x10", 1 / life, 1e-3)
        assert arslan.general_mttdl(rates, repairs) == close(hours, 2e-4)
        # The product takes 1 - exp(-x) where the paper takes x.
        described = system(
            "raid60:2x10", mttf=f"{life}h", rebuild="exp:24h", policy=policy, capacity="1TB",
            ure=1e-15 / 8,
        )  # fmt: skip
        assert assess(described, "markov").mttdl_hours == close(hours, 3e-3)


def test_arslan_table_4_1_follows_from_the_codes_themselves():
    for row, code in (("MDS", "12+6"), ("BPC", "pyramid:12,2,2,2"), ("GPC", "gpc:12,2,2,2")):
        printed, found = profile_code(arslan.TABLE_4_1[row]), profile_code(code)
        assert [round(reads, 2) for reads in found.read_overhead] == printed.read_overhead
        if row != "GPC":
            assert [round(share, 4) for share in found.ftv] == printed.ftv
    # The printed 94.19% and 76.44% are more than any code with these groups can survive.
    assert found.survivable[5] == math.comb(18, 5) - 2 * math.comb(10, 5)
    assert found.ftv == pytest.approx(printed.ftv, abs=0.005)


@pytest.mark.parametrize(
    ("row", "advantage", "expected"),
    [
        ("BPC", 20, (1.301e17, 5.197e18, 1.740e20)),
        ("GPC", 20, (1.318e17, 5.263e18, 1.761e20)),
        ("GPC, no globals", 20, (1.830e14, 2.919e15, 4.068e16)),
        ("MDS", 1, (1.769e15, 5.644e17, 1.238e20)),  # recomputed: the paper misprints a rate
    ],
)
def test_arslan_table_4_2(row, advantage, expected):
    code = "12+6" if row == "MDS" else arslan.TABLE_4_1[row]
    repairs = arslan.overhead_repair_rates(code, 1 / 168, advantage)
    for life, hours in zip(LIVES, expected, strict=True):
        rates = arslan.general_rates(code, 1 / life, 1e-3)
        # The references round the MDS read overheads to two decimals, which costs them 0.3%.
        assert arslan.general_mttdl(rates, repairs) == close(hours, 4e-3)
        described = system(
            code, mttf=f"{life}h", rebuild="exp:168h", policy="batch", capacity="1TB", ure=1e-15 / 8
        ).replace({"repair.read_advantage": advantage})
        assert assess(described, "markov").mttdl_hours == close(hours, 0.01)
