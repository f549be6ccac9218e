"""Availability by formula, against closed forms, brute force and plain simulation."""

import json
import math
from itertools import combinations, permutations

import numpy as np
import pytest
from checks import close
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure import InputError, System, assess, load
from perdure.analyses.availability import census
from perdure.analyses.availability.answer import assess_availability
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.model.findings import Effort
from perdure.spec.overrides import override

XOR = "xor:3:3,6"


def availability(system, *, is_plain=False):
    effort = Effort(precision=0.04, deadline=math.inf, seed=1, workers=1)
    return assess_availability(resolve(system), effort, is_plain=is_plain)


def busy(code, count, *, sizes=(), quorum="code", mttf="200h", every=30, **keys):
    """Drives, hosts and racks that are each offline for an hour in every `every` + 1."""
    outages = {"outage_every": f"{every}h", "outage_lasts": "exp:1h"}
    domains = [{"name": n, "size": s, **outages} for n, s in zip(("host", "rack"), sizes)]  # noqa: B905
    described = {
        "code": code,
        "drives": {"count": count, "mttf": mttf},
        "repair": {"rebuild": "3h", "timeout": "2h", "policy": "parallel"},
        "domains": domains,
        "availability": outages | {"write_quorum": quorum},
    }
    return System(**override(described, keys))


def brute_force(code, stripes, drive_chances, sizes, quorum, every=30):
    """An object's share and that of any data, over every state of every drive and domain."""
    code, count = parse_code(code), len(drive_chances)
    things = [(1 << drive, chance) for drive, chance in enumerate(drive_chances)]
    things += [((2**s - 1) << at, 1 / (every + 1)) for s in sizes for at in range(0, count, s)]
    states = np.eye(1, 2**count)[0]
    for drives, chance in things:
        moved = np.bincount(np.arange(2**count) | drives, states, 2**count)
        states = (1 - chance) * states + chance * moved
    sets = [[s for s in range(code.width) if bits >> s & 1] for bits in range(2**code.width)]
    least = 0 if quorum == "code" else quorum
    is_out = np.array([code.is_fatal(down) or code.width - len(down) < least for down in sets])
    down = np.arange(2**count)[:, None, None] >> np.array(stripes) & 1
    out = is_out[down @ (1 << np.arange(code.width))]
    return states @ out.mean(axis=1), states @ out.any(axis=1)


def drive_down(mttf=200, every=30):
    return 1 - mttf / (mttf + 5) * every / (every + 1)


def test_a_rare_case_keeps_its_digits():
    system = busy("14+6", 200, quorum=15, mttf="1e6h", every=1e5)
    found, down = availability(system), drive_down(1e6, 1e5)
    for access, fewest in ((found.read, 7), (found.write, 6)):
        tail = sum(math.comb(20, n) * down**n * (1 - down) ** (20 - n) for n in range(fewest, 21))
        assert access.object.unavailability == close(tail, 1e-9)
        assert access.any_data.unavailability == close(10 * tail, 1e-9)
        assert access.object.minutes_per_year == close(tail * 525_600, 1e-9)
        assert access.object.nines == close(-math.log10(tail), 1e-9)
        assert not access.any_data.upper_bound


@pytest.mark.parametrize("life", [20, 1e6])
@pytest.mark.parametrize("code", ["rep3", "5+3"])
def test_serial_repair_is_a_birth_and_death_chain(code, life):
    system = System(
        code=code,
        drives={"mttf": f"{life}h"},
        repair={"rebuild": "exp:4h", "policy": "serial"},
        availability={},
    )
    width, fatal = parse_code(code).width, parse_code(code).distance
    odds = [math.perm(width, down) * (4 / life) ** down for down in range(width + 1)]
    expected = sum(odds[fatal:]) / sum(odds)
    assert availability(system).read.object.unavailability == close(expected, 1e-5)


def test_a_batch_keeps_drives_down_together_six_times_as_long():
    parallel, batch = (
        availability(System(code="rep3", repair={"policy": policy}, availability={})).read.object
        for policy in ("parallel", "batch")
    )
    assert batch.unavailability == close(6 * parallel.unavailability, 1e-3)


def test_a_young_band_counts_by_the_cube_of_its_rate():
    drives = {"lifetime": "bands:0=0.4%,90d=0.1%"}
    system = System(code="rep3", mission="5y", drives=drives, availability={})
    young = 90 / (5 * 365)
    expected = young * (0.004 / 365) ** 3 + (1 - young) * (0.001 / 365) ** 3
    # The step in which the band ends is blurred.
    assert availability(system).read.object.unavailability == close(expected, 0.02)


def test_causes_are_charged_to_the_outermost_that_is_needed():
    causes = availability(busy("rep2", 2, sizes=[2])).read.causes
    dead, drives = (5 / 205) ** 2, drive_down() ** 2
    total = drives + (1 - drives) / 31
    shares = {
        "drive_failures": dead,
        "drive_outages": drives - dead,
        "host_outages": total - drives,
    }
    assert causes == close({name: share / total for name, share in shares.items()}, 1e-9)


