"""Single cases. The formats follow cmd/zpool/zpool_main.c in OpenZFS."""

import json

import pytest

from perdure.build import resolve
from perdure.sources import load, load_all


def status(tree, scan="none requested", state="ONLINE", errors="No known data errors"):
    """`tree` has rows split by `|`, a dot for each level, and ONLINE where no state is given."""
    rows = []
    for row in f"tank {state}|{tree}".split("|"):
        name, *rest = row.lstrip(".").split()
        depth = len(row) - len(row.lstrip("."))
        cells = f"  {rest[0] if rest else 'ONLINE'} 0 0 0  {' '.join(rest[1:])}"
        rows.append(f"\t{'  ' * depth}{name}{cells if depth or rest else ''}\n")
    head = f"  pool: tank\n state: {state}\n  scan: {scan}\nconfig:\n\n"
    tail = f"\nerrors: {errors}\n" if errors else ""
    return f"{head}\tNAME STATE READ WRITE CKSUM\n{''.join(rows)}{tail}"


def notes(system):
    return " ".join(system.source.notes)


RESILVER = "resilver in progress since Tue"
REBUILD = "resilver (draid1:2d:4c:1s-0) in progress since Tue"
BUSY = "ONLINE (resilvering)"
DRAID = f".draid1:2d:4c:1s-0|..a {BUSY}|..b {BUSY}|..c {BUSY}"
RAIDZ = ".raidz1-0|..a|..b"


def test_the_examples_together(examples):
    files = examples / "zpool-list.txt", examples / "zpool-status.txt"
    system = load(*files)
    assert system == load(*reversed(files))
    assert system.to_dict() == {
        "format": 1,
        "name": "tank",
        "code": "raidz2:6",
        "loss_extent": "pool",
        "drives": {
            "count": 12,
            "names": tuple(f"sd{letter}" for letter in "abcdefghijkl"),
            "capacity": "10.9TiB",
            "fill": "60%",
        },
        "source": {
            "tool": "zpool status and list",
            "keys": ("drives.capacity", "drives.fill"),
            "hot_spares": 1,
        },
    }


@pytest.mark.parametrize(
    ("tree", "scan", "failed"),
    [
        (f"{RAIDZ}|..c DEGRADED too many errors", "", ()),
        (f"{RAIDZ}|..c ONLINE (repairing) (untrimmed)", "scrub in progress", ()),
        (f"{RAIDZ}|..c OFFLINE", "", (2,)),
        (f"{RAIDZ}|..123456 UNAVAIL was /dev/c", "", (2,)),
        (f"{RAIDZ}|..c {BUSY}", RESILVER, (2,)),
        (f"{RAIDZ}|..c ONLINE (awaiting resilver)", RESILVER, (2,)),
        (f"{RAIDZ}|..c ONLINE 3G resilvered", RESILVER, (2,)),
        (f"{RAIDZ}|..c ONLINE 3G resilvered", "resilver completed", ()),
        (f"{RAIDZ}|..spare-2|...c FAULTED|...s", "resilvered 1T", ()),
        (f"{RAIDZ}|..spare-2|...c FAULTED|...s", RESILVER, (2,)),
        (f"{RAIDZ}|..spare-2|...c FAULTED|...s {BUSY}", RESILVER, (2,)),
        (f"{RAIDZ}|..replacing-2|...c|...n {BUSY}", RESILVER, ()),
        (f"{RAIDZ}|..replacing|...c/old UNAVAIL|...c", "", (2,)),
        (f"{RAIDZ}|..spare-2|...replacing-0|....c REMOVED|....n {BUSY}|...s", RESILVER, ()),
        (f".mirror-0|..a {BUSY}|..b {BUSY}", RESILVER, (0,)),
        (f".raidz1-0|..a|..b FAULTED|..spare-2|...c FAULTED|...s {BUSY}", RESILVER, (1, 2)),
        (f".spare-0|..a FAULTED|..s {BUSY}|.b", RESILVER, (0,)),
        (f"{DRAID}|..spare-3|...d UNAVAIL|...draid1-0-0 {BUSY}", REBUILD, (3,)),
        (f"{DRAID}|..spare-3|...d UNAVAIL|...draid1-0-0 {BUSY}", RESILVER, (3,)),
        (f"{DRAID}|..replacing-3|...d UNAVAIL|...n {BUSY}", RESILVER, (3,)),
        (
            f"{DRAID}|..spare-3|...replacing-0|....d UNAVAIL|....n {BUSY}|...draid1-0-0 {BUSY}",
            RESILVER,
            (),
        ),
    ],
)
def test_which_members_are_failed(save, tree, scan, failed):
    assert load(save(status(tree, scan))).drives.failed == failed


