"""The cluster simulator against results that share none of its code."""

import math
from itertools import combinations

import numpy as np
import pytest
from checks import assert_agree, close, system, without_mttdl
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure import InputError, System, assess
from perdure.codes import parse_code
from perdure.simulation.cluster import subject

pytestmark = pytest.mark.statistical

YEAR = 8760
NEVER_FAILING_HOST = {"name": "host", "size": 1, "mttf": "1e60h"}


def simulate(described, precision="1.5%", **keys):
    return assess(described, "simulation", precision=precision, **keys)


def mapped(code, stripes, count, **keys):
    drives = {"count": count, "mttf": "1e6h"} | keys.pop("drives", {})
    placement = {"map": stripes} | keys.pop("placement", {})
    return System(code=code, drives=drives, placement=placement, **keys)


def first_order(stripes, is_fatal, parts, largest):
    """Losses an hour, by cause: each minimal fatal set of parts, and each of its members last.

    A part is its drives, its failure rate, its repair time and its cause.
    """
    rates, fatal = {}, []
    for size in range(1, largest + 1):
        for chosen in combinations(range(len(parts)), size):
            if any(smaller <= set(chosen) for smaller in fatal):
                continue
            down = set().union(*(parts[index][0] for index in chosen))
            if any(is_fatal({s for s, d in enumerate(row) if d in down}) for row in stripes):
                fatal.append(set(chosen))
                _, failing, hours, causes = zip(*(parts[index] for index in chosen), strict=True)
                rate = math.prod(failing) * math.prod(hours) * sum(1 / time for time in hours)
                rates[max(causes)] = rates.get(max(causes), 0.0) + rate
    return rates


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    code=st.sampled_from(["2+1", "3+2", "2+3", "xor:3:3,5,6"]),
    stripes=st.integers(1, 60),
    host_mttf=st.sampled_from([3e6, 1e8, 1e11]),
)
def test_explicit_maps_agree_with_counting_their_fatal_sets(seed, code, stripes, host_mttf):
    parsed, stream = parse_code(code), np.random.default_rng(seed)
    rows = [stream.permutation(16)[: parsed.width].tolist() for _ in range(stripes)]
    lives = stream.choice([5e5, 2e6], 16)
    parts = [({drive}, 1 / lives[drive], 20.0, "drive_failures") for drive in range(16)]
    parts += [({2 * h, 2 * h + 1}, 1 / host_mttf, 70.0, "host_failures") for h in range(8)]
    rates = first_order(rows, parsed.is_fatal, parts, parsed.parity + 1)
    found = simulate(
        mapped(
            code,
            rows,
            16,
            drives={"mttf": [f"{life}h" for life in lives]},
            repair={"rebuild": "20h"},
            domains=[{"name": "host", "size": 2, "mttf": f"{host_mttf}h", "rebuild": "70h"}],
            mission="10y",
        )
    )
    total = sum(rates.values())
    assert found.loss_probability == close(-math.expm1(-10 * YEAR * total), 0.035)
    assert found.mttdl_hours == close(1 / total, 0.035)
    assert found.causes["host_failures"] == pytest.approx(
        rates.get("host_failures", 0) / total, abs=0.02
    )


def test_racks_that_take_many_stripes_at_once_count_as_one_loss():
    # Any three of the six racks share some stripe, and no drive ever fails by itself.
    described = System(
        code="3+2",
        drives={"count": 600, "afr": 0},
        repair={"rebuild": "24h"},
        placement={"stripes": 20_000, "across": "rack"},
        domains=[{"name": "rack", "size": 100, "mttf": "1e6h"}],
    )
    found, rate = simulate(described), math.comb(6, 3) * 3 * 24**2 / 1e18
    assert found.loss_probability == close(rate * YEAR, 0.035)
    # Half of the stripes are on all three, lose 3 symbols of 5, and are two thirds rebuilt.
    assert found.eafdl == close(rate * YEAR * 0.5 * 0.6 / 3, 0.08)


@pytest.mark.parametrize(
    ("code", "keys"),
    [
        ("8+3", {"capacity": "10TB", "ure": 1e-15}),
        ("6+2", {"capacity": "1GB", "sector_error": 1e-3, "delay": "exp:5h"}),
        ("4+2", {"capacity": "10TB", "ure": 1e-14, "failed": [1], "rebuild": "exp:30h"}),
        ("lrc:4,2,1", {"capacity": "1TB", "ure": 1e-16, "failed": [0]}),
        ("3+3", {"lifetime": "weibull:shape=2,scale=3y", "age": "1y", "loss_extent": "group"}),
    ],
)
def test_groups_tied_by_hosts_that_hardly_fail_are_as_safe_as_independent_ones(code, keys):
    width = parse_code(code).width
    alone = system(code, **{"count": 3 * width, "rebuild": "30h"} | keys)
    tied = System(**alone.to_dict(), domains=[{"name": "host", "size": 1, "mttf": "1e14h"}])
    found, expected = simulate(tied), simulate(alone, "0.5%")
    assert "host_failures" in found.causes
    assert_agree(found, expected, "loss_probability", "mttdl_hours", "eafdl", slack=0.005)


