"""Ceph clusters: layouts, health, and what is pointed out."""

import json
from collections import Counter
from itertools import combinations, permutations

import pytest
from ceph_outputs import BY_OSD, NONE, Cluster, rule
from checks import close

from perdure import load_all
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.model import Assumption
from perdure.sources.files import read_file
from perdure.sources.readers import read_drafts


@pytest.fixture
def read(save):
    """The system of the first pool."""
    return lambda cluster: load_all(*map(save, cluster.texts()))[0]


def osds_of(system):
    names = system.drives.names
    return [
        [int(names[drive].removeprefix("osd.")) for drive in row] for row in system.pools[0].map
    ]


def notes_of(system):
    return "\n".join(system.source.notes)


def health_of(system):
    layout = resolve(system).layout
    return layout.failed, layout.margin


def test_a_report_gives_each_pool_and_the_cluster(save):
    cluster = Cluster(hosts=6, racks=2).pool().pool("ec", 5, stored=3 * 10**12, k=3, m=2)
    systems = load_all(save(cluster.texts()[0]))
    assert [system.pool for system in systems] == ["rbd", "ec", None]
    whole = systems[-1]
    assert [(p.code, p.read_quorum, p.write_quorum) for p in whole.pools] == [
        ("rep3", 2, 2),
        ("3+2", 4, 4),
    ]
    assert [(d.name, d.size) for d in whole.domains] == [("host", (2,) * 6), ("rack", (6, 6))]
    assert [resolve(system).user_data for system in systems] == close([1e12, 3e12, 4e12], 1e-9)
    assert whole.drives.model == "ACME HD4000"
    assert "drawn at random" in notes_of(whole)
    assert "one host" not in notes_of(whole)
    assert "Pool ec: losing one rack can destroy data: all its 32 PGs" in notes_of(whole)


def test_drives_are_known_by_serial_id_and_device(save):
    (draft,) = read_drafts([read_file(save(Cluster().pool().texts()[0]))])
    assert {"SER003", "ACME_HD4000_SER003", "node1:sdb"} <= set(draft.aliases[3])


def test_separate_commands_give_the_real_map_in_any_order(save):
    cluster = Cluster().pool().listed([0, 2, 4], [7, 5, 1])
    outputs = (cluster.osd_dump(), cluster.tree(), cluster.pgs, cluster.metadata)
    files = [save(json.dumps(output, indent=1)) for output in outputs]
    first, *others = (load_all(*order)[0] for order in permutations(files))
    assert osds_of(first) == [[0, 2, 4], [7, 5, 1]]
    assert "drawn" not in notes_of(first)
    assert all(other == first for other in others)
    assert load_all(save("\n$ ceph\n".join(file.read_text() for file in files))) == [first]


def test_an_old_report_has_rulesets_and_its_own_pg_map(save):
    cluster = Cluster().pool().listed([6, 0, 3])
    cluster.pools[0]["crush_ruleset"] = cluster.rules[0]["ruleset"] = 9
    del cluster.pools[0]["crush_rule"]
    report = cluster.report() | {"pgmap": cluster.pg_dump()["pg_map"]}
    assert osds_of(load_all(save(json.dumps(report)))[0]) == [[6, 0, 3]]


