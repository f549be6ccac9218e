"""How many drives or domains can be lost, against trying every set of them."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_clusters import Oracle, small_systems

from perdure import System, assess
from perdure.assessment.conclusions import conclude
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.model import margins
from perdure.model.findings import NO_SAMPLING, Findings
from perdure.model.overlaps import distinct_rows


def described(code, count, sizes, **placement):
    domains = [{"name": name, "size": size} for name, size in sizes.items()]
    return System(code=code, drives={"count": count}, domains=domains, placement=placement)


@settings(max_examples=60)
@given(small_systems())
def test_margins_match_brute_force(system):
    oracle, layout = Oracle(system), resolve(system).layout
    assert layout.domain_margins == {name: oracle.margin(name) for name in ("host", "rack")}
    assert max(layout.margin, -1) == oracle.margin("drive")


def degraded_mirrors(code, failed):
    count = 2 * parse_code(code).width
    return System(code=code, local={"code": "rep2"}, drives={"count": count, "failed": failed})


@pytest.mark.parametrize("code", ["raid10:4", "xor:2:1,3", "lrc:2,2,1"])
def test_it_matters_which_arrays_are_degraded(code):
    for failed in [*combinations(range(8), 2), (0, 1, 4, 5), (0, 1, 2, 6)]:
        system = degraded_mirrors(code, failed)
        assert max(resolve(system).layout.margin, -1) == Oracle(system).margin("drive")


def test_too_many_sets_of_arrays_give_a_safe_margin_and_say_so(monkeypatch):
    exact = resolve(degraded_mirrors("raid10:4", [0, 4]))
    assert exact.layout.margin == 2
    monkeypatch.setattr(margins, "_MOST_COSTS_SUMMED", 0)
    hurried = resolve(degraded_mirrors("raid10:4", [0, 4]))
    assert hurried.layout.margin == 1
    assert [model.margin.is_exact for model in (exact, hurried)] == [True, False]


@pytest.mark.parametrize(("hosts", "survived"), [(1, 1), (2, 3), (3, 3), (4, 3), (5, 3)])
def test_declustering_keeps_a_racks_two_symbols_on_different_hosts_and_says_so(hosts, survived):
    rule = {"kind": "declustered", "across": "rack", "per_domain": 2}
    model = resolve(described("6+3", 24 * hosts, {"host": 4, "rack": 4 * hosts}, **rule))
    assert model.layout.domain_margins == {"host": survived, "rack": 1}
    assert ("at most 1 in one host" in str(model.approximations)) == (hosts > 1)


@pytest.mark.parametrize(
    ("code", "placement", "expected"),
    [
        ("8+3", {"kind": "random", "across": "rack"}, {"host": 3, "rack": 3}),
        # Among 20,000 stripes, some have four symbols in one of the twelve racks.
        ("8+3", {"kind": "random", "across": "host"}, {"host": 3, "rack": 0}),
        ("8+4", {"kind": "declustered", "across": "rack", "per_domain": 2}, {"host": 4, "rack": 2}),
        ("lrc:6,2,2", {"kind": "declustered", "across": "rack"}, {"host": 3, "rack": 3}),
        ("table:2+2:1,1,0.5", {"kind": "random", "across": "rack"}, {"host": 1, "rack": 1}),
        ("draid2:8d:24c:2s", {}, {"host": 0, "rack": 0}),
    ],
)
def test_margins_of_larger_clusters(code, placement, expected):
    system = described(code, 2400, {"host": 10, "rack": 200}, **placement)
    assert resolve(system).layout.domain_margins == expected


def test_it_matters_which_symbols_of_a_code_share_a_host():
    def margin(symbols):
        system = described("raid10:4", 4, {"host": 2}, symbols=symbols)
        return resolve(system).layout.domain_margins["host"]

    assert {margin([0, 1, 2, 3]), margin([0, 2, 1, 3])} == {0, 1}


def test_a_search_cut_short_gives_a_safe_margin_and_says_so(monkeypatch):
    system = described("raid10:8", 8, {"host": 2}, symbols=[0, 2, 4, 6, 3, 5, 7, 1])
    exact = assess(system, "markov")
    monkeypatch.setattr(margins, "_MOST_SETS_TRIED", 1)
    hurried = assess(system.replace({"name": "again"}), "markov")
    assert (exact.layout.domain_margins, hurried.layout.domain_margins) == (
        {"host": 1},
        {"host": 0},
    )
    assert ["may be higher" in result.details() for result in (exact, hurried)] == [False, True]


@given(st.integers(0, 99), st.sampled_from([2, 2**31 - 1]))
def test_distinct_rows_match_numpy(seed, largest):
    stream = np.random.default_rng(seed)
    rows = stream.integers(-1, largest, (6, 5))[stream.integers(6, size=20)]
    _, firsts, counts = np.unique(rows, axis=0, return_index=True, return_counts=True)
    assert np.array_equal(distinct_rows(rows), (firsts, counts))


def test_the_margin_of_a_code_too_large_to_search_says_that_it_is_a_bound():
    def notes(code, failed):
        model = resolve(System(code=code, drives={"failed": failed}))
        found, effort = Findings(0.5, None, None, {}), NO_SAMPLING
        return str(conclude(model, "markov", found, effort).approximations)

    assert "drive margin may be higher" in notes("pyramid:100,10,2,4", [0, 11, 22, 33])
    assert "may be higher" not in notes("pyramid:12,2,2,2", [0, 7])