def test_a_burst_is_fatal_as_often_as_its_drives_hold_a_stripe():
    rows = [[0, 1, 2], [2, 3, 4], [5, 6, 7], [0, 3, 9]]
    fatal = [any(set(row) <= set(hit) for row in rows) for hit in combinations(range(10), 4)]
    found = simulate(
        mapped("rep3", rows, 10, drives={"mttf": "1e12h"}, bursts=[{"every": "1e7h", "takes": 4}])
    )
    assert found.loss_probability == close(np.mean(fatal) * YEAR / 1e7, 0.03)
    assert found.causes["burst"] == close(1, 1e-3)


def test_contagion_multiplies_the_second_failure_while_it_lasts():
    described = System(
        code="mirror:2",
        drives={"mttf": "1e7h"},
        repair={"rebuild": "40h"},
        contagion={"within": "group", "factor": 21, "lasts": "10h"},
    )
    found = simulate(described)
    assert found.loss_probability == close(2 * YEAR * (21 * 10 + 30) / 1e14, 0.03)
    assert found.causes["contagion"] == close(200 / 240, 0.02)


@pytest.mark.parametrize("spared", [[], [7]])
def test_draid_rebuilds_fast_only_while_it_has_a_spare(spared):
    described = System(
        code="draid1:4d:11c:1s",
        mission="30h" if spared else "1y",
        drives={"mttf": "1e8h", "capacity": "1TB", "ure": 0, "spared": spared},
        repair={"bandwidth": "10MB/s", "replacement": "100h"},
    )
    # Ten survivors share four reads and a write for each byte that a drive held.
    fast = 1e12 * 10 / 11 / (10 * 10e6 / 5) / 3600
    pairs = 10 * 9 * 30**2 / 2 if spared else 11 * 10 * fast * (YEAR - fast / 2)
    assert simulate(described).loss_probability == close(pairs / 1e16, 0.03)


def test_priority_on_a_dense_map_is_about_as_safe_as_full_declustering():
    described = system(
        "2+2", count=24, mttf="1e6h", capacity="1TB", ure=0, bandwidth="5MB/s", policy="priority"
    )
    dense = simulate(described.replace({"placement.stripes": 20_000}), "3%")
    spread = simulate(described.replace({"placement.kind": "declustered"}), "3%")
    unhurried = simulate(
        described.replace({"placement.stripes": 20_000, "repair.policy": "parallel"}), "3%"
    )
    # On a map, the first rebuild is slowed by sharing, and the last stripe of a set takes longer.
    assert 0.9 < dense.loss_probability / spread.loss_probability < 1.5
    assert unhurried.loss_probability > 5 * dense.loss_probability


def test_two_levels_multiply_out_when_failures_are_rare():
    described = System(
        code="4+2",
        local={"code": "6+2", "rebuild": "50h"},
        drives={"count": 96, "mttf": "2e5h"},
        repair={"rebuild": "20h"},
        domains=[{"name": "enclosure", "size": 8, "mttf": "1e11h", "rebuild": "50h"}],
    )
    failing = 3 * math.comb(8, 3) * 20**2 / 2e5**3 + 1e-11
    found = simulate(described, "2%")
    assert found.mttdl_hours == close(1 / (2 * 3 * math.comb(6, 3) * 50**2 * failing**3), 0.04)
    assert found.causes["drive_failures"] == close((1 - 1e-11 / failing) ** 3, 0.08)


def test_a_degraded_array_cannot_give_a_rebuild_its_unreadable_sectors():
    # A mirror of two mirrors, lost to a host, a drive and a read error, or to two such errors.
    described = System(
        code="1+1",
        local={"code": "1+1", "rebuild": "10h"},
        drives={"count": 4, "mttf": "1e9h", "capacity": "1GB", "sector_error": 4.096e-9},
        repair={"rebuild": "90h"},
        domains=[{"name": "host", "size": 2, "mttf": "1e6h", "rebuild": "1h"}],
    )
    # The drive fails first or second; either way, half of what is under rebuild is left.
    rate = 2 / 1e6 * 2 / 1e9 * 1e-3 * (90 + 1) / 2
    found = simulate(described, "1%")
    assert found.causes["read_errors"] * found.loss_probability == close(rate * YEAR, 0.1)


