"""Rebuild times against hand calculation. A drive holds 18 TB, and moves 0.18 TB an hour."""

import pytest
from checks import close

from perdure import System
from perdure.build import resolve

HOSTS = [{"name": "host", "size": 10, "afr": "1%"}]


def model_of(code, count, *, repair=None, **keys):
    drives = {"count": count, "capacity": "18TB"}
    repair = {"bandwidth": "50MB/s"} | (repair or {})
    return resolve(System(code=code, drives=drives, repair=repair, **keys))


def hours(level, block=0):
    return level.kinds[0].rebuild.mean * level.scale[block]


@pytest.mark.parametrize(
    ("repair", "expected"),
    [
        ({}, 100),
        ({"utilisation": "10%"}, 1000),
        ({"iops": 100, "block": "100kB"}, 500),
        ({"iops": 1000, "block": "100kB"}, 100),
        # The rebuild reads eight drives' worth through the narrowest pipe.
        ({"network": "100MB/s"}, 400),
        ({"link": "400Mb/s"}, 800),
    ],
)
def test_a_group_rebuilds_onto_one_drive(repair, expected):
    alone = model_of("8+2", 10, repair=repair, domains=[{"name": "host", "size": 10}])
    assert alone.groups[0].drives[0].rebuild.mean == close(expected, 1e-12)
    assert hours(model_of("8+2", 10, repair=repair, domains=HOSTS).topology.levels[0]) == close(
        expected, 1e-12
    )


@pytest.mark.parametrize(
    ("code", "width", "reads"),
    [
        # Data and local parities read the six others of their group; global parities, all the data.
        ("lrc:12,2,2", 16, (14 * 6 + 2 * 12) / 16),
        ("pyramid:12,2,2,2", 18, (16 * 6 + 2 * 12) / 18),
        ("raid60:2x10", 20, 8),
        # The third data symbol has no parity, and is never rebuilt.
        ("xor:3:3", 4, 2),
        ("table:4+2:1,1,0.5", 6, 4),
    ],
)
def test_a_rebuild_reads_the_mean_over_data_and_parity(code, width, reads):
    (group,) = model_of(code, width, repair={"network": "50MB/s"}).groups
    assert group.drives[0].rebuild.mean == close(100 * reads, 1e-12)


@pytest.mark.parametrize(
    ("placement", "repair", "expected"),
    [
        # Each byte is read eight times and written once, by the other drives of its group.
        ({}, {}, 100 * 9 / 199),
        ({"spread": 20}, {}, 100 * 9 / 19),
        ({"across": "host"}, {}, 100 * 9 / 190),
        ({}, {"network": "1GB/s"}, 100 * 9 / 20),
        # Nineteen links carry each of the eight reads twice: out of one host and into another.
        ({"across": "host"}, {"link": "50MB/s"}, 100 * 16 / 19),
    ],
)
def test_a_declustered_group_shares_the_rebuild(placement, repair, expected):
    placement = {"kind": "declustered"} | placement
    topology = model_of("8+2", 200, repair=repair, placement=placement, domains=HOSTS).topology
    assert [hours(level) for level in topology.levels] == close([expected] * 2, 1e-12)
    assert topology.levels[1].is_per_unit


def test_on_a_map_only_a_drives_peers_and_targets_take_part():
    # Drive 0 is full with four symbols, and has four peers and four targets to write to. Drives 11
    # and 12 are a group of their own.
    chain = [[n, n + 1] for n in range(4, 10)]
    stripes = [[0, 1], [0, 2], [0, 3], [0, 4], *chain, [11, 12]]
    drives = model_of("rep2", 13, placement={"map": stripes}).topology.levels[0]
    found = [hours(drives, drive) for drive in (0, 10, 11)]
    assert found == close([100 * 2 / 8, 100 / 4, 100], 1e-12)
    assert drives.demand[[0, 10, 11]] == close([8 / 10, 2 / 10, 0], 1e-12)


def test_a_dense_map_rebuilds_as_fast_as_full_declustering():
    drives = model_of("4+2", 50, placement={"stripes": 5000}).topology.levels[0]
    assert drives.kinds[0].rebuild.mean == close(100 * 5 / 49, 1e-9)


def test_a_draid_rebuilds_onto_spare_space_and_then_refills_a_drive():
    (draid,) = model_of("draid2:8d:24c:2s", 48, repair={"replacement": "3d"}).clusters
    stored = 100 * 22 / 24
    assert hours(draid.levels[0]) == close(stored * 9 / 23, 1e-12)
    assert (draid.count, draid.spares.count, draid.spares.replacement) == (2, 2, 72)
    assert draid.spares.refill == close(stored, 1e-12)


def test_restriping_reads_and_writes_at_its_own_block_size():
    repair = {"iops": 100, "block": "100kB", "fail_in_place": True}
    topology = model_of("rep2", 20, repair=repair, local={"code": "4+1", "block": "250kB"}).topology
    assert topology.arrays[0].drives[0].rebuild.mean == close(2 * 200, 1e-12)
    assert hours(topology.levels[0]) == close(500, 1e-12)
