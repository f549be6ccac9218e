"""Layouts that follow from the drives' sizes, against their makers' rules and closed forms."""

import math
from itertools import combinations
from random import Random

import pytest
from checks import close, system
from hypothesis import given
from hypothesis import strategies as st

from perdure import InputError, System, advise, assess
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.codes.btrfs import PROFILES

YEAR = 8760


def sized(code, *terabytes, **keys):
    return system(code, capacity=[f"{size}TB" for size in terabytes], **keys)


@pytest.mark.parametrize(
    ("code", "sizes", "usable"),
    [
        ("snapraid:4+2", (4, 8, 12, 12, 14, 14), 36),
        ("unraid:3+1", (2, 4, 8, 8), 14),
        # SHR gives all but the largest drive, and SHR-2 needs four drives of a size.
        ("shr", (4, 8, 12, 12), 24),
        ("SHR-1", (4, 8, 12), 12),
        ("shr", (4, 8), 4),
        ("SHR-2", (4, 4, 8, 8, 8, 8), 24),
        ("shr2", (4, 4, 8, 8), 8),
        ("btrfs-raid1", (4, 4, 12), 8),
        ("btrfs raid1", (6, 8, 10), 12),
        ("btrfs-raid5", (4, 2, 2, 1), 5),
        ("btrfs-raid1c3", (4, 4, 4, 12), 6),
        ("btrfs-single", (4, 8), 12),
        ("btrfs-dup", (4, 8), 6),
    ],
)
def test_usable_space(code, sizes, usable):
    assert resolve(sized(code, *sizes)).layout.usable_bytes == close(usable * 1e12, 1e-9)


def allocate_chunk_by_chunk(name, sizes):
    """The kernel's rule, with ties broken at random."""
    profile, room, random, data, sets = PROFILES[name], list(sizes), Random(0), 0, set()
    while True:
        order = sorted(
            (d for d in range(len(room)) if room[d]), key=lambda d: (-room[d], random.random())
        )
        width = len(order) - len(order) % profile.copies if profile.is_striped else profile.copies
        if len(order) <= profile.tolerated:
            return data, sets
        for drive in order[:width]:
            room[drive] -= 1
        data += width // profile.copies - profile.parity
        step = width if profile.is_striped and profile.copies == 1 else profile.copies
        sets |= {tuple(sorted(order[at : at + step])) for at in range(0, width, step)}


@given(
    st.sampled_from(sorted(PROFILES.keys() - {"dup"})),
    st.lists(st.integers(1, 5), min_size=4, max_size=6),
)
def test_btrfs_against_allocating_each_chunk(name, sizes):
    code = parse_code(f"btrfs-{name}:{len(sizes)}")
    data, sets = allocate_chunk_by_chunk(name, [600 * size for size in sizes])
    assert 600 * code.usable(sizes) == close(data, 0.005)
    assert {row for extent in code.extents(sizes) for row in extent.drives} <= sets


def pair_rate(afr, hours):
    return (afr / YEAR) ** 2 * hours * YEAR


@pytest.mark.parametrize(
    ("described", "fatal_pairs"),
    [
        (system("btrfs-raid1:4"), 6),
        (sized("btrfs-raid1", 12, 4, 4, 4, ure=0), 3),
        (system("btrfs-raid6/raid1:5"), 10),
        (sized("shr", 4, 8, 12, 12, ure=0), 6),
        # Of the 15 pairs, three lie in one enclosure.
        (system("draid1:2d:3c:6w:0s", delay="0h", policy="parallel"), 12),
    ],
)
def test_the_chance_of_loss_counts_the_fatal_pairs(described, fatal_pairs):
    keys = {"drives.afr": "1%", "repair.rebuild": "24h", "shocks": "none"}
    keys |= {"repair.replacement": "0h"} if "draid" in described.code else {}
    result = assess(described.replace(keys), precision="1%")
    assert result.loss_probability == close(2 * fatal_pairs * pair_rate(0.01, 24), 0.03)