@settings(max_examples=40)
@given(st.data(), st.sampled_from(["rep3", "3+2", XOR, "lrc:4,2,1"]), st.booleans())
def test_any_small_map_against_brute_force(data, code, has_quorum):
    width = parse_code(code).width
    orders = data.draw(st.lists(st.permutations(range(8)), min_size=1, max_size=5))
    stripes = [order[:width] for order in orders]
    lives = data.draw(st.lists(st.sampled_from([50, 900]), min_size=8, max_size=8))
    sizes = data.draw(st.sampled_from([[], [2], [2, 4], [4, 8]]))
    quorum = width - 1 if has_quorum else "code"
    mttf, placement = [f"{life}h" for life in lives], {"map": stripes}
    found = availability(
        busy(code, 8, sizes=sizes, quorum=quorum, mttf=mttf, placement=placement)
    ).write
    one, some = brute_force(code, stripes, list(map(drive_down, lives)), sizes, quorum)
    assert (found.object.unavailability, found.object.upper_bound) == (close(one, 1e-9), False)
    if found.any_data.upper_bound:
        assert some * (1 - 1e-9) <= found.any_data.unavailability <= len(stripes) * one * (1 + 1e-9)
    elif interval := found.any_data.interval:
        assert abs(found.any_data.unavailability - some) <= interval[1] - interval[0]
    else:
        assert found.any_data.unavailability == close(some, 1e-9)


