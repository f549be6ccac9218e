"""Stripes lie as their rule says, and a rule that cannot be met is refused."""

from collections import Counter

import numpy as np
import pytest
from checks import close
from hypothesis import given, settings
from hypothesis import strategies as st
from small_clusters import every_stripe, small_systems

from perdure import InputError, System
from perdure.build import resolve, resolve_healthy


def topology_of(code, count, host=1, drives=None, **placement):
    domains = [{"name": "host", "size": host}]
    drives = {"count": count} | (drives or {})
    return resolve(System(code=code, drives=drives, domains=domains, placement=placement)).topology


@settings(max_examples=60)
@given(small_systems())
def test_every_stripe_obeys_the_rule(system):
    topology, rule = resolve(system).topology, system.placement
    level = next((each for each in topology.levels if each.name == rule.across), topology.levels[0])
    stripes = every_stripe(topology)
    assert stripes
    for stripe in stripes:
        assert len(set(stripe)) == topology.pools[0].code.width
        assert max(Counter(level.block_of[list(stripe)].tolist()).values()) <= (
            rule.per_domain or 1
        )
    if rule.kind == "clustered":
        assert sorted(np.ravel(stripes)) == list(range(topology.units))


@settings(max_examples=40)
@given(st.lists(st.integers(1, 9), min_size=2, max_size=9), st.integers(2, 7), st.integers(1, 3))
def test_random_stripes_are_refused_only_where_none_fits(sizes, width, most):
    def build():
        rule = {"across": "host", "per_domain": most, "stripes": 50}
        return topology_of(f"rep{width}", sum(sizes), sizes, **rule)

    if sum(min(size, most) for size in sizes) < width:
        with pytest.raises(InputError, match=r"a stripe (has|needs)"):
            build()
    else:
        hosts = np.repeat(range(len(sizes)), sizes)[build().pools[0].stripes]
        assert max(np.bincount(row).max() for row in hosts) <= most


@pytest.mark.parametrize("kind", ["clustered", "declustered", "random"])
def test_six_symbols_do_not_fit_four_hosts(kind):
    with pytest.raises(InputError, match=r"6 symbols, but .* placement\.per_domain = 2"):
        topology_of("4+2", 24, 6, kind=kind, across="host")
    assert topology_of("4+2", 24, 6, kind=kind, across="host", per_domain=2).units == 24


def test_random_stripes_fill_drives_by_their_size_and_follow_the_seed():
    def stripes(seed):
        drives = {"capacity": ["10TB", "20TB"] * 200}
        return topology_of("rep2", 400, drives=drives, stripes=30_000, seed=seed).pools[0].stripes

    assert (stripes(0) % 2).mean() == close(2 / 3, 0.01)
    assert np.array_equal(stripes(0), stripes(0))
    assert not np.array_equal(stripes(0), stripes(1))


@pytest.mark.parametrize(("scatter", "sets"), [(2, 1666), (10, 8333)])
def test_copysets_give_each_drive_its_scatter_width(scatter, sets):
    stripes = topology_of("rep3", 5000, scatter=scatter).pools[0].stripes
    assert len(stripes) == sets
    peers = [len(np.unique(stripes[(stripes == d).any(axis=1)])) - 1 for d in range(0, 5000, 50)]
    assert np.mean(peers) == close(scatter, 0.02)


@pytest.mark.parametrize(
    "placement", [{}, {"kind": "declustered", "spread": 30}, {"stripes": 77}, {"scatter": 10}]
)
@pytest.mark.parametrize(("local", "efficiency"), [(None, 1), ({"code": "4+1"}, 0.8)])
def test_the_data_stored_does_not_depend_on_the_placement(placement, local, efficiency):
    drives = {"count": 60, "capacity": "10TB", "fill": "50%"}
    model = resolve(System(code="4+2", drives=drives, placement=placement, local=local))
    assert model.layout.usable_bytes == close(400e12 * efficiency, 1e-12)
    assert model.user_data == close(200e12 * efficiency, 1e-12)


def test_independent_groups_follow_the_rule_too():
    system = System(
        code="rep2",
        drives={"count": 4, "failed": [0, 1]},
        domains=[{"name": "host", "size": 2}],
    )
    assert resolve(system).layout.margin == -1
    assert resolve(system.replace({"placement.across": "host"})).layout.margin == 0


def test_a_map_is_laid_out_once_for_a_degraded_system_and_its_healthy_twin():
    system = System(code="rep3", drives={"count": 9, "failed": [4]}, placement={"stripes": 20})
    degraded, healthy = resolve(system), resolve_healthy(system)
    assert resolve(system) is degraded
    assert healthy.topology.pools is degraded.topology.pools
    assert healthy.layout == resolve(system.replace({"drives.failed": None})).layout
    assert (degraded.layout.margin, healthy.layout.margin) == (1, 2)
