"""Codes that are not MDS, and drives that are not alike."""

import math
from itertools import combinations

import pytest
from checks import POLICIES, assert_agree, assert_matches_plain, close, system

from perdure import InputError, assess
from perdure.codes import parse_code

pytestmark = pytest.mark.statistical

ALL_FIGURES = ("loss_probability", "mttdl_hours", "eafdl")
FLAT = "xor:5:7,11,29"
MIXED = ["2e5h", "3e4h", "9e5h", "2e5h", "5e4h", "7e5h", "3e4h", "1e5h"]
TABLE = "table:4+3:100%,100%,90%,50%:1,1.2,1.5,2"


def simulate(described, precision="1%"):
    return assess(described, "simulation", precision=precision, workers=1)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("code", "keys"),
    [
        (FLAT, {"mttf": MIXED}),
        (FLAT, {"mttf": "900h", "mission": "20d", "failed": [0, 1]}),
        ("xor:3:3", {"afr": "1%"}),
        ("lrc:6,2,2", {"afr": "2%"}),
        ("lrc:6,2,2", {"mttf": "500h", "failed": [0, 9], "mission": "10d"}),
        ("gpc:3:3,6,7", {"afr": "5%", "failed": [2]}),
        ("pyramid:4,2,1,1", {"afr": "90%"}),
        ("raid10:8", {"afr": "2%", "failed": [1, 2], "count": 24}),
        ("raid51:6", {"afr": "20%"}),
        ("product:1+1x2+1", {"mttf": "400h", "mission": "30d"}),
        ("gf256:1,0,0,1,1,0/0,1,0,1,2,7/0,0,1,1,3,7", {"afr": "4%"}),
        ("4+2", {"mttf": MIXED[:6], "rebuild": ["exp:9h", "exp:70h"] * 3, "failed": [3]}),
        (TABLE, {"mttf": "3000h", "failed": [1]}),
        (TABLE, {"afr": "1%"}),
    ],
)
def test_the_simulator_agrees_with_the_exact_chains(policy, code, keys):
    described = system(code, policy=policy, loss_extent="group", **({"rebuild": "exp:24h"} | keys))
    expected = assess(described)
    assert expected.method == "markov"
    precision = "0.7%" if expected.loss_probability < 1e-4 else "3%"
    assert_agree(simulate(described, precision), expected, *ALL_FIGURES, slack=1e-3)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("code", "keys"),
    [
        (FLAT, {"lifetime": "weibull:shape=2,scale=900h", "age": ["0h", "600h"] * 4}),
        (FLAT, {"mttf": "900h", "capacity": "1GB", "sector_error": 2e-7, "failed": [1]}),
        ("lrc:6,2,2", {"mttf": "500h", "capacity": "1GB", "sector_error": 1e-6, "delay": "9h"}),
        ("xor:2:1,2,3", {"mttf": "400h", "capacity": "1GB", "sector_error": 3e-4}),
        ("product:2+1x2+1", {"mttf": "400h", "capacity": "1GB", "sector_error": 1e-6}),
        ("pyramid:4,2,2,0", {"mttf": "400h", "failed": [0, 7]}),
        (TABLE, {"mttf": "600h", "capacity": "1GB", "sector_error": 2e-7}),
    ],
)
def test_the_simulator_agrees_with_plain_trials(policy, code, keys):
    described = system(code, policy=policy, mission="1000h", rebuild="50h", **keys)
    assert_matches_plain(described, 0.02)


@pytest.mark.parametrize(
    ("whole", "parts", "keys"),
    [
        ("raid10:8", "mirror:2", {"count": 8, "failed": [2]}),
        ("raid60:3x6", "4+2", {"count": 18}),
        ("xor:7:127", "7+1", {}),
        ("gf256:1,0,1,1,1/0,1,1,2,3", "2+3", {}),
        ("gpc:6,1,1,2", "6+3", {"sector_error": 1e-7}),
        ("table:6+2:1,1,1", "6+2", {}),
    ],
)
def test_one_system_written_two_ways_has_one_answer(whole, parts, keys):
    keys |= {"afr": "3%", "capacity": "2TB", "rebuild": "weibull:shape=2,scale=30h", "delay": "5h"}
    found, expected = (simulate(system(code, **keys), "0.5%") for code in (whole, parts))
    assert_agree(found, expected, *ALL_FIGURES, slack=1e-3)
    assert found.causes == pytest.approx(expected.causes, abs=0.01)
    assert found.layout == expected.layout


