"""The readers of btrfs, Unraid, SnapRAID, SHR and hardware RAID."""

import posted_outputs as posted
import pytest
from checks import close
from tool_outputs import TB, md_array, mdstat, smart

from perdure import load, load_all
from perdure.build import resolve
from perdure.render.spec_text import as_spec

TIB = 2**40
UP = "Onln"


@pytest.mark.parametrize("text", [posted.BTRFS_USAGE, posted.BTRFS_SHOW])
def test_btrfs(save, text):
    model = resolve(system := load(save(text)))
    assert system.code == "btrfs-raid1/raid1c3:3"
    assert model.layout.usable_bytes == close(8 * TIB, 0.002)
    assert model.user_data == close(3 * TIB, 0.01)
    # The large drive is in every pair.
    pools = [pool for pool in model.topology.pools if pool.symbol_bytes > 0.01 * TIB]
    assert {tuple(row) for pool in pools for row in pool.stripes} == {(0, 1), (0, 2)}


def test_btrfs_with_a_missing_device(save):
    for text in (
        posted.BTRFS_USAGE.replace("/dev/sdc", "<missing disk>"),
        posted.BTRFS_SHOW.replace(
            "devid    3 size 4.00TiB used 2.01TiB path /dev/sdc", "*** Some devices missing"
        ),
    ):
        assert resolve(load(save(text))).layout.margin == 0


def test_btrfs_data_left_under_a_weaker_profile_is_modelled_and_urgent(save):
    left = "Data,single: Size:2.00GiB, Used:1.00GiB (50.00%)\n   /dev/sdb\t 2.00GiB\n\n"
    found = load_all(save(posted.BTRFS_USAGE.replace("Metadata,", left + "Metadata,")))
    assert [resolve(one).layout.margin for one in found] == [1, 0, 2, 0]
    assert found[0].alerts[0].action == "Run btrfs balance start -dconvert=raid1,soft on it."
    empty = left.replace("Used:1.00GiB", "Used:0.00B")
    assert load(save(posted.BTRFS_USAGE.replace("Metadata,", empty + "Metadata,"))).code


def test_unraid_s_empty_second_parity_has_not_failed(save):
    system = load(save(posted.unraid({0: 12, 1: 4, 2: 8, 3: 12}, mdNumDisabled=1)))
    layout = resolve(system).layout
    assert (system.code, system.drives.names[-1]) == ("unraid:3+1", "parity")
    assert (layout.failed, layout.usable_bytes) == (0, 24 * TB)


def test_unraid_in_a_rebuild(save):
    progress = {"mdResync": 4000, "mdResyncPos": 1000, "mdResyncDb": 100, "mdResyncDt": 10}
    text = posted.unraid(
        {0: 8, 1: 4, 2: 8, 29: 8},
        {1: "DISK_INVALID", 2: "DISK_NP_DSBL"},
        mdResyncAction="recon D1",
        **progress,
    )
    system = load(save(text), save(smart("sdq", "UN000029", 777)))
    assert (system.code, system.drives.failed) == ("unraid:2+2", (0, 1))
    assert (system.recovery.under_way, system.recovery.time_left) == ((0,), "300s")
    assert system.drives.serials[3] == "UN000029"


def test_snapraid(save):
    system = load(save(posted.SNAPRAID_CONF), save(posted.SNAPRAID_STATUS))
    model = resolve(system)
    assert (system.code, model.layout.usable_bytes) == ("snapraid:4+2", 36 * TB)
    assert model.user_data == close(21 * TB, 0.002)
    # Four data drives, each 1.4% a year.
    assert any("last sync" in note and "5.4%" in note for note in model.approximations)


def test_snapraid_s_status_alone_states_its_guess_and_its_troubles(save):
    text = posted.SNAPRAID_STATUS.replace("newest 1", "newest 30")
    system = load(
        save(f"{text}WARNING! The array is NOT fully synced.\n  12 added\n   3 removed\n")
    )
    assert system.code == "snapraid:4+1"
    assert system.alerts[0].action == "Run snapraid sync."
    for words in ("one is assumed", "for 30 days", "12 files are newer", "3 files have changed"):
        assert any(words in note for note in system.source.notes)


def test_shr_s_arrays_are_one_volume(save):
    text = mdstat(
        md_array("raid5", "sata1p5 sata2p5 sata3p5", "UUU", name="md2", blocks=8 * 10**9),
        md_array("raid1", "sata2p6 sata3p6", "UU", name="md3", blocks=4 * 10**9),
    )
    system = load(save(text))
    assert (system.code, system.loss_extent) == ("shr:3", "pool")
    assert resolve(system).layout.usable_bytes == 12 * 10**9 * 1024


@pytest.mark.parametrize(
    ("level", "spans", "summary", "failed", "margin"),
    [
        ("RAID6", [[UP, UP, "Rbld", UP, UP]], "raid6:5", 1, 1),
        ("RAID5", [[UP, "Msng", UP]], "raid5:3", 1, 0),
        ("RAID1", [[UP] * 4], "2 x mirror:2", 0, 1),
        ("RAID10", [[UP, UP], [UP, UP], [UP, UP]], "3 x mirror:2", 0, 1),
        ("RAID0", [[UP, UP]], "2+0", 0, 0),
    ],
)
@pytest.mark.parametrize("topology", [True, False])
def test_storcli(save, level, spans, summary, failed, margin, topology):
    model = resolve(load(save(posted.storcli(level, spans, topology=topology))))
    assert (model.summary, model.layout.failed, model.layout.margin) == (summary, failed, margin)
    assert model.groups[0].capacity == close(8 * TB, 1e-4)


def test_storcli_counts_only_spares_that_are_large_enough(save):
    spares = [("GHS", "7.276 TB"), ("GHS", "931.0 GB"), ("UGood", "7.276 TB")]
    assert load(save(posted.storcli("RAID5", [[UP] * 3], spares=spares))).source.hot_spares == 1


def test_storcli_without_spans_is_refused(save, refusal):
    text = posted.storcli("RAID60", [[UP] * 4] * 2, topology=False)
    assert "does not show its spans" in refusal(save(text))


@pytest.mark.parametrize(
    "text",
    [
        posted.BTRFS_USAGE,
        posted.unraid({0: 8, 1: 4, 2: 8}),
        posted.SNAPRAID_STATUS,
        posted.storcli("RAID50", [[UP] * 3] * 2),
    ],
)
def test_the_spec_of_what_was_read_is_the_same_system(save, text):
    system = load(save(text))
    assert load(save(as_spec(system))) == system


@pytest.mark.parametrize(
    "text",
    [
        posted.BTRFS_USAGE + "\n" * 60_000,
        posted.unraid({0: 8, 1: 8, 30: 8}),
        "".join(f"data d{n} /mnt/d{n}\n" for n in range(300)),
        posted.storcli("RAID0", [[UP] * 8000]),
        posted.MDADM_DETAIL * 1001,
        posted.mc_text().replace("16 drives online", "999999 drives online"),
        posted.LSBLK + "\n" * 300_000,
        posted.CEPH_POOLS + " 1 hdd 1.000 1.0 up osd.1\n" * 100_001,
    ],
    ids=["btrfs", "unraid", "snapraid", "storcli", "mdadm", "mc", "lsblk", "ceph"],
)
def test_each_reader_states_its_limit(save, refusal, text):
    assert "limit of" in refusal(save(text))
