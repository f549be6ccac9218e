"""The command, and that its verdicts follow from the numbers."""

import json
import math
import sys
from collections import Counter
from dataclasses import replace
from importlib import import_module

import pytest
from checks import close

from perdure import InputError
from perdure.published.items import arslan_mds, greenan, paris
from perdure.published.items.item import AT_LEAST, AT_MOST, Item, rounded, within
from perdure.published.reproduction import PAPERS, reproduce
from perdure.simulation import rare_event


@pytest.fixture(scope="module")
def items():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(greenan, "PRECISION", "2%")
        return reproduce()


def find(items, item, case):
    (found,) = (each for each in items if (each.item, each.case) == (item, case))
    return found


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.statistical
def test_nothing_fails(items, paper):
    own = [item for item in items if item.paper == paper]
    assert own
    assert [item.to_dict() for item in own if item.status == "failed"] == []
    assert len({(item.item, item.case) for item in own}) == len(own)


def test_every_cell_of_every_table_is_there(items):
    counts = Counter((item.paper, item.item) for item in items)
    tables = {"Table 3.1": 36, "Table 3.2": 36, "Table 3.3, nines": 9, "Table 4.1": 56}
    assert {name: counts["arslan", name] for name in tables} == tables
    assert [counts["greenan", f"Table {number}"] for number in (2, 3, 4, 5)] == [20, 56, 20, 24]
    assert counts["iliadis", "MTTDL"] == counts["iliadis", "EAFDL"] == 18


# What the papers do not print, or print wrongly, as evaluated apart from perdure.
@pytest.mark.parametrize(
    ("item", "case", "expected", "status"),
    [
        ("3.23", "8+2, 200K, 24 h", 2.190e9, "misprint"),
        ("Table 3.3", "PR, 200K", 1.0954e9, "convention"),
        ("Table 3.3", "HR, 200K, listed gamma", 1.039e9, "not-reproduced"),
        ("125 arrays", "8+2, HR, MTTDL", 1.463e7, "unprinted"),
        ("125 arrays", "7+3, PR, MTTDL", 4.966e10, "unprinted"),
        ("125 arrays", "8+2, HR, by 3.22", 2.391e7, "unprinted"),
        ("Table 4.2", "BPC, 500K", 5.197e18, "convention"),
        ("Table 4.2", "MDS, 200K", 1.769e15, "misprint"),
        # The spanning trees of the complete bipartite graph on 4 and 4 points.
        ("2D, past its range", "product:3+1x3+1, s_7", 4**3 * 4**3, "unprinted"),
        ("Events per PB-year, B", "t=2, no RAID", 5.192e-3, "convention"),
        ("Events per PB-year, B", "t=3, RAID 6", 5.593e-9, "convention"),
        ("Rebuild hours, B", "re-stripe", 39.58, "convention"),
        ("S.M.A.R.T.", "MTTF, 1e5 h, 168 h", 2.97382e7, "unprinted"),
        ("Minimal, size m + 1", "(16,4)", 654, "unprinted"),
    ],
)
def test_recomputed_values(items, item, case, expected, status):
    found = find(items, item, case)
    assert (found.computed, found.status) == (close(expected, 5e-4), status)


def test_continuous_time_gives_four_times_backblazes_figure(items):
    found = find(items, "17+3, a year", "continuous time")
    assert found.computed / found.printed == close(4, 0.025)


@pytest.mark.parametrize("factor", [0.9, 1.1, math.nan])
def test_a_planted_error_of_a_tenth_fails_every_item(items, factor):
    def planted(value):
        is_list = isinstance(value, list | tuple)
        return [planted(entry) for entry in value] if is_list else factor * value or 1

    passed = [
        one for one in items if replace(one, computed=planted(one.computed)).status != "failed"
    ]
    assert passed == []


def test_a_disputed_cell_may_be_only_so_far_off(items):
    cells = [item for item in items if item.paper == "greenan" and item.item.startswith("Table")]
    disputed = [item for item in cells if item.dispute]
    assert len(disputed) == 19
    assert {replace(one, printed=1.4 * one.computed).status for one in disputed} == {"failed"}