@pytest.mark.parametrize(
    ("code", "sizes"),
    [("lrc:12,2,2", (4, 5)), ("product:3+2x2+1", (6,)), ("xor:4:3,6,14,11", (3, 4))],
)
def test_rare_losses_follow_first_order_counting_of_fatal_sets(code, sizes):
    parsed = parse_code(code)
    lives = [1e5 * (1 + symbol % 5) for symbol in range(parsed.width)]
    rate = sum(
        size / 20 * math.prod(20 / lives[symbol] for symbol in erased)
        for size in sizes
        for erased in combinations(range(parsed.width), size)
        if parsed.is_fatal(erased) and not any(map(parsed.is_fatal, combinations(erased, size - 1)))
    )
    found = simulate(system(code, mttf=[f"{life}h" for life in lives], rebuild="20h"), "0.3%")
    assert found.mttdl_hours == close(1 / rate, 0.008)


def test_minimal_erasures_one_larger_than_the_parities_count():
    # Only the drives under one minimal erasure of size m + 1 ever fail.
    erasure = parse_code(FLAT).minimal_erasures(4)[0].tolist()
    lives = ["1e4h" if symbol in erasure else "1e15h" for symbol in range(8)]
    described = system(FLAT, mttf=lives, rebuild="exp:10h")
    expected = assess(system("rep4", mttf="1e4h", rebuild="exp:10h")).mttdl_hours
    assert assess(described, "markov").mttdl_hours == close(expected, 1e-3)
    assert simulate(described, "0.5%").mttdl_hours == close(expected, 0.01)


@pytest.mark.parametrize("code", ["lrc:60,6,3", "product:8+2x8+2", "arrays:125x8+2"])
def test_the_generalised_chain_is_close_for_codes_too_large_for_sets(code):
    described = system(code, afr="2%", rebuild="exp:24h")
    chain = assess(described, "markov")
    assert any("equally likely" in note for note in chain.approximations)
    assert_agree(simulate(described, "2%"), chain, "loss_probability", "mttdl_hours", slack=0.005)


def test_mixed_drives_with_too_many_sets_are_simulated():
    described = system("14+6", mttf=[f"{1e5 + drive}h" for drive in range(20)], rebuild="exp:24h")
    with pytest.raises(InputError, match="use the simulation method"):
        assess(described, "markov")
    alike = assess(described.replace({"drives.mttf": "1e5h"}))
    assert_agree(assess(described), alike, "loss_probability", slack=1e-3)


def test_a_placement_moves_drives_and_their_failures():
    order = [4, 0, 6, 2, 7, 1, 3, 5]
    placed = system(FLAT, mttf=MIXED, rebuild="exp:1d", failed=[7])
    placed = placed.replace({"placement.symbols": order})
    moved = system(FLAT, mttf=[MIXED[drive] for drive in order], rebuild="exp:1d", failed=[4])
    assert assess(placed).loss_probability == close(assess(moved).loss_probability, 1e-12)
    assert assess(placed).layout.margin == 0


def test_repair_speeds_from_read_overhead_reach_the_simulator():
    described = system("lrc:6,2,2", afr="2%", rebuild="exp:7d", policy="batch", loss_extent="group")
    faster = described.replace({"repair.read_advantage": 3})
    assert_agree(simulate(faster), assess(faster, "markov"), *ALL_FIGURES)
    assert assess(faster).mttdl_hours > 27 * assess(described).mttdl_hours


def test_an_uncovered_data_symbol_is_called_out():
    assert "No parity covers data symbol 2" in assess(system("xor:3:3")).approximations[1]
