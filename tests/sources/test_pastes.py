"""However output is posted, it gives the same layout, a stated guess or a named refusal."""

import html
import re

import posted_outputs as posted
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from tool_outputs import mc_output, minio_info, smart, zpool_mirror

from perdure import InputError, load_all
from perdure.build import resolve
from perdure.sources.files import read_bytes
from perdure.sources.loading import load_texts

TEXTS = {
    "zpool status": posted.ZPOOL_STATUS,
    "zpool import": posted.ZPOOL_IMPORT,
    "zpool list -v": posted.ZPOOL_LIST,
    "cat /proc/mdstat": posted.MDSTAT,
    "mdadm --detail /dev/md0": posted.MDADM_DETAIL,
    "btrfs filesystem usage /srv": posted.BTRFS_USAGE,
    "btrfs filesystem show": posted.BTRFS_SHOW,
    "mdcmd status": posted.unraid({0: 8, 1: 4, 2: 8, 29: 8}, {1: "DISK_DSBL"}),
    "snapraid status": posted.SNAPRAID_CONF + posted.SNAPRAID_STATUS,
    "storcli /call show J": posted.storcli("RAID60", [["Onln"] * 4, ["Onln"] * 3 + ["Rbld"]]),
    "mc admin info a": posted.mc_text((4, 3, 4, 4)),
    "mc admin info --json a": mc_output(minio_info((2, 4, 4), parity=2)),
    "ceph osd df tree": posted.CEPH_POOLS + posted.ceph_tree(down=[3]),
}
REPORTS = {"lsblk": posted.LSBLK, "smartctl": posted.SMART_TEXT, "smartctl -j": smart("sda")}
DRESSINGS = {
    "fenced": lambda text: f"```text\n{text}```\n",
    "fenced inline": lambda text: f"```{text.rstrip()}```",
    "fenced in halves": lambda text: "```\n" + text.replace("\n\n", "\n```\n```\n", 1) + "```\n",
    "quoted": lambda text: re.sub("(?m)^", "> ", text),
    "in tags": lambda text: f"[CODE]{text}[/CODE]",
    "escaped": lambda text: html.escape(text, quote=False).replace("_", "\\_"),
    "flat": lambda text: re.sub(r"(?m)^[ \t]+", "", text),
    "collapsed": lambda text: re.sub(r"[ \t]+", " ", text),
    "indented": lambda text: re.sub("(?m)^", "    ", text),
    "stripped": str.strip,
    "double-spaced": lambda text: text.replace("\n", "\n\n"),
    "in prose": lambda text: f"Hi all, my pool is DEGRADED. Is it safe?\n\n{text}\n\nThanks!\n",
    "after a prompt": lambda text: f"root@nas:~# show\n{text}\nroot@nas:~# \n",
}


def read(*texts, **overrides):
    return load_texts([read_bytes("paste", text.encode()) for text in texts], overrides)


def layout(system):
    model = resolve(system)
    return model.summary, model.layout.drives, model.layout.failed, model.layout.margin


def doubts(system):
    return {note for note in system.source.notes if re.search("^Warning|cut off|missing", note)}


@pytest.mark.parametrize("command", TEXTS)
def test_no_dressing_changes_the_layout(command):
    whole = list(map(layout, read(TEXTS[command])))
    for name, dress in DRESSINGS.items():
        assert list(map(layout, read(dress(TEXTS[command])))) == whole, name


@pytest.mark.parametrize("command", TEXTS)
@settings(max_examples=40, suppress_health_check=[HealthCheck.too_slow])
@given(data=st.data())
def test_a_trimmed_paste_is_never_another_layout_in_silence(command, data):
    lines = TEXTS[command].splitlines(keepends=True)
    start = data.draw(st.just(0) | st.integers(0, len(lines) - 1))
    end = data.draw(st.just(len(lines)) | st.integers(start + 1, len(lines)))
    text = "".join(lines[start:end])
    for name in data.draw(st.lists(st.sampled_from(list(DRESSINGS)), max_size=2)):
        text = DRESSINGS[name](text)
    whole = read(TEXTS[command])
    try:
        found = read(text)
    except InputError as error:
        found = str(error)
    if isinstance(found, str):
        assert re.match(r"paste(, line \d+)?: .{8,}; \w", found)
        return
    for system in found:
        is_stated = doubts(system) - set().union(*map(doubts, whole))
        is_stated = is_stated or system.source.tool == "zpool import"
        assert is_stated or layout(system) in map(layout, whole)


