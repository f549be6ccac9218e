"""Advice against closed forms, and its flags against the command line."""

import json
import math
import shlex
from dataclasses import replace

import pytest
from checks import close, system

from perdure import System, advise, assess
from perdure.laws import parse_law
from perdure.planning.advice.advise import effect_of
from perdure.planning.advice.scaling import duration_times, failure_rate_times
from perdure.planning.options import Run
from perdure.planning.over_time import loss_over_time
from perdure.render.spec_text import as_spec

RATE = 0.01 / 8760
HOSTS = [{"name": "host", "size": 3, "afr": "2%"}]


def by_kind(advice):
    return {change.kind: change for change in advice.changes}


def factors(advice):
    return {one.input: one.factor for one in advice.sensitivities}


def reasons(advice):
    return {one.name: one.reason for one in advice.skipped}


def test_gains_match_the_leading_term():
    # The rate of loss is n C(n-1, m) rate^(m+1) repair^m; the next term is under 1% of it.
    advice = advise(system("8+2", afr="1%", rebuild="exp:24h"))
    parity, rebuild = advice.changes
    assert (parity.overrides, parity.cost[:12]) == ({"code": "8+3"}, "1 more drive")
    ratio = 10 * math.comb(9, 2) / (11 * math.comb(10, 3) * RATE * 24)
    assert 10**parity.nines_gained == close(ratio, 0.01)
    assert 10**rebuild.nines_gained == close(4, 0.01)
    assert factors(advice) == close({"Drive failure rate": 8, "Rebuild time": 4}, 0.01)
    assert len(advice.skipped) == 5


def test_a_hot_spare_takes_the_delay_out_of_the_window():
    advice = advise(system("rep3", afr="1%", rebuild="10h", delay="30h"), precision="2%")
    assert 10 ** by_kind(advice)["spare"].nines_gained == close((40 / 10) ** 2, 0.06)
    assert factors(advice)["Delay before a rebuild"] == close((70 / 40) ** 2, 0.06)


def test_scrubbing_twice_as_often_halves_rare_latent_errors():
    mirror = system("rep2", capacity="1TB", rebuild="exp:1min")
    advice = advise(mirror.replace({"latent.scrub": "2d"}), method="markov")
    assert 10 ** by_kind(advice)["scrub"].nines_gained == close(2, 0.01)


@pytest.mark.parametrize(("shape", "effect"), [(2, "better"), (0.7, "worse")])
def test_replacing_the_oldest_drive_follows_its_hazard(shape, effect):
    # With no parity, the chance of loss is that of any failure.
    def chance(ages):
        return -math.expm1(-sum(((a + 1) / 90) ** shape - (a / 90) ** shape for a in ages))

    law = f"weibull:shape={shape},scale=90y"
    stripe = system("4+0", lifetime=law, age=["1y", "6y", "1y", "1y"], rebuild="1h")
    change = by_kind(advise(stripe, precision="2%"))["replace-oldest"]
    assert change.effect == effect
    assert 10**change.nines_gained == close(chance([1, 6, 1, 1]) / chance([1, 0, 1, 1]), 0.06)


def test_failed_drives_are_replaced_and_keep_their_place_in_wider_groups():
    changes = by_kind(advise(system("rep2", count=4, failed=[2], afr="1%", rebuild="exp:24h")))
    healthy = 2 * 2 * RATE**2 * 24 * 8760
    assert 10 ** changes["replace-failed"].nines_gained == close(1 + RATE * 24 / healthy, 0.01)
    assert changes["parity"].overrides == {"code": "rep3", "drives.count": 6, "drives.failed": [3]}


def test_spreading_over_hosts_ends_losses_to_one_host():
    keys = {"drives": {"count": 9, "afr": "1%"}, "repair": {"rebuild": "24h"}}
    advice = advise(System(code="rep3", domains=HOSTS, **keys), precision="10%")
    assert advice.loss_probability == close(-math.expm1(-3 * 0.02), 0.15)
    # Three hosts, or in one of three groups any mix of hosts and drives, must be down at once.
    down = 3 * (0.03**3 - 0.02**3) + 0.02**3
    assert by_kind(advice)["domain"].loss_probability == close(3 * down * (24 / 8760) ** 2, 0.2)


def test_a_difference_inside_the_intervals_is_no_gain():
    advice = advise(system("8+2", rebuild="100h", delay="1s"))
    spare = by_kind(advice)["spare"]
    assert (spare.effect, spare.nines_gained) == ("tie", None)
    assert factors(advice)["Delay before a rebuild"] is None
    base = replace(assess(system("rep2", rebuild="exp:1h")), interval=(0.9, 1.0))
    assert effect_of(base, replace(base, interval=(0.5, 0.91))) == "tie"
    assert effect_of(base, replace(base, interval=(0.5, 0.89))) == "better"
    assert effect_of(replace(base, upper_bound=True), replace(base, interval=(0, 1e-9))) == "tie"