def test_classes_of_vdev(save, refusal):
    tree = f"{RAIDZ}|..c|.indirect-1|dedup|.d|special|.mirror-3|..e|..f|logs|.g FAULTED|cache|.h"
    file = save(status(tree))
    system = load(file)
    assert system.code == ("raidz1:3", "1+0", "mirror:2")
    assert (system.drives.names, system.drives.failed) == (tuple("abcdef"), ())
    assert "Log and cache" in notes(system)
    assert "groups differ" in refusal(file, overrides={"code": "mirror:2"})


@pytest.mark.parametrize(
    ("tree", "spares"),
    [
        (f"{RAIDZ}|..c|spares|.s AVAIL|.t INUSE|.u UNAVAIL", 1),
        (f"{DRAID}|..d|spares|.draid1-0-0 AVAIL", 0),
        (f"{DRAID}|..d|spares|.draid1-0-0 AVAIL|.s AVAIL", 1),
    ],
)
def test_hot_spares(save, tree, spares):
    assert load(save(status(tree))).source.hot_spares == spares


@pytest.mark.parametrize(
    ("member", "scan", "failed", "spared"),
    [
        ("..d", "", (), ()),
        ("..spare-3|...d UNAVAIL|...draid1-0-0", "", (), (5,)),
        ("..spare-3|...d DEGRADED|...draid1-0-0", "", (), (5,)),
        (f"..spare-3|...d UNAVAIL|...draid1-0-0 {BUSY}", REBUILD, (5,), ()),
        ("..spare-3|...d UNAVAIL|...s", "", (), ()),
    ],
)
def test_distributed_spares_in_use(save, member, scan, failed, spared):
    tree = f".mirror-1|..x|..y|.draid1:2d:4c:1s-0|..a|..b|..c|{member}"
    system = load(save(status(tree, scan)))
    assert (system.drives.failed, system.drives.spared) == (failed, spared)
    assert resolve(system).clusters[0].spares.used == (3,) * len(spared)


@pytest.mark.parametrize(("hot_spare", "wait"), [("", 24), ("|.s AVAIL", 0)])
def test_only_a_draid_starts_on_its_distributed_spare_at_once(save, hot_spare, wait):
    tree = f"{DRAID}|..d|special|.mirror-1|..x|..y|spares|.draid1-0-0 AVAIL{hot_spare}"
    model = resolve(load(save(status(tree))))
    (draid,), (mirror,) = model.clusters, model.groups
    assert [drive.delay.mean for drive in draid.levels[0].kinds] == [0]
    assert (draid.spares.replacement, mirror.drives[0].delay.mean) == (wait, wait)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (status(".a", errors="3 data errors, use '-v' for a list"), "permanent data errors"),
        (status(".a", state="FAULTED"), "may be lost"),
        (status(RAIDZ, errors=None), "may be cut short. b is taken to be the last"),
        (status(f"{RAIDZ}|special|.c", errors=None), "may be cut short"),
        (status(RAIDZ).replace("\t    ", "").replace("\t  ", ""), "indentation is lost"),
        (status(f"{RAIDZ}|..mirror-1|...c|...d"), "indentation is lost"),
        (status(".a UNAVAIL", state="UNAVAIL", errors=None), "no drive was cut off"),
        (status(".a|spares|.s AVAIL", errors=None) + "$ ", "lacks its 'errors:' line"),
        (status(".mirror-0|../dev/nvme0n1p1|../dev/nvme0n1p2"), "one disk (nvme0n1)"),
        (status(".mirror-0|..a DEGRADED|..b"), "still serve count as healthy: a."),
        (status(".mirror-0|..a DEGRADED|..b FAULTED"), "with -e"),
    ],
)
def test_what_is_not_modelled_is_noted(save, text, note):
    assert note in " ".join(resolve(load(save(text))).approximations)


def test_a_lost_pool_has_a_negative_margin(save):
    system = load(save(status(".a|.b UNAVAIL cannot open", state="UNAVAIL")))
    assert resolve(system).layout.margin == -1


def test_extra_columns_and_sections_are_passed_over(save):
    plain = status(f"{RAIDZ}|..c")
    busy = plain.replace("CKSUM", "CKSUM SLOW temp").replace("0 0 0", "0 0 0 - 31")
    busy = busy.replace("\nerrors", "\n dedup: DDT entries 9\n\nbucket allocated\n\nerrors")
    assert load(save(busy)) == load(save(plain))


