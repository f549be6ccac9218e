"""`perdure check`, through a stand-in for ssh that plays back what each command prints."""

import json
import shlex

import posted_outputs as posted
import pytest
from ceph_outputs import Cluster
from tool_outputs import mc_output, md_array, mdstat, minio_info, smart, zpool_mirror

SMART = "smartctl --json --all -n standby -d sat,auto"


def scan(*names):
    return json.dumps({"devices": [{"name": name, "type": "scsi"} for name in names]})


NAS = {
    "uname -n": "nas\n",
    "zpool status": zpool_mirror("sda", "sdb"),
    "zpool list -vp": "",
    "smartctl --scan --json": scan("/dev/sda", "/dev/sdb"),
    f"{SMART} /dev/sda": smart("sda", serial="AAAA1111"),
    f"{SMART} /dev/sdb": smart("sdb", serial="BBBB2222"),
}


@pytest.fixture
def check(run, tmp_path):
    """A reply is a text, or shell code in a tuple. Gives the commands that were run, too."""

    def checking(replies, *flags):
        cases = [
            f"{shlex.quote(command)}) "
            f"{reply[0] if isinstance(reply, tuple) else 'printf %s ' + shlex.quote(reply)};;"
            for command, reply in replies.items()
        ]
        script, log = tmp_path / "stand in", tmp_path / "log"
        lines = [
            "#!/bin/sh",
            "shift",
            f'echo "$*" >> {log}',
            'case "$*" in',
            *cases,
            "*) exit 127;;",
            "esac",
        ]
        script.write_text("\n".join(lines) + "\n")
        script.chmod(0o755)
        log.write_text("")
        via = f"'{script}' nas"
        return *run(
            "check", "--via", via, "--precision", "20%", "--shocks", "none", *flags
        ), log.read_text().splitlines()

    return checking


def test_it_joins_what_the_tools_say(check):
    failing = smart("sdb", serial="BBBB2222", smart_status={"passed": False})
    status, output, _, _ = check(
        NAS | {f"{SMART} /dev/sdb": (f"printf %s {shlex.quote(failing)}; exit 8",)}, "--json"
    )
    [result] = json.loads(output)["results"]
    [action] = result["now"]["actions"]
    assert (status, result["verdict"]["level"], result["layout"]["usable_bytes"]) == (
        1,
        "urgent",
        8e12,
    )
    assert [action[key] for key in ("drives", "serials", "hosts")] == [
        ["sdb"],
        ["BBBB2222"],
        ["nas"],
    ]


def test_it_runs_only_the_commands_that_it_lists(check):
    status, output, _, ran = check(NAS)
    assert status == 0
    assert output.startswith("nas. Read: ZFS, smartctl.\n")
    _, listing, _, none = check(NAS, "--commands")
    listed = {" ".join(shlex.split(line)[2:]) for line in listing.splitlines()}
    assert {line.partition(" -d ")[0] for line in ran} <= {
        line.partition(" -d ")[0] for line in listed
    }
    assert none == []


def test_a_tool_that_refuses_hangs_or_babbles_does_not_stop_the_rest(check):
    replies = NAS | {
        "ceph report": ("sleep 60",),
        "mc alias list --json": ("echo 'permission denied' >&2; exit 1",),
        "cat /proc/mdstat": mdstat(md_array("raid1", "sdc sdd", "UU")).replace("[2/2]", "[2/1]"),
    }
    status, output, errors, _ = check(replies, "--timeout", "2s", "--json")
    answer = json.loads(output)
    assert (status, [result["name"] for result in answer["results"]]) == (0, ["tank"])
    assert {entry["name"] for entry in answer["skipped"]} == {"ZFS", "md", "Ceph", "MinIO"}
    assert "ceph report gave no answer in 2 s" in errors
    assert "permission denied" in errors


