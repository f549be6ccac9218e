"""MinIO, from mc admin info --json."""

import json

import pytest
from tool_outputs import TB, mc_output, minio_info

from perdure import load
from perdure.build import resolve


@pytest.fixture
def read(save):
    return lambda info, **overrides: load(save(mc_output(info)), overrides=overrides)


def notes(system):
    return " ".join(resolve(system).approximations)


def drives_of(info):
    return [drive for server in info["servers"] for drive in server["drives"]]


def without(tables, *keys):
    for table in tables:
        for key in keys:
            del table[key]


# From MinIO's erasure code sizing guide.
@pytest.mark.parametrize(
    ("pool", "parity", "for_reads", "for_writes"),
    [
        ((4, 1, 4), 2, 2, 1),
        ((5, 1, 5), 2, 2, 2),
        ((6, 1, 6), 3, 3, 2),
        ((4, 2, 8), 4, 2, 1),
        ((7, 2, 14), 4, 2, 2),
        ((8, 1, 8), 4, 4, 3),
        ((8, 2, 16), 4, 2, 2),
        ((9, 2, 9), 4, 4, 4),
    ],
)
def test_servers_that_can_be_lost(read, pool, parity, for_reads, for_writes):
    system = read(minio_info(pool, parity=parity))
    assert resolve(system).layout.domain_margins == {"server": for_reads}
    assert f"write quorum with {for_writes} more" in notes(system)


def test_pools_of_different_sets(read):
    system = read(minio_info((4, 2, 4), (3, 2, 6), parity=2))
    layout = resolve(system).layout
    assert system.code == ("2+2", "2+2", "4+2")
    assert (layout.drives, layout.usable_bytes, layout.domain_margins) == (
        14,
        64 * TB,
        {"server": 1},
    )
    assert (system.drives.capacity, system.drives.fill) == (f"{8 * TB}B", "25%")


@pytest.mark.parametrize("overrides", [{}, {"domains.server.afr": "1%"}])
@pytest.mark.parametrize(("second", "margin"), [((1, 0), 0), ((1, 1), 1), ((0, 1), 1)])
def test_failed_drives_count_against_their_own_sets(read, overrides, second, margin):
    info = minio_info((4, 2, 4), parity=2)
    info["servers"][0]["drives"][0]["healing"] = True
    info["servers"][second[0]]["drives"][second[1]] |= {"state": "faulty", "totalspace": 0}
    system = read(info, **overrides)
    assert (resolve(system).layout.failed, resolve(system).layout.margin) == (2, margin)
    assert system.drives.capacity == f"{8 * TB}B"


@pytest.mark.parametrize("has_totals", [True, False])
@pytest.mark.parametrize("index", [None, 0, -1])
def test_an_offline_server_whatever_indices_its_drives_get(read, index, has_totals):
    info = minio_info((4, 4, 8), parity=3)
    info["servers"][3]["state"] = "offline"
    for drive in info["servers"][3]["drives"]:
        drive["state"] = "offline"
        if index is not None:
            drive |= dict.fromkeys(("pool_index", "set_index", "disk_index"), index)
    without([info["backend"]] * (not has_totals), "totalSets", "totalDrivesPerSet")
    system = read(info)
    assert (system.code, system.drives.failed) == ("5+3", (12, 13, 14, 15))
    assert resolve(system).layout.margin == 1
    assert "offline server (p0h3:9000)" in notes(system)


def test_an_offline_server_that_lists_no_drives(read):
    info = minio_info((4, 4, 8), parity=3)
    info["servers"][1] |= {"state": "offline", "drives": None}
    assert read(info).drives.failed == (4, 5, 6, 7)


def test_old_keys(save, refusal):
    def old(pool, **backend):
        info = minio_info(pool, parity=2)
        without(drives_of(info), "pool_index", "set_index", "disk_index")
        without([info["backend"]], "totalSets", "totalDrivesPerSet")
        info["backend"] |= backend
        return save(mc_output(info).replace('"drives"', '"disks"'))

    assert load(old((2, 3, 6))).code == "4+2"
    assert resolve(load(old((4, 8, 4), standardSCData=2))).layout.domain_margins == {"server": 2}
    assert "totalDrivesPerSet" in refusal(old((4, 8, 4)))


def test_the_backend_alone(save, refusal):
    backend = {"backendType": "Erasure", "onlineDisks": 24, "standardSCData": 9}
    backend["standardSCParity"] = 3
    system = load(save(json.dumps(backend)))
    assert (system.code, system.drives.count, system.domains) == ("9+3", 24, ())
    degraded = backend | {"onlineDisks": 22, "offlineDisks": 2}
    assert "their sets are not shown" in refusal(save(json.dumps(degraded)))


def test_another_code_drops_the_old_quorum(read):
    info = minio_info((4, 2, 8), parity=4)
    assert read(info).availability.write_quorum == 5
    assert read(info, code="7+1").availability is None


def test_folders_of_one_file_system_are_called_out(read):
    info = minio_info((4, 2, 8), parity=4)
    for drive in drives_of(info):
        drive |= {"major": 8, "minor": int(drive["endpoint"][-1])}
    assert "file system" not in notes(read(info))
    info["servers"][2]["drives"][1]["minor"] = 0
    assert "folders of one file system (p0h2:9000/disk0, p0h2:9000/disk1)" in notes(read(info))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda info: info["servers"].pop(), "hold 8 drives, but 6 are listed"),
        (lambda info: info["backend"].pop("standardSCParity"), "standardSCParity"),
        (lambda info: info["backend"].update(standardSCParity=3), "no parity of 3"),
        (lambda info: info["backend"].update(backendType="FS"), "has no erasure code"),
        (lambda info: info["backend"].update(totalSets=[10**9]), "past the limit"),
        (lambda info: info["backend"].update(onlineDisks=12), "12 drives are online"),
        (lambda info: drives_of(info)[1].update(set_index=0), "no place of its own"),
    ],
)
def test_contradictions_are_refused(save, refusal, damage, message):
    info = minio_info((4, 2, 4), parity=2)
    damage(info)
    assert message in refusal(save(mc_output(info)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"status":"error","error":{"message":"Access Denied"}}', "Access Denied"),
        ("node1:9000\n   Drives: 4/4 OK\n\n4 drives online, 0 drives offline, EC:2\n", "--json"),
    ],
)
def test_other_output_of_mc(save, refusal, text, message):
    assert message in refusal(save(text))