SHARED = System(
    drives={"count": 12, "capacity": "4TB"},
    repair={"delay": "1h"},
    domains=HOSTS,
    pools=[
        {"name": "it's $(x).y", "code": "rep2", "map": [[n, (n + 3) % 12] for n in range(12)]},
        {"name": "cold", "code": "2+1", "stripes": 8},
    ],
)


@pytest.mark.parametrize(
    ("described", "parity"),
    [
        (system("raidz1:3", names=list("abc"), failed=[1], capacity="4TB", fill="40%"), "raidz2:3"),
        (system(["mirror:2", "raidz2:4"], names=list("abcdef"), failed=[3]), "mirror:3"),
        (system("draid1:4d:6c:1s", capacity="4TB"), "draid2:3d:6c:1s"),
        (SHARED, "rep2 to rep3, 2+1 to rep3"),
    ],
)
def test_the_flags_reproduce_each_change(run, tmp_path, described, parity):
    (tmp_path / "spec.toml").write_text(as_spec(described))
    command = ["assess", tmp_path / "spec.toml", "--json", "--precision", "30%"]
    changes = json.loads(run(*command, "--advise")[1])["results"][-1]["advice"]["changes"]
    assert parity in next(one["action"] for one in changes if one["kind"] == "parity")
    for change in changes:
        result = json.loads(run(*command, *shlex.split(change["flags"]))[1])["results"][-1]
        assert result["loss_probability"] == close(change["loss_probability"], 1e-9)


def test_a_redrawn_pool_keeps_its_copies_apart():
    pool = SHARED.replace({"pool": SHARED.pools[0].name})
    wider = pool.replace(by_kind(advise(pool, precision="50%"))["parity"].overrides)
    assert assess(wider, precision="50%").layout.domain_margins == {"host": 2}


def test_what_cannot_be_done_is_said():
    assert (
        "three parities" in reasons(advise(system("raidz3:8", rebuild="exp:1h")))["Another parity"]
    )
    lost = advise(system("rep2", failed=[0, 1]))
    assert not lost.changes
    assert "lost already" in repr(lost)


def test_the_time_limit_is_for_the_whole_call(ticking_clock):
    advice = advise(system("8+2", rebuild="24h", delay="4h"), precision=1e-6, time_limit="0.4s")
    # Seven runs, each with the whole limit, would take 2.8 s.
    assert ticking_clock() < 0.8
    assert "time limit" in advice.notes[0]


@pytest.mark.parametrize("law", ["1,200 h", "exp:2d", "weibull:shape=2,scale=12h,offset=6h"])
def test_a_duration_is_stretched(law):
    assert parse_law(duration_times(law, 2)).variance == close(4 * parse_law(law).variance, 1e-9)
    assert parse_law(duration_times(law, 2)).mean == close(2 * parse_law(law).mean, 1e-9)


@pytest.mark.parametrize("law", ["exp:9y", "weibull:shape=1.5,scale=20y", "bands:0=4%,90d=0.02"])
def test_a_lifetime_fails_twice_as_often(law):
    doubled = failure_rate_times({"drives.lifetime": law}, "drives", 2)["drives.lifetime"]
    hazards = [float(parse_law(one).cumulative_hazard(9000)) for one in (law, doubled)]
    assert hazards[1] == close(2 * hazards[0], 1e-9)


def test_loss_over_time_is_that_of_a_first_failure():
    points = loss_over_time(system("4+0", afr="1%", rebuild="exp:1h", mission="10y"), Run())
    assert (points[0].hours, points[-1].hours) == close((87.6, 87600), 1e-9)
    for point in points:
        assert point.major.loss_probability == close(-math.expm1(-4 * RATE * point.hours), 1e-9)


def test_the_flags_pick_one_of_a_tools_pools_and_restate_its_drives(run, tmp_path):
    tool = {"source": {"tool": "zpool status"}, "repair": {"rebuild": "exp:9h"}}
    files = {
        tmp_path / "a.toml": System(code="raidz2:6", drives={"failed": [2]}, **tool),
        tmp_path / "b.toml": System(code=["mirror:2", "raidz1:3"], **tool),
    }
    for path, described in files.items():
        path.write_text(as_spec(described))
    command = ["assess", *files, "--json", "--method", "markov"]
    for result in json.loads(run(*command, "--advise")[1])["results"]:
        change = next(one for one in result["advice"]["changes"] if one["kind"] == "parity")
        (again,) = json.loads(run(*command, *shlex.split(change["flags"]))[1])["results"]
        assert again["loss_probability"] == close(change["loss_probability"], 1e-9)