@pytest.mark.parametrize("command", REPORTS)
def test_a_drive_s_report_is_never_changed_in_silence(command):
    def drive(text):
        drives = read(text, code="rep1" if command != "lsblk" else "rep3")[0].drives
        return drives.capacity, drives.age, drives.symptoms

    whole, lines = drive(REPORTS[command]), REPORTS[command].splitlines(keepends=True)
    for name, dress in DRESSINGS.items():
        assert drive(dress(REPORTS[command])) == whole, name
    for cut in range(1, len(lines)) if command != "lsblk" else ():
        for text in ("".join(lines[:cut]), "".join(lines[cut:])):
            try:
                found = drive(text)
            except InputError:
                continue
            assert all(own in (None, (), known) for own, known in zip(found, whole, strict=True))


def scrollback(*commands):
    return "".join(f"root@nas:~# {command}\n{output}" for command, output in commands)


def test_a_scrollback_of_commands_that_agree_is_one_pool():
    status = zpool_mirror("sda", "sdb")
    by_path = zpool_mirror("/dev/sda1", "/dev/sdb1")
    text = scrollback(
        ("zpool status", status),
        ("zpool iostat -v", "pool  alloc free read write read write\n  sda  1T 2T 0 0 12K 13K\n"),
        ("lsblk -o NAME,SIZE,TYPE,MODEL,SERIAL,ROTA,PARTUUID", posted.LSBLK),
        ("zpool status -P", by_path),
        ("sudo smartctl -a /dev/sda", posted.SMART_TEXT),
    )
    [system] = read(text)
    assert system.drives.capacity == ("4000787030016B", f"{round(7.3 * 2**40)}B")
    assert system.drives.serials == ("AA000001", "BB000002")
    assert system.drives.symptoms == ("8 reallocated", "")
    assert "This output is not used: 'zpool iostat -v'." in system.source.notes


def test_zpool_list_with_and_without_its_vdevs_is_one_pool():
    short = "".join(posted.ZPOOL_LIST.splitlines(keepends=True)[:2])
    [system] = read(scrollback(("zpool list", short), ("zpool list -v", posted.ZPOOL_LIST)))
    assert layout(system) == ("2 x mirror:2", 4, 0, 1)


def test_mdstat_and_mdadm_that_agree_are_one_array_and_else_refused():
    both = scrollback(("cat /proc/mdstat", posted.MDSTAT), ("mdadm -D", posted.MDADM_DETAIL))
    assert [system.name for system in read(both)] == ["md0", "md1"]
    with pytest.raises(InputError, match="disagree on md0"):
        read(both.replace("2      active sync   /dev/sdc1", "2      removed"))