def test_a_drawn_map_follows_weights_and_classes(read):
    steps = rule(("chooseleaf_firstn", 0, "host"), take="default~hdd")
    cluster = Cluster(hosts=3, each=4).pool(steps=steps, pg_num=1024)
    cluster.classes[0], cluster.weights[1], cluster.osds[2]["weight"] = "ssd", 2 * 3.64, 0.5
    cluster.down(4, out=True)
    rows = osds_of(read(cluster))
    assert all(sorted(osd // 4 for osd in row) == [0, 1, 2] for row in rows)
    counts = Counter(osd for row in rows for osd in row)
    assert counts[0] == counts[4] == 0
    # Three standard deviations of the smallest count are 23% of it.
    assert [counts[n] for n in (1, 2, 3)] == close([1024 * w / 3.5 for w in (2, 0.5, 1)], 0.23)


def test_a_drawn_map_follows_several_levels_and_several_takes(read):
    steps = rule(("choose_indep", 2, "rack"), ("chooseleaf_indep", 3, "host"))
    for row in osds_of(read(Cluster(12, 1, racks=3).pool("ec", 6, steps, k=4, m=2))):
        assert len(set(row)) == 6
        assert [len({osd // 4 for osd in part}) for part in (row[:3], row[3:], row)] == [1, 1, 2]
    steps = rule(("chooseleaf_firstn", 1, "host"), take="rack0")
    steps += rule(("chooseleaf_firstn", -1, "host"), take="rack1")
    for row in osds_of(read(Cluster(6, 1, racks=2).pool(steps=steps))):
        assert [osd // 3 for osd in row] == [0, 1, 1]


def test_a_pool_that_its_rule_cannot_place_is_weaker_for_good(read):
    system = read(Cluster(hosts=2).pool())
    assert (system.pools[0].code, health_of(system)) == ("rep2", (0, 1))
    assert "only 2 of its 3 shards have a place" in notes_of(system)


@pytest.mark.parametrize(
    ("acting", "state", "counts", "health"),
    [
        ([0, 2, 4, 6], "active+remapped+backfilling", {"num_objects_misplaced": 100}, (0, 2)),
        ([0, NONE, 4, 6], "active+undersized+degraded", {"num_objects_degraded": 100}, (1, 1)),
        ([0, 2, 4, 6], "active+recovering+degraded", {"num_objects_degraded": 7}, (1, 1)),
        ([0, NONE, NONE, 6], "undersized+degraded+peered", {}, (2, 0)),
        ([0, 2, 4, 6], "incomplete", {}, (3, -1)),
    ],
)
def test_a_listed_pg_is_as_healthy_as_its_state(read, acting, state, counts, health):
    cluster = Cluster().pool("ec", 4, k=2, m=2).listed([1, 2, 5, 7])
    system = read(cluster.listed(acting, state=state, **counts).down(3))
    assert health_of(system) == health
    assert ("only if they do not come back" in notes_of(system)) == (health[1] < 0)


def test_an_osd_that_is_out_holds_only_what_is_not_yet_recovered(read):
    cluster = Cluster().pool().down(0, out=True)
    cluster.states = {"active+clean": 32}
    assert health_of(read(cluster)) == (0, 2)
    cluster.states = {"active+clean": 24, "active+undersized+degraded": 8}
    cluster.use[0]["stat_sum"]["num_objects_degraded"] = 250_000
    system = read(cluster)
    assert health_of(system) == (1, 1)
    assert sum(row.count(0) for row in system.pools[0].map) == 8
    assert "missing from about 8 of its 32 PGs" in notes_of(system)


def test_a_report_lists_its_remapped_pgs(read):
    cluster = Cluster().pool().down(0, out=True)
    cluster.pg_temp = [{"pgid": "1.1f", "osds": [5, 2]}]
    assert osds_of(read(cluster))[31] == [5, 2, 0]


@pytest.mark.parametrize(
    ("down", "state", "margin"),
    [
        ((0, 2, 4), "active+undersized+degraded", 1),
        ((0,), "undersized+degraded+peered", 0),
        ((0,), "down", -1),
    ],
)
def test_a_drawn_map_is_as_bad_as_the_worst_pg_in_the_report(read, down, state, margin):
    cluster = Cluster().pool(pg_num=128).down(*down)
    cluster.states = {"active+clean": 127, state: 1}
    assert health_of(read(cluster))[1] == margin


def test_osds_on_one_drive_fail_together(read):
    by_host, by_osd = Cluster().pool(), Cluster().pool(steps=BY_OSD)
    for fact in by_host.metadata + by_osd.metadata:
        fact |= {"bluestore_bdev_devices": "nvme0n1", "device_ids": ""}
    system = read(by_host)
    assert (system.drives.names[0], system.drives.capacity) == ("osd.0+osd.1", "8000GB")
    assert (system.drives.count, health_of(system)) == (4, (0, 2))
    assert health_of(read(by_osd)) == (0, 1)


def test_a_shared_db_device_fails_with_its_osds(read):
    cluster = Cluster().pool()
    for fact in cluster.metadata[2:4]:
        fact["bluefs_db_devices"] = "nvme0n1"
    level = resolve(read(cluster)).clusters[0].levels[1]
    rates = [8760 / level.kinds[kind].life.mean for kind in level.kind_of]
    assert level.edges.tolist() == [0, 1, 2, 4, 5, 6, 7, 8]
    assert rates == pytest.approx([0, 0, 0.014, 0, 0, 0, 0], abs=1e-9)


def test_host_buckets_on_one_machine_are_joined(read):
    cluster = Cluster(hosts=3, each=1).pool()
    cluster.metadata[2]["hostname"] = "node0"
    system = read(cluster)
    assert (system.domains[1].name, system.domains[1].size) == ("machine", (2, 1))
    assert "one machine going down can stop I/O" in notes_of(system)


def test_lrc_loses_what_cephs_layers_cannot_rebuild(read):
    system = read(Cluster(hosts=8).pool("lrc", 8, plugin="lrc", k=4, m=2, l=3))
    code = parse_code(system.pools[0].code)
    assert (code.data, code.distance) == (4, 2)
    assert "may still be salvaged" in notes_of(system)
    for size in range(1, 6):
        fatal = []
        for erased in combinations(range(8), size):
            groups = [[s for s in erased if s // 4 == group] for group in (0, 1)]
            left = [s for group in groups if len(group) > 1 for s in group if s % 4 != 3]
            lacks_parity = any(len(group) > 1 and group[-1] % 4 == 3 for group in groups)
            fatal.append(len(left) > 2 or lacks_parity)
            assert code.is_fatal(erased) == fatal[-1]
        assert code.survivable(size) == fatal.count(False)


def test_lrc_may_be_written_as_layers(read):
    layers = '[ [ "_cDD_cDD", "" ], [ "cDDD____", "" ], [ "____cDDD", "" ], ]'
    system = read(Cluster(hosts=8).pool("lrc", 8, plugin="lrc", mapping="__DD__DD", layers=layers))
    assert sorted(parse_code(system.pools[0].code).data_symbols) == [2, 3, 6, 7]


def test_a_plugin_that_cannot_be_modelled_is_refused_unless_its_pool_is_empty(save, refusal, read):
    def cluster(stored):
        return Cluster(8).pool().pool("odd", 7, stored=stored, plugin="shec", k=4, m=3, c=2)

    assert "pool odd uses the erasure-code plugin 'shec'" in refusal(save(cluster(9).texts()[0]))
    assert "left out: pool odd" in notes_of(read(cluster(0)))


@pytest.mark.parametrize(
    ("steps", "min_size", "finding"),
    [
        (BY_OSD, 5, "Pool ec: losing one host can destroy data"),
        (rule(("choose_indep", 3, "host"), ("choose_indep", 2, "osd")), 5, "can stop I/O: all its"),
        (BY_OSD, 4, "min_size is equal to k"),
        (BY_OSD, 6, "one OSD that goes down stops I/O"),
    ],
)
def test_weak_points_are_named(read, steps, min_size, finding):
    cluster = Cluster(each=4).pool("ec", 6, steps, k=4, m=2)
    cluster.pools[0]["min_size"] = min_size
    assert finding in notes_of(read(cluster))


def test_a_nearly_empty_cluster_is_assessed_as_full(read):
    system = read(Cluster().pool(stored=10**6))
    assert resolve(system).user_data == close(32e12 / 3, 1e-9)
    assert "nearly empty" in notes_of(system)
    assert "Pool new: it is empty" in notes_of(read(Cluster().pool().pool("new", stored=0)))


def test_compressed_pools_are_scaled_to_what_the_drives_hold(save):
    report = Cluster().pool(stored=20 * 10**12).report()
    report["osd_sum"] = {"kb": 32 * 10**12 // 1024, "kb_used": 24 * 10**12 // 1024}
    assert resolve(load_all(save(json.dumps(report)))[0]).user_data == close(8e12, 1e-3)


def test_a_repair_waits_only_where_ceph_cannot_start_it(read):
    cluster = Cluster(hosts=3).pool()
    assert read(cluster).repair.delay == "10min"
    assert Assumption("repair.delay", "10min", "default") in resolve(read(cluster)).assumptions
    assert "no host to spare for rbd" in notes_of(read(cluster))
    assert read(cluster.down(1, out=True)).repair.delay == ("24h", *["10min"] * 5)
    host_down = read(Cluster(hosts=3).pool().down(4, 5))
    assert host_down.repair.delay == (*["10min"] * 4, "24h", "24h")
    assert "cannot heal until" in notes_of(host_down)
    cluster.flags = "noout,sortbitwise"
    assert read(cluster).repair.delay == "24h"
    assert read(Cluster(hosts=3, each=1).pool()).repair.delay == "24h"


def test_what_is_missing_is_named_with_its_command(save, refusal):
    cluster = Cluster().pool("ec", 4, k=2, m=2)

    def message(*outputs):
        return refusal(*(save(json.dumps(output)) for output in outputs))

    assert "ceph osd crush dump -f json" in message(cluster.osd_dump(), cluster.tree())
    cluster.listed([0, 2, 4, 6])
    assert "ceph osd dump -f json" in message(cluster.tree(), cluster.pg_dump())
    assert "needs k and m" in message(cluster.tree(), cluster.pg_dump(), cluster.pools)
    other = Cluster(hosts=8).pool().listed([9, 11, 13])
    assert "osd.9 is not in the OSD map" in message(cluster.report(), other.pg_dump())
    text = "ID  CLASS  WEIGHT   TYPE NAME  STATUS\n-1  3.6  root default\n"
    assert "the tree is cut short" in refusal(save(text))
    (system,) = load_all(save(text, "tree.txt"), save(cluster.texts()[0]))
    assert "tree.txt" in notes_of(system)


def test_two_clusters_are_kept_apart(save, refusal):
    first, second = Cluster().pool("a").listed([0, 2, 4]), Cluster(hosts=5).pool("b")
    second.fsid = "5eed0002-bbbb"
    report, pg_dump, other = map(save, first.texts() + second.texts())
    assert [system.drives.count for system in load_all(report, other)] == [8, 10]
    assert "one cluster at a time" in refusal(report, other, pg_dump)


def test_an_imported_cluster_is_the_same_system(save, run, tmp_path):
    cluster = Cluster(hosts=8).pool().pool("lrc", 8, plugin="lrc", k=4, m=2, l=3).down(5)
    for fact in cluster.metadata[2:4]:
        fact["bluefs_db_devices"] = "nvme0n1"
    report, spec = save(cluster.texts()[0]), tmp_path / "cluster.toml"
    assert run("import", str(report), "--out", str(spec))[0] == 0
    assert load_all(spec) == load_all(report)
