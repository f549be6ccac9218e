"""Whatever is done to a file, the outcome is a valid system or a clear refusal."""

import gzip
import json
import re
from random import Random

import posted_outputs as posted
import pytest
from tool_outputs import mc_output, md_array, mdstat, minio_info, smart, zpool_mirror

from perdure import InputError, load_all
from perdure.build import resolve
from perdure.render.spec_text import as_spec

TEXTS = {
    "md": mdstat(
        md_array("raid1", "sda1 sdb1[1](F) sdc1[2](S)", "U_") + "\n  [>.] recovery = 1% (1/99)",
        md_array("raid6", "sda2 sdb2 sdc2 sdd2", "UUUU", name="md1"),
        md_array("raid10", "sde sdf sdg", "UUU", "2 far-copies", name="md2"),
        md_array("raid0", "sdh sdi", name="md3"),
    ),
    "minio": mc_output(minio_info((2, 4, 4), parity=2)),
    "smartctl": smart("sda", wwn={"naa": 5, "oui": 1, "id": 2}) + smart("sdb", "B2222", 5),
    "mdadm": posted.MDADM_DETAIL,
    "btrfs": posted.BTRFS_USAGE,
    "btrfs show": posted.BTRFS_SHOW,
    "unraid": posted.unraid({0: 8, 1: 4, 2: 8}),
    "snapraid": posted.SNAPRAID_CONF + posted.SNAPRAID_STATUS,
    "storcli": posted.storcli("RAID50", [["Onln"] * 3, ["Onln", "Rbld", "Onln"]]),
    "mc text": posted.mc_text((4, 3, 4, 4)),
    "ceph text": posted.ceph_tree() + posted.CEPH_POOLS,
    "spec": 'code = "4+2"\n[drives]\ncount = 12\ncapacity = "8TB"\nfailed = [3]\n',
}
ODD_WORDS = [
    "0",
    "1",
    "3",
    "-1",
    "99999",
    "9" * 30,
    "",
    "md0",
    "raid10",
    "_",
    "(F)",
    "[",
    "\n",
    "²",
]
ODD_VALUES = [None, True, 0, 1, -1, 1.5, 10**19, 1e999, "", "ok", "\x1b\n", [], [0], [[]], {}]


@pytest.fixture
def outcome(save):
    pool = save(zpool_mirror("sda", "sdb"))

    def systems(kind, content):
        """None if the file is refused."""
        file = save(content, "output")
        try:
            return load_all(*[pool] * (kind == "smartctl"), file)
        except InputError as error:
            message = str(error)
        assert message.isprintable()
        assert str(file.parent) in message or message.startswith("code: is missing")
        return None

    return systems


def edited(text, random):
    parts = re.findall(r"\w+|\W", text) if random.random() < 0.7 else text.splitlines(True)
    for _ in range(random.randint(1, 2)):
        parts[random.randrange(len(parts))] = random.choice(random.choice([ODD_WORDS, parts]))
    return "".join(parts)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def with_odd_value(text, random):
    value, _ = json.JSONDecoder().raw_decode(text)
    table, key = random.choice([*places(value)])
    if random.random() < 0.3:
        del table[key]
    else:
        table[key] = random.choice(ODD_VALUES)
    return json.dumps(value)


@pytest.mark.parametrize(
    ("kind", "mutate"),
    [
        *((kind, edited) for kind in TEXTS),
        *((kind, with_odd_value) for kind in ("minio", "smartctl", "storcli")),
    ],
)
def test_mutated_files(outcome, kind, mutate):
    random = Random(kind)
    outcomes = [outcome(kind, mutate(TEXTS[kind], random)) for _ in range(100)]
    assert {found is None for found in outcomes} == {True, False}
    for system in (system for found in outcomes for system in found or ()):
        layout = resolve(system).layout
        assert 0 <= layout.failed <= layout.drives > layout.margin
        assert kind != "minio" or layout.drives == 8


@pytest.mark.parametrize("kind", ["md", "minio"])
def test_a_cut_file_is_never_a_smaller_system_in_silence(outcome, kind):
    text = TEXTS[kind]
    whole = outcome(kind, text)
    for cut in range(1, len(text), len(text) // 100):
        for found in (outcome(kind, text[:cut]), outcome(kind, text[cut:])):
            assert found in (None, whole) or all("cut off" in s.source.notes[-1] for s in found)


def test_a_cut_report_is_refused_or_its_drive_is_named(outcome):
    text = TEXTS["smartctl"]
    for cut in range(1, len(text) - 1, 5):
        for system in outcome("smartctl", text[:cut]) or ():
            assert "No smartctl report matches sdb." in system.source.notes


@pytest.mark.parametrize("kind", ["md", "minio", "smartctl"])
def test_files_as_people_save_them(outcome, kind):
    text = TEXTS[kind]
    clean = outcome(kind, text)
    assert clean
    for content in (
        text.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(text.encode("utf-8-sig")),
        f"root@nas:~# show it\n\x1b[32m{text}\x1b[0m\nroot@nas:~# ",
        re.sub("(?m)^ +", "", text),
        re.sub("(?m)^", "\t", text),
    ):
        assert outcome(kind, content) == clean


@pytest.mark.parametrize("kind", ["md", "minio", "smartctl"])
def test_the_spec_of_what_was_read_is_the_same_system(outcome, save, kind):
    systems = outcome(kind, TEXTS[kind])
    specs = [save(as_spec(system)) for system in systems if system.pool is None]
    assert load_all(*specs) == systems
