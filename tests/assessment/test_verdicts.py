"""The verdict, backups, old drives and the first screen."""

import math

import numpy as np
import pytest
from checks import close, system

from perdure import InputError, System, advise, assess, compare, design

RAIDZ2 = system("raidz2:6", capacity="12TB", name="tank")
ON_THREE_NODES = System(
    code="8+4",
    drives={"count": 36, "capacity": "16TB"},
    domains=[{"name": "node", "size": 12, "afr": "1%"}],
    placement={"kind": "random", "across": "node", "per_domain": 4},
)
TOO_WIDE = {"code": "10+4", "placement.per_domain": 5}


def rough(described):
    return assess(described, precision="10%")


APART = {"shocks": "none"}


@pytest.mark.parametrize(
    ("described", "level", "reason", "step"),
    [
        (RAIDZ2, "sound", "Fire, theft", "backup elsewhere"),
        (RAIDZ2.replace({"drives.failed": [0]}), "urgent", "healthy year", "Replace drive 0"),
        (RAIDZ2.replace({"drives.failed": [0, 1]}), "urgent", "no redundancy", "Replace drive 0"),
        (RAIDZ2.replace({"drives.failed": [0, 1, 2]}), "lost", "More drives", "Bring back"),
        (system("raid5:8", capacity="12TB"), "weak", "Damage to files", "parity"),
        (system("4+0"), "weak", "major loss", "Add redundancy"),
        (system("4+2", count=6000, failed=[0]).replace(APART), "sound", "Fire", "drive 0"),
        (system("4+2", count=6000), "weak", "fail together", "over enclosures"),
        (ON_THREE_NODES, "weak", "major loss", "more nodes"),
        (ON_THREE_NODES.replace(TOO_WIDE), "weak", "major loss", "loss of one"),
        (
            ON_THREE_NODES.replace(TOO_WIDE | {"domains.node.afr": None}),
            "weak",
            "leave out",
            "nodes",
        ),
        (RAIDZ2.replace({"target.events_per_pb_year": 1e-9}), "weak", "target", "parity"),
        (RAIDZ2.replace({"backups": [{"kind": "external"}]}), "sound", "Fire", "one fire"),
        (
            system("4+0").replace({"backups": [{"kind": "cloud"}]}),
            "sound",
            "alone is weak",
            "restore",
        ),
    ],
)
def test_verdicts(described, level, reason, step):
    verdict = rough(described).verdict
    assert verdict.level == level
    assert reason in verdict.reason
    assert step in verdict.next_step


@pytest.mark.parametrize("mission", ["1d", "1y", "30y"])
def test_a_verdict_does_not_depend_on_the_mission(mission):
    levels = [
        assess(
            system(code, rebuild="exp:2h", afr="20%", mission=mission).replace(APART)
        ).verdict.level
        for code in ("20+1", "20+2")
    ]
    assert levels == ["weak", "sound"]


def test_trials_that_saw_nothing_do_not_make_it_sound(ticking_clock):
    found = assess(system("4+2", count=6000), "plain", time_limit="0.001s")
    assert found.major_loss.upper_bound
    assert (found.verdict.level, "saw too little" in found.verdict.reason) == ("weak", True)


def with_backups(*backups, **keys):
    return assess(system("rep1", afr="2%").replace({"backups": list(backups)} | keys)).all_copies


def test_two_copies_are_lost_while_either_is_down():
    found = with_backups({"nines": 2, "site": "elsewhere", "every": "2d", "restore": "3d"})
    ours, theirs = 0.02 + 0.003, -math.log(0.99) + 0.003
    assert found.loss_probability == close(ours * theirs * (3 + 4) / 365, 0.015)
    assert found.site_share == close(1 - 0.02 * -math.log(0.99) / (ours * theirs), 0.01)
    assert found.restore_probability == close(-math.expm1(-ours), 1e-6)
    assert found.changes_lost_hours == close(24, 1e-9)


def test_a_fire_takes_a_backup_at_the_same_site():
    assert with_backups({"kind": "external"}).loss_probability == close(0.003, 0.005)
    assert with_backups({"kind": "external"}, site_loss="0%").loss_probability == close(
        0.02 * 0.014 * (3 + 3.5 + 3) / 365, 0.02
    )


def test_a_backup_with_its_own_layout():
    mirror = {"code": "rep2", "afr": "5%", "rebuild": "2d", "every": "1h", "restore": "1d"}
    found = with_backups(mirror, site_loss="0%")
    assert found.loss_probability == close(0.02 * (2 * 0.05**2 * 2 / 365) * 2.02 / 365, 0.02)


def test_three_copies_of_which_two_share_a_site():
    near = {"nines": 1, "every": "2d", "restore": "2d", "name": "near"}
    far = {"nines": 1, "site": "elsewhere", "every": "4d", "restore": "5d", "name": "far"}
    found = with_backups(near, far, site_loss="10%")
    # Nearly all of it is the site's loss while the far copy is down, or the other way round.
    far_rate = -math.log(0.9) + 0.1
    assert found.loss_probability == close(0.1 * far_rate * (7 + 5) / 365, 0.03)
    assert found.changes_lost_hours == close(np.average([24, 48], weights=[0.02, 0.1]), 1e-6)


