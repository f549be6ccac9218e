"""smartctl's reports, matched to the drives of a layout."""

import pytest
from tool_outputs import TB, md_array, mdstat, smart, zpool_mirror

from perdure import load, load_all
from perdure.build import resolve

WWN = {"naa": 5, "oui": 0x000C50, "id": 0x0A1B2C3D4}
EUI = [{"eui64": {"oui": 0x002538, "ext_id": 0x5B71B07E2F}}]


def notes(system):
    return " ".join(resolve(system).approximations)


@pytest.mark.parametrize(
    ("name", "device", "more"),
    [
        ("sda", "sda", {}),
        ("/dev/sda3", "sda", {}),
        ("nvme1n1p2", "nvme1", {}),
        ("wwn-0x77", "disk/by-id/wwn-0x77", {}),
        ("ata-ACME_D8_ZX100001-part1", "sdq", {}),
        ("ata-WDC_D8_WD-WCC4E1", "sdq", {"serial": "WD-WCC4E1"}),
        ("nvme-ACME_D8_ZX100001_1", "nvme4", {}),
        ("usb-ACME_D8_ZX100001-0:0", "sdq", {}),
        ("gpt/ZX100001", "da4", {}),
        ("wwn-0x5000c500a1b2c3d4-part2", "sdq", {"wwn": WWN}),
        ("c0t5000C500A1B2C3D4d0s0", "sdq", {"wwn": WWN}),
        ("scsi-35000c500a1b2c3d4", "sdq", {"logical_unit_id": "0x5000c500a1b2c3d4"}),
        ("nvme-eui.0025385b71b07e2f", "nvme4", {"nvme_namespaces": EUI}),
    ],
)
def test_names_that_match(save, name, device, more):
    reports = smart(device, hours=7, **more) + smart("sdz", "OTHER", 9)
    assert load(save(zpool_mirror("sdz", name)), save(reports)).drives.age == ("9h", "7h")


@pytest.mark.parametrize(
    ("name", "report"),
    [
        ("sdaa", smart("sda")),
        ("nvme10n1", smart("nvme1")),
        ("ata-ACME_D8_AZX100001", smart("sdq")),
        ("ata-ACME_D8_1", smart("sdq", "1")),
        ("sda", smart("sda").replace('"sat"', '"sat+megaraid,3"')),
    ],
    ids=range(5),
)
def test_a_report_that_matches_nothing_is_named_and_changes_nothing(save, name, report):
    system = load(save(zpool_mirror("sdz", name)), save(report, "stray.json"))
    assert (system.drives.age, system.drives.capacity) == (None, None)
    assert "match no drive" in notes(system)
    assert "stray.json" in notes(system)


def test_two_hosts_with_an_sda_are_never_guessed_between(save):
    pools = [save(zpool_mirror("sda", "sdb", pool=name)) for name in "ab"]
    one, other = save(smart("sda")), save(smart("sda", "ZX200002"))
    for system in (*load_all(*pools, one), load(pools[0], one, other)):
        assert system.drives.age is None
        assert "fit more than one drive" in notes(system)


def test_a_files_name_can_tell_the_host(save):
    spec = save('code = "rep2"\ndrives.names = ["node1:sda", "node11:sda"]')
    files = save(smart("sda"), "node11-sda.json"), save(smart("sda", "B2222", 5), "node1.json")
    assert load(spec, *files).drives.age == ("5h", "100h")


def test_one_disk_serves_every_layout_on_its_partitions(save):
    pools = zpool_mirror("sda1", "sdb1", pool="boot") + zpool_mirror("sdb2", "sda2")
    boot, tank = load_all(save(pools), save(smart("sda") + smart("sdb", "B2222", 5)))
    assert (boot.drives.age, tank.drives.age) == (("100h", "5h"), ("5h", "100h"))
    assert "as large as its whole disk" in notes(boot)


def test_the_later_of_two_reports_counts(save):
    reports = [smart("sda", hours=hours, local_time={"time_t": hours}) for hours in (5, 9, 7)]
    assert load(save(zpool_mirror("sda", "sdb")), *map(save, reports)).drives.age == "9h"


