import json
import math
import re
import shlex
import subprocess
from statistics import fmean

import pytest
from checks import close

import perdure
from perdure import InputError, System, assess, design, load
from perdure.codes import parse_code
from perdure.planning.design import request, screening, space, trial
from perdure.planning.design.request import read_goal, read_request
from perdure.planning.design.space import candidates

DRIVES = {"drives.capacity": "10TB", "drives.afr": "2%"}
GROUPS = DRIVES | {"placement.kind": "clustered"}


def codes_up_to(widest):
    """Each code's name, data symbols and width, listed apart from the search's own list."""
    for width in range(2, widest + 1):
        for data in range(max(width - 6, 1), width):
            yield f"{data}+{width - data}", data, width
    for data in (4, 6):
        yield from ((f"lrc:{data},2,{n}", data, data + 2 + n) for n in range(1, widest - data - 1))


def risk(code, drives, kind="clustered"):
    system = System(code=code).replace(DRIVES | {"drives.count": drives, "placement.kind": kind})
    return assess(system, precision="10%").loss_probability


def reloaded(found, tmp_path):
    (tmp_path / "spec.toml").write_text(found.spec)
    return load(tmp_path / "spec.toml")


@pytest.fixture(scope="module")
def every_group():
    """The drives and risk of every code up to 8 wide that holds 120 TB."""
    sized = [(code, width * math.ceil(12 / data)) for code, data, width in codes_up_to(8)]
    return [(drives, risk(code, drives), code) for code, drives in sized]


@pytest.mark.parametrize("nines", [1, 3, 6, 9, 13])
def test_the_optimum_is_that_of_exhaustive_assessment(every_group, nines):
    drives, chance, code = min(one for one in every_group if one[1] <= 10**-nines)
    found = design(GROUPS, usable="120TB", nines=nines, max_width=8, drive_price=250)
    best = found.designs[0]
    assert (best.code, best.drives, best.cost) == (code, drives, 250 * drives)
    assert best.loss_probability == close(chance, 0.25)
    assert found.proven_optimal


def test_the_optimum_over_placements_is_that_of_exhaustive_assessment():
    layouts = [
        (drives, code, kind)
        for code, data, width in codes_up_to(4)
        for kind, drives in (
            ("clustered", width * math.ceil(4 / data)),
            ("declustered", math.ceil(4 * width / data)),
        )
    ]
    drives, _, code, kind = min(
        (drives, chance, code, kind)
        for drives, code, kind in layouts
        if (chance := risk(code, drives, kind)) <= 1e-4
    )
    best = design(DRIVES | {"shocks": "none"}, usable="40TB", nines=4, max_width=4).designs[0]
    assert (best.drives, best.code, best.placement) == (drives, code, kind)


def test_each_spec_meets_the_goal_and_none_is_beaten_on_every_count(tmp_path):
    found = design(GROUPS, usable="120TB", nines=6, eafdl=1e-11, max_width=8)
    assert len(found.designs) > 2
    for index, one in enumerate(found.designs):
        again = assess(reloaded(one, tmp_path))
        assert again.interval[1] <= 1e-6
        assert again.eafdl <= 1e-11
        assert again.layout.usable_bytes >= 120e12
        for earlier in found.designs[:index]:
            assert earlier.cost <= one.cost
            assert (
                one.loss_probability < earlier.loss_probability
                or one.rebuild_read_bytes < earlier.rebuild_read_bytes
            )


def test_a_layout_whose_interval_holds_the_goal_is_left_out_and_named():
    system = System(code="4+2").replace(GROUPS)
    found = design(GROUPS, usable="40TB", nines=assess(system).nines, max_width=6)
    assert found.designs[0].drives > 6
    assert not found.proven_optimal
    assert "4+2 on 6 drives" in found.notes[0]


@pytest.mark.parametrize(
    ("settings", "platform", "code", "placement"),
    [
        ({}, None, "6+2", "clustered"),
        ({"repair.delay": "7d"}, None, "4+3", "declustered"),
        ({"drives.lifetime": "weibull:shape=3,scale=6y"}, None, "5+2", "clustered"),
        ({"drives.ure": 0}, None, "lrc:4,2,1", "clustered"),
        ({}, None, "lrc:4,2,1", "declustered"),
        ({}, "ceph", "4+2", "random"),
        ({}, "zfs", "draid2:4d:15c:2s", "declustered"),
    ],
)
def test_screening_never_overstates_the_risk(settings, platform, code, placement):
    goal = request.read_goal(12, None, None, None)
    limits = {"drive_price": None, "hosts": None, "racks": None, "max_width": 8}
    asked = request.read_request(goal, settings, usable="100TB", for_=platform, **limits)
    layout = next(c for c in space.candidates(asked) if (c.code, c.placement) == (code, placement))
    simulated = assess(space.system_of(space.keys_of(asked, layout)), precision="20%")
    least = 1e-12 * screening.least_shortfall(asked, layout, goal)
    assert 0 < least < simulated.interval[0]