@pytest.mark.parametrize("method", ["markov", "simulation"])
def test_unstriped_data_is_lost_only_with_its_own_drives(method):
    sizes, speed = (2, 4, 12, 12), 1e12 / 10
    described = sized(
        "unraid:3+1", *sizes, afr="1%", ure="1e-17", bandwidth="2.4TB/d", shocks="none"
    )
    hours = [size * 1e12 / speed for size in sizes]
    pairs = {(a, b): pair_rate(0.01, hours[a] + hours[b]) for a, b in combinations(range(4), 2)}
    lost = sum(rate * sum(sizes[d] for d in pair if d < 3) for pair, rate in pairs.items())
    bits = 2 * sum(8e12 * min(sizes[a], sizes[b]) for a, b in pairs)
    result = assess(described, method=method, precision="0.5%")
    assert result.major_loss.loss_probability == close(sum(pairs.values()), 0.02)
    assert result.major_loss.mean_loss_bytes == close(1e12 * lost / sum(pairs.values()), 0.02)
    assert result.sector_loss.loss_probability == close(0.01 * bits * 1e-17, 0.02)


def test_named_failures_of_unstriped_drives():
    scenarios = ["drives 0, 1, 2", "drives 3, 4, 5", "drives 0, 1", "3 drives"]
    described = sized("snapraid:4+2", 4, 8, 12, 12, 14, 14).replace({"what_if": scenarios})
    shares = [answer.share_lost for answer in assess(described, method="markov").what_if]
    assert shares == [close(24 / 36, 1e-9), close(12 / 36, 1e-9), 0, close(0.5, 1e-9)]


def test_a_draid_outlives_whole_failure_domains():
    code = parse_code("draid2:4d:8c:32w:4s")
    assert not code.is_fatal(range(8))
    assert code.is_fatal([0, 4, 8])
    assert code.survivable(3) == math.comb(32, 3) - math.comb(8, 3) * 4**3
    assert code.efficiency == close(28 / 32 * 4 / 6, 1e-12)


@pytest.mark.parametrize(
    ("code", "stronger"),
    [
        ("shr:4", "shr2:5"),
        ("unraid:3+1", "unraid:3+2"),
        ("btrfs-raid1:4", "btrfs-raid1c3/raid1c3:4"),
    ],
)
def test_advice_stays_within_the_system(code, stronger):
    advice = advise(sized(code, 4, 8, 12, 12, shocks="none"), precision="20%")
    assert stronger in [change.overrides.get("code") for change in advice.changes]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"code": "unraid:2+1", "drives": {"capacity": ["8TB", "4TB", "4TB"]}}, "drives last"),
        ({"code": "shr:4", "drives": {"count": 8}}, "one whole SHR volume"),
        ({"code": "shr2:3"}, "at least 4 drives"),
        ({"code": "btrfs-raid1:4", "placement": {"kind": "random"}}, "lays out its own data"),
        ({"code": "8+2", "loss_extent": "drives"}, "only for the unraid and snapraid"),
        ({"code": "mirror"}, "like mirror:2"),
        ({"code": "mirror", "drives": {"count": 6}}, "mirror:2 for pairs"),
        ({"code": "2 x raidz2:6", "drives": {"count": 6}}, "has 12"),
        ({"code": "riadz2:6"}, r"write it like raidz2:6( or \S+){0,2}$"),
        (
            {"code": "8+2", "placement": {"stripes": 10000010}},
            "'10000010' is past the limit of 10,000,000$",
        ),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        resolve(System(**keys))


@pytest.mark.parametrize(
    ("code", "count", "summary"),
    [
        ("RAID-Z2", 6, "raidz2:6"),
        ("raid-z2:6", None, "raidz2:6"),
        ("RAID 6", "1,200", "raid6:1200"),
        ("2 x raidz2:6", None, "2 x raidz2:6"),
        ("2x RAIDZ2", 12, "2 x raidz2:6"),
        ("3 x mirror", 6, "3 x mirror:2"),
        ("2 x raidz2:6 and mirror:3", None, "2 x raidz2:6 and mirror:3"),
        ("3-way mirror", None, "mirror:3"),
        ("6-wide raidz2", None, "raidz2:6"),
        ("EC 8+3", None, "8+3"),
    ],
)
def test_codes_in_people_s_words(code, count, summary):
    assert resolve(System(code=code, drives={"count": count} if count else {})).summary == summary