def test_solaris_names(save):
    tree = ".raidz|..c1t0d0|..c1t1d0|.mirror|..c2t0d0|..c2t1d0|logs ONLINE|.c3t0d0"
    assert load(save(status(tree))).code == ("raidz1:2", "mirror:2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (status(".raidz2-0|..a|..b"), "needs at least 3 drives but has 2"),
        (status(".a", state="UNAVAIL", errors=None), "no vdev listed is lost"),
        (status(".zoë").encode("cp1252"), "not UTF-8"),
        (status(".mirror-0|..a"), "needs at least 2"),
        (status(DRAID), "needs 4 drives but has 3"),
        (status(f"{RAIDZ}|..spare-2|...c"), "lacks one of its two"),
        (status(f"{RAIDZ}|..c ONLNE"), "line 11: pool 'tank': 'c ONLNE 0 0 0' is not a whole row"),
        (status(".111|..222|..333"), "without -g"),
        (status(".anyraid-0|..a|..b"), "not a kind of vdev"),
        ("all pools are healthy\n", "without -x"),
        ("no pools available\n", "lists no pool"),
        ("NAME SIZE ALLOC\ntank 10T 1T\n", "zpool list -v"),
        ("NAME SIZE\ntank 20T\n  mirror-0 10T\n    a 10T\n    b 10T\n", "add up to 10TiB"),
        ("NAME SIZE\ntank 30T\n  raidz1-0 30T\n    a 10T\n    b 10T\n", "drives give 20TiB"),
        ("tank\t10T\n\tmirror-0\t10T\n", "without -H or -o"),
        ('{"output_version": {"command": "zfs list"}}', "output of 'zfs list'"),
        ('{"output_version": {"command": "zpool status"}, "pools": {"t', "JSON is cut short"),
        ('{"output_version": {"command": "zpool status"}, "pools": {"t": {}}}', "none of its"),
    ],
)
def test_refusals(save, refusal, text, cause):
    assert cause in refusal(save(text))


LISTING = """\
NAME          SIZE  ALLOC   FREE  HEALTH
tank         30,0T  7,50T  22,5T  DEGRADED
  raidz1-0   30,0T  7,50T  22,5T  DEGRADED
    a        10,0T      -      -  ONLINE
    b        12,0T      -      -  ONLINE
    c            -      -      -  UNAVAIL
spare            -      -      -  -
  s          4,00T      -      -  AVAIL
"""


def test_sizes_of_unlike_missing_and_spare_drives(save):
    system = load(save(LISTING))
    assert system.drives.capacity == ("10TiB", "12TiB", "10TiB")
    assert (system.drives.fill, system.drives.failed, system.source.hot_spares) == ("25%", (2,), 0)


@pytest.mark.parametrize(
    ("group", "size", "capacity"),
    [("raidz1", "12T", "3TiB"), ("mirror", "12T", "12TiB"), ("draid1:2d:4c:1s", "12T", "4TiB")],
)
def test_drive_size_comes_from_the_vdev_in_older_lists(save, group, size, capacity):
    leaves = "".join(f"    {name} - - - - - -\n" for name in "abcd")
    text = f"NAME HEALTH SIZE\ntank ONLINE {size}\n  {group} {size} 0 {size} - 0% 0%\n{leaves}"
    system = load(save(text))
    assert (system.drives.capacity, system.drives.fill) == (capacity, "0.01%")
    assert "health is not shown" in notes(system)


def test_a_list_without_vdevs_still_gives_sizes_to_a_status(save):
    system = load(save(status(f"{RAIDZ}|..c") + "NAME SIZE CAP\ntank 30T 40%\n"))
    assert (system.drives.capacity, system.drives.fill) == ("10TiB", "40%")


def test_a_list_names_what_guids_hide(save):
    system = load(save(status(".10|..11|..12|..13")), save(LISTING))
    assert (system.code, system.drives.names) == ("raidz1:3", tuple("abc"))


def test_status_and_list_must_agree(save, refusal):
    listing = save(LISTING)
    assert "shows raidz1:3 where" in refusal(save(status(f"{RAIDZ}|..c|..d")), listing)
    assert "shows no vdev where" in refusal(save(status(f"{RAIDZ}|..c|.d")), listing)
    assert "by position" in notes(load(save(status(".raidz1-0|..x|..y|..z")), listing))


def test_pools_of_one_name_from_several_hosts(save, refusal):
    text = status(f"{RAIDZ}|..c")
    assert len(load_all(save(text), save(text))) == 2
    assert len(load_all(save(text + LISTING), save(LISTING + text))) == 2
    assert "cannot be matched" in refusal(save(text), save(text), save(LISTING))


def test_json_of_a_draid_rebuild_which_marks_no_drive(save):
    def vdev(name, *children, state="ONLINE"):
        return name, {"name": name, "state": state, "vdevs": dict(children)}

    spare = vdev("spare-3", vdev("d\x1b[31m\n", state="CANT_OPEN"), vdev("draid1-0-0"))
    name, draid = vdev("draid1:2d:4c:1s-0", vdev("a"), vdev("b"), vdev("c"), spare)
    del draid["state"]
    for rebuild, failed in (("ACTIVE", (3,)), ("COMPLETE", ())):
        pool = {
            "scan_stats": {"rebuild_stats": {name: {"state": rebuild}}},
            "vdevs": dict([vdev("tank", (name, draid))]),
        }
        output = {"output_version": {"command": "zpool status"}, "pools": {"tank": pool}}
        drives = load(save(json.dumps(output))).drives
        assert (drives.failed, drives.names) == (failed, tuple("abcd"))
