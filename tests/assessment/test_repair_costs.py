"""Lazy repair, repair traffic, uplinks, cost, and several placement rules."""

import math
from collections import Counter

import numpy as np
import pytest
from checks import assert_agree, assert_matches_plain, close
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure import InputError, System, assess, compare
from perdure.build import resolve
from perdure.published.items.exact import LOST, exact_mttdl

ZONES = [{"name": "rack", "size": 4}, {"name": "zone", "size": 24}]


def group(code, threshold=1, life=1e6, rebuild="exp:1h", **keys):
    return System(
        code=code,
        drives={"mttf": f"{life}h", "capacity": "1TB", "fill": "100%", "ure": 0},
        repair={"rebuild": rebuild, "threshold": threshold},
        shocks="none",
    ).replace(keys)


def reads_for_each_failure(system):
    result = assess(system, precision="20%")
    return result.repair_traffic.bytes_per_year / 1e12 / (result.layout.drives * 8760 / 1e6)


def test_a_lazy_chain_by_hand():
    rate, repair = 1 / 500, 1 / 24
    waiting = [("whole", "one waits", 6 * rate), ("one waits", 2, 5 * rate)]
    mending = [(n, n + 1 if n < 3 else LOST, (6 - n) * rate) for n in (1, 2, 3)]
    mending += [(n, n - 1 or "whole", n * repair) for n in (1, 2, 3)]
    found = assess(group("3+3", 2, 500, "exp:24h"), "markov")
    assert found.mttdl_hours == close(exact_mttdl(waiting + mending), 1e-9)


@pytest.mark.statistical
def test_lazy_repair_is_simulated_at_any_rarity():
    system = group("8+4", 2, rebuild="exp:24h")
    exact, sampled = assess(system, "markov"), assess(system, "simulation", precision="2%")
    assert exact.loss_probability < 1e-12
    assert_agree(sampled, exact, "loss_probability", "mttdl_hours")


@pytest.mark.statistical
def test_lazy_repair_with_fixed_rebuilds_matches_plain_trials():
    assert_matches_plain(group("4+3", 2, 6000, "100h"), 0.03)


def test_a_threshold_past_the_parity_is_refused():
    with pytest.raises(InputError, match="threshold"):
        assess(group("4+2", 3))


# Ceph's manual for its clay plugin gives 2.75 against 8. In Huang et al., "Erasure Coding in
# Windows Azure Storage", the 14 symbols of the local groups read 6, and the 2 global ones 12.
@pytest.mark.parametrize(
    ("code", "reads"),
    [("8+4", 8), ("msr:8,4,11", 2.75), ("clay:4,2,5", 2.5), ("lrc:12,2,2", 108 / 16), ("rep3", 1)],
)
def test_published_repair_reads(code, reads):
    assert reads_for_each_failure(group(code)) == close(reads, 1e-4)


def test_lazy_repair_reads_once_for_two_symbols():
    # A cycle takes 1/12 + 1/11 lives, and a regenerating code falls back to its 8 data symbols.
    each = 8 / (1 / 12 + 1 / 11) / 12
    found = [reads_for_each_failure(group(code, 2)) for code in ("8+4", "msr:8,4,11")]
    assert found == [close(each, 1e-3)] * 2


def test_the_replication_row_of_xoring_elephants():
    # Sathiamoorthy et al.: 30 PiB in blocks of 256 MiB, each repaired in 2 s, one at a time.
    stripe = System(code="rep3", drives={"mttf": "4y"}, repair={"rebuild": "exp:2s"})
    hours = assess(stripe.replace({"repair.policy": "serial"}), "markov").mttdl_hours
    assert hours / 24 / (30 * 2**50 / (3 * 2**28)) == close(2.3079e10, 1e-4)


def spread(code, **keys):
    rules = {"domains.rack.max_symbols": 1, "domains.zone.max_symbols": 4}
    return group(code, **{"drives.count": 72, "domains": ZONES}).replace(rules | keys)


@pytest.mark.parametrize(("code", "across"), [("8+4", 5 / 8), ("msr:8,4,11", 8 / 11)])
def test_what_crosses_zones(code, across):
    """Three of the helpers are in the zone of the symbol that was lost."""
    traffic = assess(spread(code), precision="20%").repair_traffic
    assert traffic.across == {
        "rack": close(traffic.bytes_per_year, 1e-9),
        "zone": close(across * traffic.bytes_per_year, 1e-3),
    }


def test_an_uplink_slows_a_rebuild():
    fast = spread("8+4", **{"repair.rebuild": None, "repair.bandwidth": "100MB/s"})
    slow = fast.replace({"domains.zone.uplink": "50MB/s"})
    # Five of the eight terabytes that are read come in through it.
    assert compare([fast, slow], precision="20%").rebuild_hours == (
        close(1e12 / 100e6 / 3600, 1e-9),
        close(5e12 / 50e6 / 3600, 1e-9),
    )


@settings(max_examples=25)
@given(
    kind=st.sampled_from(["clustered", "random", "copysets"]),
    width=st.integers(4, 12),
    in_a_rack=st.integers(1, 2),
    slack=st.integers(0, 1),
)
def test_every_rule_holds_in_every_stripe(kind, width, in_a_rack, slack):
    in_a_zone = math.ceil(width / 3) + slack
    keys = {"placement.kind": kind, "drives.count": 18 * width, "domains.rack.size": width}
    keys |= {"domains.rack.max_symbols": in_a_rack, "domains.zone.max_symbols": in_a_zone}
    keys |= {"domains.zone.size": 6 * width}
    keys |= {"random": {"placement.stripes": 200}, "copysets": {"placement.scatter": 22}}.get(
        kind, {}
    )
    model = resolve(group(f"{width - 2}+2", domains=ZONES, **keys))
    stripes = model.topology.pools[0].stripes
    for size, most in ((width, in_a_rack), (6 * width, in_a_zone)):
        assert max(max(Counter(row).values()) for row in (stripes // size).tolist()) <= most
    assert len(np.unique(stripes)) > 0.9 * 18 * width


def test_rules_that_cannot_be_met_are_refused():
    with pytest.raises(InputError, match="zone"):
        resolve(spread("8+4", **{"domains.zone.max_symbols": 3}))


def test_a_map_that_breaks_a_rule_is_refused():
    keys = {"drives.count": 4, "placement.map": [[0, 1], [2, 3]]}
    with pytest.raises(InputError, match="rack"):
        resolve(group("rep2", domains=[{"name": "rack", "size": 2, "max_symbols": 1}], **keys))


def test_a_usable_terabyte_pays_for_its_parity():
    priced = group("8+4", **{"drives.price": "$300", "drives.capacity": "20TB"})
    assert assess(priced).cost_per_usable_tb == close(300 / 20 * 12 / 8, 1e-12)
    assert assess(group("8+4")).cost_per_usable_tb is None