def test_a_mission_shorter_than_a_repair_is_not_screened():
    # The direct path gives the long-run rate, which is here hundreds of times too high.
    settings = GROUPS | {"mission": "1d", "repair.delay": "30d", "drives.ure": 0}
    chance = assess(System(code="3+3").replace(settings), precision="10%").loss_probability
    best = design(settings, usable="30TB", nines=-math.log10(2 * chance), max_width=6).designs[0]
    assert best.code == "3+3"


def test_the_best_use_of_the_drives_at_hand():
    room, _, code = max(
        (9 // width * data, -chance, code)
        for code, data, width in codes_up_to(5)
        if (chance := risk(code, 9 // width * width)) <= 1e-4
    )
    best = design(GROUPS | {"drives.count": 9}, nines=4, max_width=5).designs[0]
    assert (best.code, best.usable_bytes, best.cost) == (code, room * 1e13, 9)


def test_rebuild_traffic_is_what_the_decoder_reads_on_average():
    found = design(GROUPS | {"drives.fill": "50%"}, usable="120TB", nines=5, max_width=17)
    assert any(one.code.startswith("lrc") for one in found.designs)
    for one in found.designs:
        code = parse_code(one.code)
        reads = fmean(len(code.repair_reads([symbol])) for symbol in range(code.width))
        assert one.rebuild_read_bytes == close(5e12 * reads, 1e-6)


def test_a_domain_to_survive_is_survived():
    asked = {"usable": "60TB", "nines": 1, "hosts": 3, "max_width": 8}
    assert design(GROUPS, **asked).designs[0].assessment.layout.domain_margins["host"] == 0
    best = design(GROUPS, **asked, survive="host").designs[0]
    # A third of the drives must be spare, so 6 of data take 9.
    assert best.drives == 9
    for host in range(3):
        lost = assess(best.system.replace({"what_if": f"host {host}"}), precision="50%")
        assert lost.what_if[0].loss_probability == 0


def test_an_availability_goal_adds_redundancy():
    settings = GROUPS | {"availability.outage_every": "10d", "availability.outage_lasts": "exp:1h"}
    asked = {"usable": "20TB", "nines": 1, "max_width": 4}
    assert design(settings, **asked).designs[0].code == "2+1"
    # Drives are out 0.44% of the time: 2 of 3 at 6e-5, and 3 of 4 at 3e-7.
    assert design(settings, **asked, availability_nines=5).designs[0].code == "2+2"


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (
            {"nines": 20, "max_width": 3},
            r"within your limits is rep3 on 30 drives.*about \d+\.\d nines",
        ),
        ({"nines": 3, "settings": GROUPS | {"drives.count": 8}}, "smallest of all takes 11"),
        ({"survive": "2 hosts", "hosts": 2}, "cannot survive the loss of any 2 hosts"),
    ],
)
def test_what_blocks_a_goal_is_said(asked, words):
    found = design(**{"settings": GROUPS, "usable": "100TB"} | asked)
    assert not found.designs
    assert re.search(words, " ".join(found.blockers))


def test_the_time_limit_bounds_the_whole_search(ticking_clock):
    found = design(usable="10PB", nines=150, max_width=64, time_limit="0.1s")
    assert ticking_clock() < 0.2
    assert (found.stopped, found.proven_optimal) == ("time-limit", False)
    assert "No layout" not in found.verdict


def test_an_interrupt_keeps_what_was_found(monkeypatch, run):
    calls = []

    def once(*arguments, **keys):
        if calls.append(1) or len(calls) > 1:
            raise KeyboardInterrupt
        return assess_trial(*arguments, **keys)

    assess_trial = trial._assess
    monkeypatch.setattr(trial, "_assess", once)
    status, output, _ = run("design", "--usable=40TB", "--nines=6", "--for=minio", "--json")
    assert (status, json.loads(output)["stopped"]) == (130, "interrupt")
    assert len(json.loads(output)["designs"]) == 1


def words_run(command, program):
    """What a shell passes to the program, for each line of the command."""
    script = f'{program}() {{ printf "%s\\0" "$@"; echo; }}\n{command}'
    printed = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True)
    return [line.split("\0")[:-1] for line in printed.stdout.splitlines()]


