"""Failures at once, against brute force, closed forms and Cidon et al.'s "Copysets"."""

import json
import math
from contextlib import suppress
from statistics import fmean

import numpy as np
import pytest
from checks import close
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import hypergeom
from small_clusters import Oracle, small_systems

from perdure import InputError, System
from perdure.analyses.what_if import answer_scenarios, sampling
from perdure.analyses.what_if.counting import Count
from perdure.analyses.what_if.gates import UncountableError
from perdure.analyses.what_if.scenario_loss import ScenarioLoss
from perdure.build import resolve
from perdure.model.findings import Effort


def effort(precision=0.01, seed=1):
    return Effort(precision, deadline=math.inf, seed=seed, workers=1)


def answer(scenario, code, count, *, precision=0.01, seed=1, failed=(), **keys):
    system = System(code=code, drives={"count": count, "failed": failed}, what_if=scenario, **keys)
    return answer_scenarios(resolve(system), effort(precision, seed))[0]


def has_even_cells(system):
    """The oracle weighs a spread's stripes alike, which needs its cells to be."""
    spread = resolve(system).topology.spread
    return not (spread and np.ptp(np.diff(spread.edges)))


@settings(max_examples=100)
@given(small_systems(), st.sampled_from(["drive", "host", "rack"]), st.integers(1, 4))
def test_counted_and_named_answers_match_brute_force(system, of, count):
    oracle, model = Oracle(system), resolve(system)
    assume(model.layout.margin >= 0)
    count = min(count, len(oracle.things(of)))
    shares, scenario_loss = oracle.shares(of, count), ScenarioLoss(model.topology, of, "symbols")
    first = scenario_loss.loss(scenario_loss.things[:count])
    assert first.is_lost == bool(shares[0])
    with suppress(UncountableError):
        assert Count(scenario_loss, count).loss_probability() == close(
            fmean(map(bool, shares)), 1e-9
        )
    if has_even_cells(system):
        assert first.share == close(shares[0], 1e-9)
        with suppress(UncountableError):
            assert Count(scenario_loss, count).share_lost() == close(fmean(shares), 1e-9)
    if len(shares) < 100:
        (found,) = answer_scenarios(
            resolve(system.replace({"what_if": f"{count} {of}s"})), effort()
        )
        assert (found.loss_probability, found.interval) == (
            close(fmean(map(bool, shares)), 1e-9),
            None,
        )


@pytest.mark.parametrize(
    ("code", "of", "count", "failed"),
    [("2+2", "drive", 3, [5]), ("3+3", "host", 2, []), ("lrc:4,2,1", "host", 2, [0])],
)
@pytest.mark.statistical
def test_sampling_matches_brute_force(code, of, count, failed):
    system = System(
        code=code,
        drives={"count": 36, "failed": failed},
        placement={"stripes": 12},
        domains=[{"name": "host", "size": [2] * 18}],
    )
    shares = Oracle(system).shares(of, count)
    found = sampling.sample(
        ScenarioLoss(resolve(system).topology, of, "symbols"), count, effort(0.06)
    )
    for estimate, exact in zip(found, (fmean(map(bool, shares)), fmean(shares)), strict=True):
        width = np.ptp(estimate.interval)
        assert abs(estimate.value - exact) <= width < 0.2 * exact


@pytest.mark.parametrize(
    ("placement", "sets", "printed"),
    [
        ({"stripes": 275_000}, 275_000, 0.228),
        ({"scatter": 10}, 8333, 0.0078),
        ({"scatter": 2}, 1666, 0.0016),
    ],
)
def test_copysets_when_one_node_in_a_hundred_fails(placement, sets, printed):
    found = answer("1%", "rep3", 5000, placement=placement)
    # Cidon et al. take the sets of three among the 50 to be independent, and print few digits.
    formula = -math.expm1(math.comb(50, 3) * math.log1p(-sets / math.comb(5000, 3)))
    assert found.loss_probability == close(formula, 0.015)
    assert found.loss_probability == close(printed, 0.025)
    assert found.share_lost == close(math.comb(50, 3) / math.comb(5000, 3), 1e-9)


def test_a_rare_loss_on_a_map_is_seen_and_seeded():
    keys = {"placement": {"stripes": 2000}, "precision": 0.02}
    found = answer("8 drives", "10+6", 20_000, **keys)
    # Two stripes hardly ever share seven drives, so the chances add.
    assert found.loss_probability == close(2000 * hypergeom.sf(6, 20_000, 16, 8), 0.02)
    assert found.loss_probability < 1e-15
    assert found == answer("8 drives", "10+6", 20_000, **keys)


def test_groups_are_counted_exactly_however_many():
    found = answer("4", "8+3", 110_000)
    assert found.interval is None
    assert found.loss_probability == close(10_000 * math.comb(11, 4) / math.comb(110_000, 4), 1e-8)