def test_a_sleeping_drive_is_left_alone(check):
    asleep = json.dumps(
        {"smartctl": {"messages": [{"string": "Device is in STANDBY mode, exit(2)"}]}}
    )
    _, output, _, ran = check(NAS | {f"{SMART} /dev/sdb": asleep})
    assert "/dev/sdb is asleep" in output
    assert all("-n standby" in line for line in ran if "--all" in line)
    assert not any("standby" in line for line in check(NAS, "--wake")[3])


@pytest.mark.parametrize("name", ["/dev/sda; touch x", "$(touch x)", "--smart=off", "/dev/a b"])
def test_a_name_that_a_shell_would_read_is_not_passed_on(check, name):
    _, _, errors, ran = check(NAS | {"smartctl --scan --json": scan(name)}, f"--minio={name}")
    assert errors.count("is not a plain word") == 2
    assert not any(name in line for line in ran)


def test_only_minio_on_the_host_is_asked(check):
    aliases = {
        "local": "http://localhost:9000",
        "play": "http://localhost:1",
        "far": "https://far.example",
    }
    listing = "\n".join(
        json.dumps({"alias": a, "URL": url, "accessKey": "k"}) for a, url in aliases.items()
    )
    replies = {
        "mc alias list --json": listing,
        "mc admin info --json local": mc_output(minio_info((4, 1, 4), parity=2)),
    }
    _, output, _, ran = check(replies)
    assert [line for line in ran if "admin" in line] == ["mc admin info --json local"]
    assert "'far' is on another host" in output


def test_a_stop_is_asked_of_the_pools_that_it_names(check):
    report, pgs = Cluster().pool().listed([0, 2, 4]).texts()
    replies = NAS | {
        "ceph report": report,
        "ceph pg dump -f json": pgs,
        "ceph config dump -f json": "[]",
    }
    status, output, _, _ = check(replies, "--stop", "hosts node0, node1", "--stop", "sda", "--json")
    stops = {
        result["name"]: [stop["safe"] for stop in result["stop"]]
        for result in json.loads(output)["results"]
    }
    assert (status, stops) == (1, {"tank": [True], "rbd": [False]})


def test_metrics_name_the_host_in_every_series(check):
    _, output, _, _ = check(NAS, "--format", "prometheus")
    samples = [line for line in output.splitlines() if not line.startswith("#")]
    assert all('pool="tank"' in line and 'host="nas"' in line for line in samples)
    assert any(line.startswith("perdure_risk_ratio") for line in samples)


def test_with_nothing_to_read_it_says_what_it_tried(check, run):
    status, _, errors, _ = check({"zpool status": "no pools available\n"})
    assert status == 2
    assert (
        "Nothing in: ZFS. Not installed: md, Ceph, SnapRAID, storcli, lsblk, btrfs, MinIO,"
        in errors
    )
    assert "refused" in check({"uname -n": ("echo Connection refused >&2; exit 255",)})[2]
    assert "no program" in run("check", "--via", "no-such-program nas")[2]
    assert "perdure check" in run()[1]


def test_it_finds_volumes_and_controllers(check):
    replies = {
        "cat /proc/mdstat": posted.unraid({0: 8, 1: 4, 2: 8}),
        "findmnt -r -n -t btrfs -o UUID,TARGET": "a /mnt/disk1\nb /srv/photos\nb /srv\n",
        "btrfs filesystem usage -b /srv": posted.BTRFS_USAGE,
        "btrfs device stats /srv": "[/dev/sdb].corruption_errs 4\n",
        "cat /etc/snapraid.conf": posted.SNAPRAID_CONF,
        "snapraid status": posted.SNAPRAID_STATUS,
        "perccli64 /call show J nolog": posted.storcli("RAID5", [["Onln", "Onln", "Offln"]]),
    }
    status, output, errors, _ = check(replies, "--json")
    found = {result["name"]: result["layout"] for result in json.loads(output)["results"]}
    assert (status, errors, next(iter(found))) == (1, "", "c0/d0")
    assert found.keys() == {"c0/d0", "array", "/srv", "snapraid"}
    assert found["/srv"]["ailing"] == 1