@pytest.mark.parametrize(
    ("backups", "problem"),
    [
        ([{"every": "1d"}], "a code or its nines"),
        ([{"code": "rep2", "nines": 3}], "a code or its nines"),
        ([{"kind": "cloud", "afr": "1%"}], "give its code too"),
        ([{"kind": "cloud"}] * 2, "two are named"),
        ([{"code": "4+2", "drives": 7}], "backups.backup1"),
    ],
)
def test_bad_backups_are_refused(backups, problem):
    with pytest.raises(InputError, match=problem):
        with_backups(*backups)


@pytest.mark.parametrize(
    ("age", "afr"), [("1y", 0.0085), ("4y", 0.0159), ("7y", 0.0216), ("12y", 0.0425)]
)
def test_the_ageing_curve(age, afr):
    drive = system("rep1", age=age).replace({"drives.ageing": True})
    for given, rate in ((None, afr), ("2.48%", 2 * afr)):
        found = assess(drive.replace({"drives.afr": given}))
        assert found.loss_probability == close(-math.expm1(-rate), 0.02)


def test_old_drives_are_pointed_to_the_curve_and_told_when_to_go():
    old = system("4+2", age="2y")
    assert "--ageing" in str(rough(old))
    assert advise(old, precision="20%").replacing_pays_in_hours is None
    ageing = old.replace({"drives.ageing": True})
    # A year must have (1.25 - 1) x 0.85 / (1.59 - 0.85) of it past the age of four: 3.4 months.
    assert advise(ageing, precision="20%").replacing_pays_in_hours == close(16 * 730, 1e-9)
    advice = advise(ageing.replace({"drives.age": "7y"}), precision="20%")
    assert "pays now" in str(advice)
    gain = next(one.nines_gained for one in advice.changes if one.kind == "replace-oldest")
    assert gain == close(3 * math.log10(2.16 / 0.85), 0.1)
    with pytest.raises(InputError, match="its own change with age"):
        assess(ageing.replace({"drives.lifetime": "weibull:shape=2,scale=9y"}))


def test_the_first_screen_is_short_and_plain():
    result = rough(RAIDZ2)
    text = str(result)
    assert len([line for line in text.splitlines() if line]) <= 11
    assert not any(word in text for word in ("MTTDL", "EAFDL", "e-", "stripe"))
    assert all(word in result.details() for word in ("MTTDL", "EAFDL", "nines", "object stores"))
    assert "<details>" in result._repr_html_()


@pytest.mark.parametrize(
    ("described", "said"),
    [
        (system("4+2"), "Read errors are left out"),
        (RAIDZ2.replace({"latent.scrub": "30d"}), "replace the data sheet's"),
        (RAIDZ2.replace({"domains": [{"name": "host", "size": 1}]}), "hosts never fail"),
        (System(code="4+2", source={"tool": "zpool"}), "each holds 12TB"),
        (RAIDZ2, "Lose the pool"),
        (RAIDZ2.replace({"site_loss": "1%"}), "nothing without a backup"),
        (RAIDZ2.replace({"object_size": "1GB"}), "Lose a given 1 GB"),
    ],
)
def test_the_first_screen_says_what_moves_the_answer(described, said):
    assert said in " ".join(str(rough(described)).split())


def test_a_mean_time_that_belies_the_chance_is_explained():
    assert "hides today's danger" in rough(RAIDZ2.replace({"drives.failed": [0, 1]})).details()
    assert "danger" not in rough(RAIDZ2).details()


def test_rankings_go_by_the_kind_of_loss_asked_for():
    clean = system("7+1", capacity="12TB", ure=0, rebuild="exp:2d", name="clean")
    sturdy = system("6+2", capacity="12TB", ure="1e-13", rebuild="exp:9d", name="sturdy")
    by_any, by_major = (compare([clean, sturdy], precision="5%", loss=k) for k in ("any", "major"))
    assert (by_any.ranks, by_major.ranks) == ((1, 2), (2, 1))
    assert "But sturdy is less likely than clean to have a major loss" in " ".join(
        str(by_any).split()
    )
    advice = advise(sturdy, loss="major")
    assert advice.loss_probability == close(by_major.results[1].major_loss.loss_probability, 0.1)
    factors = {one.input: one.factor for one in advice.sensitivities}
    assert [factor for name, factor in factors.items() if "error" in name] == [None]


def test_a_design_for_an_objects_nines_is_cheaper_than_one_for_any_loss():
    found = {
        kind: design({"drives.capacity": "20TB"} | APART, usable="1PB", nines=9, loss=kind).designs[
            0
        ]
        for kind in ("any", "major", "object")
    }
    assert found["object"].drives <= found["major"].drives < found["any"].drives
    assert found["object"].assessment.object.nines >= 9 > found["object"].nines
    assert found["major"].assessment.major_loss.nines >= 9 > found["major"].nines