@pytest.mark.parametrize("seed", [1, 2])
def test_noise_in_the_arrays_rate_is_not_raised_to_a_power(seed):
    described = System(
        code="3+3",
        mission="2y",
        local={"code": "2+1", "policy": "batch"},
        drives={"count": 27, "mttf": "1e7h"},
        repair={"rebuild": "exp:9h", "policy": "parallel"},
        placement={"kind": "declustered"},
    )
    with without_mttdl():
        found = simulate(described, "2%", seed=seed)
    assert found.loss_probability == close(assess(described, "markov").loss_probability, 0.03)


def _mirror_of_mirrors(kind, host_mttf, **drives):
    """A local rebuild meets two bad sectors on average, and a host is away for 100 hours."""
    return System(
        code="1+1",
        local={"code": "1+1", "rebuild": "0.01h"},
        drives={"count": 4, "capacity": "1GB", "sector_error": 8.192e-6} | drives,
        repair={"rebuild": "0.01h"},
        placement={"kind": kind},
        domains=[{"name": "host", "size": 2, "mttf": host_mttf, "delay": "100h"}],
    )


@pytest.mark.parametrize("kind", ["clustered", "declustered"])
def test_the_sectors_that_one_rebuild_loses_make_one_loss(kind):
    found = simulate(_mirror_of_mirrors(kind, "1e9h", mttf="1e6h"), "2%")
    rate = 2 / 1e9 * 100 * 2 / 1e6 * -math.expm1(-2)
    assert found.causes["read_errors"] * found.loss_probability == close(rate * YEAR, 0.04)


def test_both_simulators_meet_the_sectors_that_a_degraded_start_has_lost():
    changes = {"mission": "100h", "repair.rebuild": "50h"}
    described = _mirror_of_mirrors("clustered", "3000h", mttf="1e9h", failed=[0]).replace(changes)
    # The other host must fail within the 50 hours of the rebuild, with a bad sector still to come.
    for method in ("simulation", "plain"):
        with without_mttdl():
            found = assess(described, method, precision="4%")
        by_reads = found.causes["read_errors"] * found.loss_probability
        assert by_reads == close(50 / 3000 * (1 + math.expm1(-2) / 2), 0.1)


def test_a_replacement_cannot_fail_before_its_rebuild_ends():
    described = mapped(
        "1+2", [[0, 1, 2]], 3, repair={"rebuild": "1h"}, domains=[NEVER_FAILING_HOST]
    ).replace({"drives.lifetime": "gamma:shape=0.5,mean=3000h"})
    # Each drive is down for 1 h in 3001, whatever the law of its life.
    assert simulate(described, "4%").mttdl_hours == close(3001**3 / 3, 0.025)


def test_speeded_up_ageing_gives_the_mttdl_of_the_real_thing(monkeypatch):
    described = System(
        code="4+2",
        drives={"count": 240, "lifetime": "weibull:shape=3,scale=4y"},
        repair={"rebuild": "12h"},
        placement={"stripes": 2400},
    )
    real = simulate(described, "2%")
    monkeypatch.setattr(subject, "_FEW_FAILURES", 1)
    fast = simulate(described, "2%")
    assert [any("speeded up" in note for note in r.approximations) for r in (real, fast)] == [0, 1]
    assert_agree(fast, real, "mttdl_hours")


def test_one_seed_gives_one_answer_on_any_number_of_workers():
    described = System(
        code="4+2",
        drives={"count": 120},
        placement={"stripes": 500, "across": "host"},
        domains=[{"name": "host", "size": 10, "afr": "1%"}],
    )
    one, two, other = (simulate(described, workers=w, seed=s) for w, s in ((1, 5), (3, 5), (1, 6)))
    assert one.to_dict() == two.to_dict()
    assert one.loss_probability != other.loss_probability


def test_more_down_at_once_than_there_was_room_for():
    # About 80 drives are down at any time, and the stripe is on two of them.
    keys = {"repair": {"rebuild": "100h"}, "mission": "120h"}
    found = simulate(mapped("rep2", [[0, 1]], 8000, drives={"mttf": "1e4h"}, **keys), "10%")
    assert found.loss_probability == close(2 * (100 * 20 + 100**2 / 2) / 1e8, 0.15)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"code": "table:4+2:100%,100%,90%", "placement": {"stripes": 9}}, "not a table"),
        ({"code": "4+40", "placement": {"stripes": 9}}, "stops at 31"),
        (
            {
                "code": "4+2",
                "drives": {"count": 6000, "capacity": "20TB"},
                "repair": {"bandwidth": "50MB/s", "network": "100MB/s"},
                "placement": {"kind": "declustered"},
            },
            "never catch up",
        ),
    ],
)
def test_what_cannot_be_simulated_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulate(System(**{"drives": {"count": 132}} | keys))