def test_two_tools_with_no_prompt_between_them_are_both_read():
    found = read(zpool_mirror("sdy", "sdz") + smart("sdy") + posted.MDSTAT)
    assert [system.name for system in found] == ["tank", "md0", "md1"]
    assert found[0].drives.serials[0] == "ZX100001"


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        (5, None, ("2 x raidz2:4 and mirror:2", 10, 1, 1)),
        (6, None, ("2 x raidz2:4 and mirror:2", 10, 1, 1)),
        (7, None, ("2 x raidz2:4 and mirror:2", 10, 1, 1)),
        (0, 19, ("2 x raidz2:4", 8, 1, 1)),
    ],
)
def test_zpool_status_without_its_ends(first, last, expected):
    [system] = read("".join(posted.ZPOOL_STATUS.splitlines(keepends=True)[first:last]))
    assert layout(system) == expected
    assert any("may be cut short" in note for note in system.source.notes) == bool(last)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("".join(posted.ZPOOL_STATUS.splitlines(True)[14:]), "neither the pool nor its first vdev"),
        (
            posted.ZPOOL_STATUS.replace("sdf          ONLINE       0     0     0", "..."),
            "whole row",
        ),
        ("".join(posted.ZPOOL_STATUS.splitlines(True)[:9]), "DEGRADED, but no drive listed is"),
        (posted.ceph_tree(), "pools' sizes and codes are missing"),
        (posted.CEPH_POOLS + posted.ceph_tree().rpartition("\n 7")[0], "tree is cut short"),
        (posted.BTRFS_SHOW.partition("\n\n")[0], "does not show its profiles"),
        ("Volume Name: gv0\nNumber of Bricks: 2 x 3 = 6\n", "is GlusterFS's output.*--code rep3"),
        ("==== HEALTHY NODES ====\nID Hostname Zone\n", "is Garage's output.*--code"),
        ("Topology volumeSizeLimit:30000 MB hdd(volume:7/8)\n", "is SeaweedFS's output.*10.4"),
        ("Configured Capacity: 1\nDFS Remaining: 1\n", "is HDFS's output.*6.3"),
        ("RAID Level          : Primary-6, Secondary-0\n", "is MegaCLI's output.*raid6"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_flags_offered_for_other_systems_work(capsys):
    from perdure.cli.app import run
    from perdure.sources.other_systems import _KNOWN

    for _, _, offer in _KNOWN:
        flags = re.match(r"(?:--\S+ [^\s,]+ ?)+", offer)[0].split()
        with pytest.raises(SystemExit) as ended:
            run(["import", *flags])
        assert not ended.value.code, capsys.readouterr().err


def test_a_spec_in_a_post(save):
    post = '> Mine is:\n> ```toml\n> code = "8+2"\n> [drives]\n> count = 20\n> ```\n> Thanks!\n'
    assert layout(load_all(save(post))[0]) == ("2 x 8+2", 20, 0, 2)


def test_import_lists_spares_without_a_state():
    [system] = read(posted.ZPOOL_IMPORT)
    assert (layout(system), system.source.hot_spares) == (("raidz1:3", 3, 1, 0), 1)


def test_mdadm_detail_is_the_same_array_as_in_mdstat():
    detail, listed = read(posted.MDADM_DETAIL)[0], read(posted.MDSTAT)[0]
    assert (detail.code, detail.drives) == (listed.code, listed.drives)


@pytest.mark.parametrize(
    "listing",
    [
        posted.LSBLK,
        'NAME="sda" SIZE="3.6T" SERIAL="AA000001"\nNAME="sdb" SIZE="7.3T" SERIAL="BB000002"\n',
        "sda 8:0 0 3,6T 0 disk\n`-sda1 8:1 0 3,6T 0 part /\nsdb 8:16 0 7,3T 0 disk\n",
        '{"blockdevices": [{"name": "sda", "size": "3.6T"}, {"name": "sdb", "size": "7.3T"}]}',
    ],
)
def test_each_form_of_lsblk_gives_the_sizes(listing):
    [system] = read(zpool_mirror("sda", "sdb"), listing)
    assert system.drives.capacity == tuple(f"{round(size * 2**40)}B" for size in (3.6, 7.3))


def test_lsblk_finds_drives_by_their_partitions_uuids():
    names = [f"0a1b2c3d-0000-4000-8000-00000000000{last}" for last in "ba"]
    [system] = read(zpool_mirror(*names), posted.LSBLK)
    assert system.drives.model == ("ACME Deep 8000", "ACME Deep 4000")


def test_parts_of_smartctl_s_json_are_joined():
    def part(body):
        return f'{{"json_format_version": [1, 0], "device": {{"name": "/dev/sda"}}, {body}}}'

    table = '[{"name": "Current_Pending_Sector", "raw": {"value": 3}}]'
    attributes = part(f'"ata_smart_attributes": {{"table": {table}}}')
    identity = part('"model_name": "ACME", "serial_number": "AA000001"')
    assert read(zpool_mirror("sda", "sdb"), attributes)[0].drives.symptoms == ("3 pending", "")
    drives = read(zpool_mirror("sda", "sdb"), attributes, identity)[0].drives
    assert (drives.symptoms, drives.serials) == (("3 pending", ""), ("AA000001", ""))


@pytest.mark.parametrize(
    ("text", "age", "symptoms"),
    [
        (posted.SMART_TEXT.replace("PASSED", "FAILED!"), "20000h", "failing, 8 reallocated"),
        (
            "ID# ATTRIBUTE_NAME          FLAGS    VALUE WORST THRESH FAIL RAW_VALUE\n"
            "  5 Reallocated_Sector_Ct   PO--CK   001   001   010    NOW  4000\n"
            "  9 Power_On_Hours          -O--CK   080   080   000    -    123h+05m+01s\n",
            "123h",
            "failing, 4000 reallocated",
        ),
        (
            "Critical Warning: 0x00\nPercentage Used: 101%\nPower On Hours: 12,345\n"
            "Media and Data Integrity Errors: 2\n",
            "12345h",
            "2 uncorrectable, worn",
        ),
        (
            "SMART Health Status: OK\nAccumulated power on time, hours:minutes 40000:12\n"
            "Elements in grown defect list: 7\n",
            "40000h",
            "7 reallocated",
        ),
    ],
)
def test_smartctl_s_text_for_each_kind_of_drive(text, age, symptoms):
    drives = read(text, code="rep1")[0].drives
    assert (drives.age, drives.symptoms) == (age, (symptoms,))


def test_minio_s_text_gives_sets_servers_and_sizes():
    [system] = read(posted.mc_text((4, 3, 3, 4)))
    # 120 TiB is the room of the 12 drives that hold data, and both failures may be in one set.
    assert (system.drives.capacity, system.drives.fill) == (f"{10 * 2**40}B", "40%")
    assert layout(system) == ("2 x 6+2", 16, 2, 0)
    assert resolve(read(posted.mc_text())[0]).layout.domain_margins == {"server": 1}


def test_ceph_s_text_gives_each_pool_s_code():
    vms, cold, _ = read(posted.ceph_tree() + posted.CEPH_POOLS)
    assert [resolve(pool).layout.domain_margins["host"] for pool in (vms, cold)] == [2, 2]
    assert [pool.code for pool in vms.pools] == ["rep3", "2+2"]
    assert vms.drives.fill == "50%"
    assert any("taken to be spread by host" in note for note in vms.source.notes)