def test_a_local_code_needs_whole_arrays_to_go():
    keys = {"local": {"code": "10+2"}, "placement": {"kind": "declustered"}}
    assert answer("11 drives", "17+3", 4800, **keys).loss_probability == 0
    ways = math.comb(400, 4) * math.comb(12, 3) ** 4
    found = answer("12 drives", "17+3", 4800, **keys)
    assert found.loss_probability == close(ways / math.comb(4800, 12), 1e-8)
    on_all_four = math.comb(20, 4) / math.comb(400, 4)
    assert found.share_lost == close(found.loss_probability * on_all_four * 4 / 20, 1e-8)


def test_what_is_not_seen_is_bounded_and_never_zero(monkeypatch):
    keys = {"local": {"code": "4+2"}, "placement": {"stripes": 300}}
    monkeypatch.setattr(sampling, "_WORK", 10**6)
    found = answer("9 drives", "rep3", 600, **keys)
    assert (found.upper_bound, found.interval[0]) == (True, 0)
    assert found.loss_probability == close(300 * math.comb(6, 3) ** 3 / math.comb(600, 9), 1e-8)
    tiny = answer("121 drives", "4+120", 124_000)
    assert (tiny.loss_probability, tiny.upper_bound, tiny.share_lost) == (1e-290, True, None)


@pytest.mark.parametrize(("extent", "share"), [("symbols", 3 / 40), ("group", 1 / 4), ("pool", 1)])
def test_the_share_lost_follows_the_loss_extent(extent, share):
    found = answer("drives 0, 1 and 2", "8+2", 40, loss_extent=extent)
    assert (found.loss_probability, found.share_lost) == (1, close(share, 1e-12))


def test_a_draid_beside_other_codes():
    codes = ["draid1:2d:6c:1s", "mirror:2"]
    system = System(code=codes, what_if="2 drives", loss_extent="symbols")
    (found,) = answer_scenarios(resolve(system), effort())
    assert found.loss_probability == close(16 / 28, 1e-9)
    # A fifth of the dRAID's stripes are on any two of its drives, and lose two symbols in three.
    draid, mirror = 5 * 2 / 3, 1
    expected = (15 / 28 * draid / 5 * 2 / 3 + 1 / 28 * mirror) / (draid + mirror)
    assert found.share_lost == close(expected, 1e-9)


def test_draids_count_by_their_size():
    drives = {"count": 12, "capacity": ["1TB"] * 6 + ["3TB"] * 6}
    system = System(
        code="draid1:2d:6c:1s", drives=drives, what_if="drives 6, 7", loss_extent="symbols"
    )
    (found,) = answer_scenarios(resolve(system), effort())
    assert found.share_lost == close(3 / 4 / 5 * 2 / 3, 1e-9)


@pytest.mark.parametrize(
    ("text", "of", "count"),
    [
        ("10%", "drive", 4),
        ("25% of the shelves", "shelf", 5),
        (" 1  shelf", "shelf", 1),
        ("shelves 3,4", "shelf", 2),
        ("drives sd7 9", "drive", 2),
    ],
)
def test_ways_to_ask(text, of, count):
    drives = {"count": 40, "names": [f"sd{number}" for number in range(40)]}
    system = System(code="8+2", drives=drives, domains=[{"name": "shelf", "size": 2}], what_if=text)
    (scenario,) = resolve(system).scenarios
    assert (scenario.of, scenario.count) == (of, count)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1%", "comes to 0 drives"),
        ("10 drives", "from 1 to 9"),
        ("2.5 drives", "whole number"),
        ("2 racks", "no domain 'racks'; use one of drives, or describe"),
        ("drives 3, 10", "no drive '10'; they are 0 to 9"),
        ("drives 3, 3", "name each drive once"),
        ("everything", "write it like"),
    ],
)
def test_bad_questions(text, message):
    with pytest.raises(InputError, match=f"what_if: .*{message}"):
        System(code="8+2", drives={"failed": [0]}, what_if=[text])


def test_the_flag_repeats(run):
    flags = ("--code", "8+2", "--drives", 20, "--method", "markov", "--what-if", "3", "--what-if")
    (result,) = json.loads(run("assess", *flags, "drives 0, 1", "--json")[1])["results"]
    chances = [each["loss_probability"] for each in result["what_if"]]
    assert chances == [close(2 * math.comb(10, 3) / math.comb(20, 3), 1e-9), 0]
    assert "3 drives fail at once, at random: 21.1% chance" in run("assess", *flags, "1")[1]
    assert run("assess", *flags, "2 hosts")[2].startswith("perdure: --what-if: '2 hosts'")