def test_a_drive_with_no_report_gets_a_stated_stand_in(save):
    scsi = {"model_name": None, "scsi_model_name": "BIG  D9"}
    reports = [
        smart("sda", "AAAA", 1),
        smart("sdb", "BBBB", 90),
        smart("sdc", "CCCC", 4, size=9 * TB, **scsi),
    ]
    system = load(save(zpool_mirror("sda", "sdb", "sdc", "sdd")), save("".join(reports)))
    assert system.drives.model == ("ACME D8", "ACME D8", "BIG D9", "ACME D8")
    assert (system.drives.age[3], system.drives.capacity[3]) == ("4h", f"{9 * TB}B")
    assert "No smartctl report matches sdd" in notes(system)
    assert "the median age (4h)" in notes(system)


def test_the_user_and_a_partitions_size_win(save):
    report, arrays = (
        save(smart("sda")),
        save(mdstat(md_array("raid1", "sda1 sdb1", "UU", blocks=8000))),
    )
    system = load(save('drives.age = "3y"'), report, arrays, overrides={"drives.model": "mine"})
    assert (system.drives.age, system.drives.model) == ("3y", "mine")
    assert system.drives.capacity == "8192000B"


def test_reports_beside_a_code_are_its_drives_and_add_no_delay(save):
    reports = save(smart("sda") + smart("sdb", "B2222", 5))
    system = load(reports, overrides={"code": "rep2"})
    assert system.drives.age == ("100h", "5h")
    assert resolve(system).groups[0].drives[0].delay.mean == 0
    assert "a sample of them" in notes(load(reports, overrides={"code": "rep3"}))


def attribute(is_vital):
    row = {"name": "Spin_Retry", "when_failed": "now", "flags": {"prefailure": is_vital}}
    return {"ata_smart_attributes": {"table": [row]}}


@pytest.mark.parametrize("device", ["sdb", "sdq"])
@pytest.mark.parametrize(
    ("more", "is_failing"),
    [
        ({"smart_status": {"passed": False}}, True),
        ({"nvme_smart_health_information_log": {"critical_warning": 4}}, True),
        (attribute(True), True),
        (attribute(False), False),
    ],
)
def test_a_failing_drive_is_called_out_even_if_unmatched(save, device, more, is_failing):
    system = load(save(zpool_mirror("sda", "sdb")), save(smart(device, **more)))
    assert ("reports that it is failing" in notes(system)) == is_failing
    assert (system.drives.symptoms == ("", "failing")) == (is_failing and device == "sdb")


def test_the_warning_comes_with_the_verdict(run):
    files = ("examples/zpool-status.txt", "examples/smartctl.json")
    status, output, _ = run("assess", *files, "--method", "markov", "--rebuild", "exp:1d")
    assert status == 0
    assert "Warning: sdc" in output.partition("\n\n")[0]


def test_unusable_reports(save, refusal):
    pool = save(zpool_mirror("sda", "sdb"))
    denied = save('{"smartctl": {"messages": [{"string": "Permission denied"}]}}')
    assert "Permission denied" in refusal(pool, denied)
    assert "Permission denied" in notes(load(pool, denied, save(smart("sda"))))
    assert "smartctl --json" in refusal(pool, save("smartctl 7.4 2023-08-01 r5530\n"))
    assert "but not the layout" in refusal(save(smart("sda")))
    named = save('code = "rep2"\ndrives.names = ["x", "y"]')
    assert "matches no drive" in refusal(named, save(smart("sda")))


def test_numbers_that_became_text_or_floats(save):
    report = save(smart("sda", hours="70", size=8e12))
    system = load(save(zpool_mirror("sda", "sdb")), report)
    assert (system.drives.age, system.drives.capacity) == ("70h", f"{8 * TB}B")


def test_a_serial_number_that_two_disks_share_matches_neither(save):
    pool = save(zpool_mirror("usb-Bridge_ZX100001-0:0", "usb-Bridge_ZX100001-0:1"))
    system = load(pool, save(smart("sda")))
    assert system.drives.age is None
    assert "fit more than one drive" in notes(system)