@pytest.mark.statistical
@pytest.mark.filterwarnings("ignore::perdure.published.ValidityWarning")
@pytest.mark.parametrize("paper", ["arslan", "rao", "iliadis"])
def test_a_fault_in_the_simulator_fails_the_paper(paper, monkeypatch):
    def slow(model, effort, solve=rare_event.solve):
        found = solve(model, replace(effort, precision=0.015))
        return replace(found, mttdl_hours=found.mttdl_hours and 1.1 * found.mttdl_hours)

    monkeypatch.setattr(rare_event, "solve", slow)
    part = import_module(f"perdure.published.items.{paper.replace('arslan', 'arslan_general')}")
    assert {one.status for one in part.items() if one.item == "Simulated MTTDL"} == {"failed"}


def test_a_known_error_fails_if_it_goes_away_or_is_not_confirmed(items):
    wrong = [item for item in items if item.status in ("misprint", "not-reproduced")]
    assert len(wrong) > 40
    for item in wrong:
        assert replace(item, independent=None).status == "failed", item
        if item.uncertainty < item.tolerance.size or not item.uncertainty:
            assert replace(item, printed=item.computed).status == "failed", item


@pytest.mark.parametrize(
    ("item", "status"),
    [
        (Item("p", "i", "c", 1e-30, 1.1e-30, within(0.05)), "failed"),
        (Item("p", "i", "c", 1e-30, 1.04e-30, within(0.05)), "reproduced"),
        (Item("p", "i", "c", 1, 1.07, within(0.05), uncertainty=0.03), "reproduced"),
        (Item("p", "i", "c", 1, 1, independent=1.001), "failed"),
        (Item("p", "i", "c", [1, 2], [1, 2, 3]), "failed"),
        (Item("p", "i", "c", 1, 2, AT_MOST), "failed"),
        (Item("p", "i", "c", 2, 1, AT_LEAST, convention="why"), "failed"),
        (Item("p", "i", "c", None, 1), "failed"),
        (Item("p", "i", "c", 1, 2, independent=3, misprint="why"), "failed"),
        (rounded("p", "i", "c", "1.30e9", 1.304e9), "reproduced"),
        (rounded("p", "i", "c", "1.30e9", 1.306e9), "failed"),
    ],
)
def test_verdicts(item, status):
    assert item.status == status


def test_a_planted_wrong_cell_fails_the_command(run, monkeypatch):
    first, *rest = arslan_mds._NINES["Table 3.1", 1]
    monkeypatch.setitem(arslan_mds._NINES, ("Table 3.1", 1), ((5, *first[1:]), *rest))
    status, output, _ = run("reproduce", "arslan")
    (line,) = (line for line in output.splitlines() if "FAILED" in line)
    assert status == 1
    assert line.split()[:7] == ["c=1,", "200K,", "24", "h,", "exp", "5", "4"]


def test_a_planted_fault_in_the_method_fails_the_command(run, monkeypatch):
    monkeypatch.setattr(paris, "hours", lambda result: 1.001 * result.mttdl_hours)
    status, output, _ = run("reproduce", "paris", "--json")
    found = {(each["item"], each["case"]): each["status"] for each in json.loads(output)["items"]}
    assert (status, found["Mirror", "repair of 164 h"]) == (1, "failed")


def test_json(run):
    status, output, errors = run("reproduce", "Pâris", "iliadis", "paris", "--json")
    printed = json.loads(output)
    assert (status, errors, printed["format"]) == (0, "", 1)
    assert printed["items"] == [item.to_dict() for item in reproduce("paris", "iliadis")]
    assert {"paper", "item", "printed", "computed", "status"} < printed["items"][0].keys()


def test_large_tables_are_counted_unless_all_is_asked_for(run):
    brief, whole = (run("reproduce", "iliadis", *flags)[1] for flags in ((), ("--all",)))
    assert (brief.count("declustered, l="), whole.count("declustered, l=")) == (2, 20)
    assert "18 of 18" in brief
    assert max(map(len, whole.splitlines())) <= 100


def test_progress_shows_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Recomputing paris" in run("reproduce", "paris", "--json")[2]


def test_an_unknown_paper(run):
    status, output, errors = run("reproduce", "paris", "grennan")
    assert (status, output) == (2, "")
    assert "did you mean greenan?" in errors
    with pytest.raises(InputError, match="use one of arslan"):
        reproduce("1")