def test_the_zpool_command_has_each_drive_once_in_whole_vdevs():
    settings = GROUPS | {"name": "my tank"}
    best = design(settings, usable="180TB", nines=5, for_="zfs", max_width=12).designs[0]
    (words,) = words_run(best.command, "zpool")
    disks = [f"DRIVE{number}" for number in range(1, 25)]
    assert words == ["create", "my tank", "raidz3", *disks[:12], "raidz3", *disks[12:]]
    assert (best.code, best.system.loss_extent) == ("raidz3:12", "pool")


def test_a_ceph_pools_name_stays_text(tmp_path):
    name = "a b'; echo $(echo x) \"#"
    asked = {"usable": "40TB", "nines": 3, "hosts": 4, "for_": "ceph"}
    found = design(DRIVES | {"name": name}, **asked).designs
    profile, create, _ = words_run(found[0].command, "ceph")
    assert profile[3:] == [f"{name}-profile", "k=2", "m=2", "crush-failure-domain=host"]
    assert create[3:5] == [name, str(found[0].system.placement.stripes)]
    assert reloaded(found[0], tmp_path).name == name
    assert ["osd", "pool", "set", name, "size", "3"] in words_run(found[1].command, "ceph")


def test_minio_keeps_to_its_erasure_sets():
    for one in design(DRIVES, usable="300TB", nines=6, hosts=4, for_="minio").designs:
        data, parity = map(int, one.code.split("+"))
        assert parity <= data
        assert data + parity in (2, 4, 8, 12, 16)
        words = shlex.split(one.command.replace("\\\n", ""))
        assert words[0].endswith(f"={data + parity}")
        assert words[1].endswith(f"=EC:{parity}")
        assert words[-1] == f"http://host{{1...4}}/mnt/drive{{1...{one.drives // 4}}}"


@pytest.mark.parametrize(
    ("flags", "blamed"),
    [
        ("--usable 1PB", "--nines"),
        ("--nines 9", "--usable"),
        ("--usable 1e30B --nines 9", "--usable"),
        ("--usable 1PB --nines nan", "--nines"),
        ("--usable 1PB --nines 9 --set code=8+2", "--set code"),
        ("--usable 1PB --nines 9 --set what_if=3", "--set what_if"),
        ("--usable 1PB --nines 9 --afr 2", "--afr"),
        ("--usable 1PB --nines 9 --afr [1,2]", "--afr"),
        ("--usable 1PB --nines 9 --seed -1", "--seed"),
        ("--usable 1PB --nines 9 --drive-price -1", "--drive-price"),
        ("--usable 1PB --nines 9 --for btrfs", "--for"),
        ("--usable 1PB --nines 9 --for zfs --hosts 3", "--hosts"),
        ("--usable 1PB --nines 9 --for zfs --set name=-f", "--set name"),
        ("--usable 1PB --nines 9 --for ceph --placement clustered", "--placement"),
        ("--usable 1PB --nines 9 --set domains.host.afr=1%", "--set domains.host.afr"),
        ("--usable 1PB --survive rack --hosts 4", "--survive"),
        ("--usable 1PB --nines 9 --plot a.gif", "--plot"),
    ],
)
def test_bad_input_names_its_flag(run, flags, blamed):
    status, output, errors = run("design", *flags.split())
    assert (status, output) == (2, "")
    assert errors.startswith(f"perdure: {blamed}: ")


def test_a_setting_that_no_layout_takes_is_refused():
    with pytest.raises(InputError, match="scatter"):
        design({"placement.kind": "copysets"}, usable="10TB", nines=3, max_width=3)


def test_the_command_writes_the_spec_and_the_plot(run, tmp_path):
    asked = ("design", "--usable=40TB", "--placement=clustered", "--max-width=6", "--json")
    files = ("--out", tmp_path / "best.toml", "--plot", tmp_path / "all.svg")
    assert run(*asked, "--nines=60", *files)[0] == 1
    assert not list(tmp_path.iterdir())
    status, output, _ = run(*asked, "--nines=4", *files)
    best = json.loads(output)["designs"][0]
    assert status == 0
    assert {"code", "drives", "cost", "loss_probability", "spec"} <= set(best)
    assert (tmp_path / "best.toml").read_text() == best["spec"]
    assert best["code"] in (tmp_path / "all.svg").read_text()
    assert run(*asked, "--nines=4", *files)[0] == 2