@pytest.mark.parametrize(
    ("code", "sizes", "keys", "groups", "apart"),
    [
        ("rep3", [2, 4], {}, [range(8)], 1),
        ("2+1", [2, 4], {"placement.across": "host"}, [range(8)], 2),
        ("rep2", [2, 4], {"placement.across": "rack"}, [range(8)], 4),
        ("2+1", [2, 8], {"placement.spread": 4}, [range(4), range(4, 8)], 1),
        ("xor:2:3,1", [2], {}, [range(6)], 1),
    ],
)
def test_spreads_against_every_stripe_listed(code, sizes, keys, groups, apart):
    width, count = parse_code(code).width, groups[-1][-1] + 1
    stripes = [
        stripe
        for group in groups
        for stripe in permutations(group, width)
        if len({drive // apart for drive in stripe}) == width
    ]
    system = busy(code, count, sizes=sizes, quorum=width, **keys, placement={"kind": "declustered"})
    found = availability(system)
    for access, quorum in ((found.read, "code"), (found.write, width)):
        one, some = brute_force(code, stripes, [drive_down()] * count, sizes, quorum)
        assert access.object.unavailability == close(one, 1e-9)
        assert access.any_data.unavailability == close(some, 1e-9)
        assert not access.any_data.upper_bound


def test_the_bound_is_tight_for_a_map_with_every_stripe():
    stripes = [s for s in combinations(range(8), 3) if len({drive // 2 for drive in s}) == 3]
    system = busy("rep3", 8, sizes=[2], every=1e4, placement={"map": stripes})
    _, some = brute_force("rep3", stripes, [drive_down(every=1e4)] * 8, [2], "code", 1e4)
    assert availability(system).read.any_data.unavailability == close(some, 0.03)


@pytest.mark.statistical
def test_a_sampled_map_agrees_with_all_of_its_stripes(monkeypatch):
    lives = [f"{1e4 * (1 + drive % 7)}h" for drive in range(120)]
    system = busy("4+2", 120, sizes=[4], mttf=lives, every=1e5, placement={"stripes": 3000})
    exact = availability(system).read.object
    monkeypatch.setattr(census, "MOST_SYMBOLS", 1800)
    sampled = availability(system).read.object
    assert exact.interval is None
    width = sampled.interval[1] - sampled.interval[0]
    assert abs(sampled.unavailability - exact.unavailability) < width < 0.1 * exact.unavailability


@pytest.mark.statistical
def test_a_sample_does_not_miss_the_one_stripe_on_bad_drives(monkeypatch):
    stripes = [[0, 1, 2], *combinations(range(3, 30), 3)]
    lives = ["100h"] * 3 + ["1e7h"] * 27
    system = busy("rep3", 30, mttf=lives, every=1e7, placement={"map": stripes})
    monkeypatch.setattr(census, "MOST_SYMBOLS", 90)
    # That stripe fills its drives, which hold a tenth of the data.
    expected = drive_down(100, 1e7) ** 3 / 10
    assert availability(system).read.object.unavailability == close(expected, 1e-6)


FAILING_HOSTS = {"domains.host.mttf": "300h", "domains.host.rebuild": "exp:6h"}
CASES = {
    "group": busy("4+2", 18, quorum=5, **{"repair.delay": "weibull:shape=2,scale=4h"}),
    "google": busy("rep2", 2, every=0.5, mttf="20h", **{"availability.outage_lasts": "google"}),
    "lrc": busy("lrc:4,2,2", 8, sizes=[2], quorum=7, every=12),
    "map": busy("rep3", 12, sizes=[2, 4], quorum=2, every=10, placement={"stripes": 8}).replace(
        FAILING_HOSTS
    ),
    "xor map": busy(XOR, 12, sizes=[2, 6], placement={"stripes": 4}),
    "spread": busy("2+2", 12, sizes=[2, 6], quorum=3, placement={"spread": 12, "across": "host"}),
    "shared rebuilds": busy("2+1", 8, sizes=[2], placement={"spread": 8}).replace(
        FAILING_HOSTS
        | {"domains.host.rebuild": None, "repair.bandwidth": "50MB/s", "drives.capacity": "1TB"}
    ),
    "local": busy("2+1", 9, sizes=[3], quorum=3, every=15, local={"code": "2+1"}),
    "serial": busy("2+2", 4, quorum=3, mttf="15h", **{"repair.policy": "serial"}),
    "batch": busy(XOR, 5, quorum=5, mttf="25h", **{"repair.policy": "batch-progressive"}),
    "draid": busy("draid1:2d:6c:1s", 6),
    "ageing": busy("rep2", 2, every=10, mission="1500h", prediction={"share": "30%"}).replace(
        {"drives.lifetime": "weibull:shape=2,scale=60h", "drives.age": "30h"}
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.statistical
def test_against_plain_simulation(name):
    formulas, plain = (availability(CASES[name], is_plain=flag) for flag in (False, True))
    for ours, theirs in ((formulas.read, plain.read), (formulas.write, plain.write)):
        for figure in ("object", "any_data"):
            one, other = getattr(ours, figure), getattr(theirs, figure)
            # Twice the 95% half-width, which is at most 4%.
            error = sum(x.interval[1] - x.interval[0] for x in (one, other) if x.interval)
            assert one.unavailability > other.unavailability - error
            assert one.upper_bound or one.unavailability < other.unavailability + error
        assert ours.causes == pytest.approx(theirs.causes, abs=0.04)


@pytest.mark.statistical
def test_a_burst_is_simulated_and_bounded():
    burst = {"every": "50h", "takes": 2, "rebuild": "1h"}
    system = busy("rep2", 4, mttf="1e9h", every=1e9, bursts=[burst], **{"repair.timeout": "0"})
    bound, plain = (availability(system, is_plain=flag).read.object for flag in (False, True))
    # One burst in six takes a given pair, and two that overlap do so 19 times in 36.
    expected = math.exp(-0.02) * (0.02 / 6 + 0.02**2 / 2 * 19 / 36)
    assert plain.unavailability == close(expected, 0.08)
    assert bound.upper_bound
    assert expected < bound.unavailability < 4 * expected


def test_contagion_gives_a_bound():
    contagion = {"within": "group", "factor": 4, "lasts": "1h"}
    found = availability(busy("rep2", 2, contagion=contagion)).read.object
    assert (found.unavailability, found.upper_bound) == (close(drive_down(50) ** 2, 1e-9), True)


@pytest.mark.statistical
def test_plain_never_reports_zero():
    effort, model = Effort(0.03, 0.0, 1, 1), resolve(busy("rep6", 6, mttf="1e6h", every=1e5))
    found = assess_availability(model, effort, is_plain=True).read.object
    assert found.upper_bound
    assert 0 < found.unavailability < 0.11


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"availability.write_quorum": 3}, "from 4 to 6"),
        ({"availability.read_quorum": 7}, "from 4 to 6"),
        ({"availability.read_quorum": "most"}, "number of symbols"),
        ({"availability.outage_every": None}, "needs availability.outage_every"),
        ({"availability.outage_lasts": "0"}, "more than zero"),
        ({"domains": [{"name": "host", "size": 2, "outage_lasts": "1h"}]}, "needs outage_every"),
    ],
)
def test_bad_keys_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        busy("4+2", 6, **changes)


def test_an_empty_table_asks_for_it(tmp_path):
    (tmp_path / "spec.toml").write_text('code = "rep2"\n[availability]\n')
    for system in (load(tmp_path / "spec.toml"), System(code="rep2", availability={})):
        down = 24 / (24 + 8760 / 0.014)
        assert assess(system, "markov").availability.read.object.unavailability == close(
            down**2, 1e-9
        )


def test_the_command_line(run):
    flags = ("assess", "--code", "rep3", "--method", "markov")
    assert json.loads(run(*flags, "--json")[1])["results"][0]["availability"] is None
    flags += ("--outage-every", "30d", "--write-quorum", "3", "--repair-timeout", "10min")
    found = json.loads(run(*flags, "--json")[1])["results"][0]["availability"]
    minutes = 3 * 60 * (365 / 30 * 0.0604 + 0.014 * (24 + 1 / 6))
    assert found["write"]["object"]["minutes_per_year"] == close(minutes, 1e-3)
    assert f"out of reach for {minutes:.0f} minutes a year (3.4 nines)" in run(*flags)[1]
