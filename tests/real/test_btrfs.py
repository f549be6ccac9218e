"""Real btrfs file systems on sparse files. Loop devices and mounts need root."""

import json
import re
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from programs import call, succeeds

import perdure
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.codes.btrfs import PROFILES

GIB = 2**30
SIZES = [400 * GIB, 250 * GIB, 200 * GIB, 150 * GIB, 60 * GIB]

pytestmark = pytest.mark.skipif(
    "btrfs" not in Path("/proc/filesystems").read_text(), reason="the kernel has no btrfs"
)


@contextmanager
def devices(folder, data, metadata):
    with ExitStack() as stack:
        loops = []
        for number, size in enumerate(SIZES):
            call("truncate", "-s", size, folder / f"drive{number}")
            loops.append(call("losetup", "-f", "--show", folder / f"drive{number}").strip())
            stack.callback(lambda loop=loops[-1]: succeeds("losetup", "-d", loop))
        call("mkfs.btrfs", "-q", "-K", "-d", data, "-m", metadata, *loops)
        yield loops


@contextmanager
def mounted(folder, loops, *options):
    (point := folder / "mount").mkdir(exist_ok=True)
    call(
        "mount", "-o", ",".join([*options, *(f"device={loop}" for loop in loops)]), loops[0], point
    )
    try:
        yield point
    finally:
        call("umount", point)


def fill(point):
    """It reserves blocks, and writes none."""
    for step in (64 * GIB, 4 * GIB, GIB // 4):
        while succeeds("fallocate", "-l", step, point / str(len(list(point.iterdir())))):
            pass
    call("sync", "-f", point)


def loaded(folder, *commands):
    (folder / "paste").write_text("".join(call("btrfs", *command) for command in commands))
    return perdure.load(folder / "paste")


@pytest.mark.parametrize("profile", PROFILES)
def test_a_full_file_system_holds_what_its_profile_is_said_to(tmp_path, profile):
    with devices(tmp_path, profile, "raid1c4") as loops, mounted(tmp_path, loops) as point:
        fill(point)
        held = int(re.search(r"Data, .*used=(\d+)", call("btrfs", "fi", "df", "-b", point))[1])
        forms = (
            [("fi", "usage", point)],
            [("fi", "usage", "-T", "--si", point)],
            [("fi", "show", point), ("fi", "df", point)],
            [("device", "usage", point)],
        )
        models = [resolve(loaded(tmp_path, *form)) for form in forms]
        tree = call("btrfs", "inspect-internal", "dump-tree", "-t", "chunk", loops[0])
    for model in models:
        assert model.summary == f"btrfs-{profile}/raid1c4:5"
        assert model.layout.usable_bytes == pytest.approx(held, rel=0.02)
        assert model.user_data == pytest.approx(held, rel=0.02)
    chunks = re.findall(
        r"length (\d+) owner 2 stripe_len \d+ type DATA(.*?)(?=item |$)", tree, re.S
    )
    ours = {row for one in parse_code(models[0].summary).extents(SIZES) for row in one.drives}
    own, foreseen = PROFILES[profile], 0
    for length, chunk in chunks:
        drives = [int(number) - 1 for number in re.findall(r"stripe \d+ devid (\d+)", chunk)]
        step = len(drives) if own.is_striped and own.copies == 1 else own.copies
        sets = {tuple(sorted(drives[at : at + step])) for at in range(0, len(drives), step)}
        foreseen += int(length) * (sets <= ours)
    # The first chunk and the last scraps go wherever they fit.
    assert foreseen > 0.97 * held


def test_check_reads_a_file_system_that_has_lost_a_drive(tmp_path, run):
    with devices(tmp_path, "raid1", "raid1") as loops:
        with mounted(tmp_path, loops) as point:
            fill(point)
        call("losetup", "-d", loops[1])
        with mounted(tmp_path, loops[:1] + loops[2:], "degraded", "ro") as point:
            # It shows `check` this file system alone.
            (via := tmp_path / "via").write_text(
                f'#!/bin/sh\ncase "$1" in btrfs) exec "$@";; findmnt) exec "$@" {point};; esac\n'
                "exit 127\n"
            )
            via.chmod(0o755)
            status, output, _ = run("check", "--via", via, "--json", "--shocks", "none")
    [result] = json.loads(output)["results"]
    assert (status, result["name"], result["layout"]["margin"]) == (1, str(point), 0)