def test_an_answer_leads_with_hosts_that_never_fail():
    found = design(usable="100TB", nines=6, hosts=2, for_="minio")
    lead = str(found).split("The cheapest")[0].replace("\n", " ")
    assert "hosts never to fail" in lead
    assert "Losing one host can destroy" in lead
    # Either of two hosts at 1% a year.
    assert "about 1.6 nines" in lead or "about 1.7 nines" in lead
    assert "0 hosts" in str(found)


def test_an_impossible_goal_names_the_limits_whose_easing_works():
    found = design(usable="20TB", hosts=12, survive="3 hosts", max_width=3, for_="ceph")
    works = " ".join(line for line in found.blockers if line.startswith("With"))
    assert "a width of 4, rep4" in works
    assert "24 hosts" not in works
    assert any("No help alone" in line and "more hosts" in line for line in found.blockers)


def test_a_long_wait_is_named():
    settings = GROUPS | {"repair.delay": "90d"}
    found = design(settings, usable="20TB", nines=8, max_width=4, loss="major")
    assert any(line.startswith("With no wait before a rebuild") for line in found.blockers)


@pytest.mark.parametrize("fill", [0.85, 0.7])
def test_data_fits_under_the_fill_after_a_host_is_lost(fill):
    settings = {"shocks": "none"} | ({"drives.fill": "70%"} if fill == 0.7 else {})
    asked = {"data": "500TB", "hosts": 8, "survive": "host", "max_width": 5, "for_": "ceph"}
    best = design(settings, **asked).designs[0]
    left = best.usable_bytes * fill * 7 / 8
    assert left * (1 - 8 / best.drives) < 500e12 <= left


def test_three_drives_in_three_hosts_are_replicated():
    found = design({"drives.count": 3}, hosts=3, nines=3, for_="ceph")
    assert found.designs[0].code == "rep3"


def test_no_pool_has_more_placement_groups_than_ceph_allows():
    goal = read_goal(9, None, None, None)
    limits = {"drive_price": None, "hosts": 100, "racks": None, "max_width": 6, "for_": "ceph"}
    request = read_request(goal, {}, usable="100PB", **limits)
    assert max(one.stripes for one in candidates(request)) == 65_536


def test_a_zone_to_survive_is_survived():
    found = design(GROUPS, usable="100TB", hosts=12, zones=3, survive="zone", max_width=9)
    assert {one.assessment.layout.domain_margins["zone"] for one in found.designs} <= {1, 2}
    assert found.designs[0].drives == 15


def test_a_fitted_fleet_sets_the_rate(run, tmp_path):
    run("fit", "examples/drive-records.csv", "--out", fleet := tmp_path / "fleet.toml")
    model = perdure.fit("examples/drive-records.csv").models[0].model
    asked = ("--drives", 4, "--nines", 2, "--placement", "clustered", "--model", model, "--json")
    status, output, errors = run("design", fleet, *asked)
    assert status == 0, errors
    assert "drive_days" in json.loads(output)["designs"][0]["spec"]


def test_raid_in_each_host_is_chosen_for_a_rate_of_events():
    settings = {"drives.count": 96, "drives.capacity": "4TB", "drives.ure": 1e-14}
    settings |= {"placement.kind": "declustered", "repair.policy": "parallel", "shocks": "none"}
    settings |= {"domains.host.mttf": "4e6h"}
    best = design(settings, hosts=8, max_width=3, events_per_pb_year=0.02).designs[0]
    assert (best.code, best.local_code) == ("2+1", "11+1")
    assert not perdure.assess(best.system.replace({"local": None}), precision="10%").target.met
    assert perdure.assess(best.system, precision="10%").target.met


def test_zfs_loses_as_much_when_described_as_when_designed():
    settings = {"drives.count": 8, "drives.capacity": "12TB", "placement.kind": "clustered"}
    best = design(settings, nines=6, for_="zfs").designs[0]
    described = perdure.assess(perdure.System(code=best.code, drives={"capacity": "12TB"}))
    assert described.major_loss.mean_loss_bytes == best.assessment.major_loss.mean_loss_bytes


def test_the_price_that_is_asked_for_displaces_that_of_the_settings():
    settings = GROUPS | {"drives.count": 4, "drives.price": 5}
    best = design(settings, nines=2, drive_price=100).designs[0]
    assert (best.cost, best.system.drives.price) == (400, None)
