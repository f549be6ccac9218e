"""Pools that share drives."""

import math

import pytest
from checks import close

from perdure import InputError, System, assess, load, load_all
from perdure.build import resolve

SPEC = """
name = "site"
drives = { count = 8, capacity = "10TB", mttf = "1e7h", ure = 0 }
repair = { rebuild = "20h" }
domains = [{ name = "host", size = 2 }]

[[pools]]
name = "a.data"
code = "2+1"
stored = "8TB"
write_quorum = 3
map = [[0, 2, 4], [1, 3, 5]]

[[pools]]
name = "index"
code = "rep2"
stored = "2TB"
map = [[0, 2], [6, 4]]
"""


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "site.toml").write_text(SPEC)
    return tmp_path / "site.toml"


def test_each_pool_and_the_whole_lose_data_by_their_own_fatal_pairs(spec):
    results = [assess(system) for system in load_all(spec)]
    assert [(r.name, r.layout.drives) for r in results] == [
        ("a.data", 6),
        ("index", 4),
        ("site", 7),
    ]
    # Drives 0 and 2 are fatal to both pools.
    for result, pairs in zip(results, (6, 2, 7), strict=True):
        assert result.loss_probability == close(pairs * 2 * 20 * 8760 / 1e14, 0.025)
    assert [r.availability is not None for r in results] == [True, False, False]


def test_a_rebuild_moves_the_data_of_every_pool(spec):
    changes = {"repair.bandwidth": "100MB/s"}
    index, whole = (resolve(load(spec, pool=name, overrides=changes)) for name in ("index", "site"))
    assert (index.user_data, whole.user_data) == close((2e12, 10e12), 1e-12)
    level = index.clusters[0].levels[0]
    hours = level.scale * level.kinds[0].rebuild.mean
    # Drive 1 holds 2 TB of the other pool, and drive 6 holds 1 TB of this one.
    assert hours[1] / hours[6] == close(2, 1e-9)


def test_a_given_fill_scales_the_pools(spec):
    fuller = resolve(load(spec, pool="index", overrides={"drives.fill": "40%"}))
    assert fuller.user_data == close(4e12, 1e-12)


def test_a_pool_may_be_placed_at_random_under_a_rule():
    pools = [{"name": name, "code": "rep3", "stripes": 50, "across": "host"} for name in "ab"]
    described = System(drives={"count": 12}, domains=[{"name": "host", "size": 4}], pools=pools)
    first, second = (pool.stripes for pool in resolve(described).clusters[0].pools)
    assert all(sorted(row // 4) == [0, 1, 2] for row in (*first, *second))
    assert (first != second).any()
    assert math.isclose(resolve(described).user_data, 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"code": "4+2"}, "code: contradicts"),
        ({"pool": "indx"}, "did you mean"),
        ({"pools.index.code": "rep3"}, "pools.index.map: has stripes of 2"),
        ({"pools.a.data.write_quorum": 1}, "from 2 to 3"),
        ({"pools.a.data.read_quorum": 4}, "from 2 to 3"),
        ({"domains.host.afr": "1%", "domains.host.only": [4]}, "numbered 0 to 3"),
        ({"pools.index.stripes": 4}, "either a map"),
        ({"pools.index.stored": "200TB"}, "give more room"),
        ({"pools.index.map": [[0, 9]]}, "no drive 9"),
    ],
)
def test_contradictions_are_refused(spec, changes, message):
    with pytest.raises(InputError, match=message):
        load_all(spec, overrides=changes)


def test_only_the_listed_domains_fail(spec):
    changes = {"domains.host.mttf": "1e6h", "domains.host.only": [0]}
    result = assess(load(spec, pool="index", overrides=changes), precision="2%")
    # Two pairs of drives are fatal, and so is host 0 with drive 2.
    assert result.loss_probability == close(2 * 20 * 8760 * (2 / 1e14 + 1 / 1e13), 0.05)
