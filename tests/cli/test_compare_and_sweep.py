"""`perdure compare` and `perdure sweep`, and what the manual says that they show."""

import csv
import json
import math
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
from checks import close

from perdure.planning.sweeping import running
from perdure.published import paris

ROOT = Path(__file__).parents[2]
MIRROR = ("--code", "rep2", "--rebuild", "exp:1d")


def commands(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    lines = re.split(r"^perdure ", "".join(blocks).replace("\\\n", ""), flags=re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines[1:]]


def results_of(run, *arguments):
    status, output, errors = run(*arguments, "--json")
    assert (status, errors) == (0, "")
    return json.loads(output)["results"]


def figure(run, name, *cheaper):
    """The results of the command that draws it, with some of its words replaced."""
    (words,) = (c[:-2] for c in commands("examples/figures/README.md") if c[-1] == f"{name}.png")
    for flag in {"--show", "--target"}.intersection(words):
        del words[words.index(flag) : words.index(flag) + 2]
    words = [dict(cheaper).get(word, word) for word in words]
    files = [[*sorted(ROOT.glob(word))] if "*" in word else [word] for word in words]
    return results_of(run, *(word for group in files for word in group))


def test_compare_files_and_values(run, tmp_path):
    for name, code in (("old", "rep2"), ("new", "rep3")):
        (tmp_path / f"{name}.toml").write_text(f'code = "{code}"')
    files = tmp_path / "old.toml", tmp_path / "new.toml"
    results = results_of(run, "compare", *files, "--vary", "rebuild=exp:1d,exp:2d")
    assert [(one["name"], one["rank"], one["rebuild_hours"]) for one in results] == [
        ("old rebuild=exp:1d", 3, 24),
        ("old rebuild=exp:2d", 4, 48),
        ("new rebuild=exp:1d", 1, 24),
        ("new rebuild=exp:2d", 2, 48),
    ]


def test_compare_shows_availability_and_ties(run):
    arguments = "--code", "mirror:2", "--outage-every", "30d", "--outage-lasts", "exp:1h"
    _, output, _ = run("compare", *MIRROR, *arguments)
    assert output.count("1 (tie)") == 2
    assert "No reads, a year" in output


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("compare --code 8+2", "only one system"),
        ("compare 8+2 8+3", "write --code"),
        ("compare --code 8+2 --code 8+3 --drives 10", "for '8+3', drives.count"),
        ("compare --vary code=8+2,8+3;drives=10", "--vary: code has 2 values"),
        ("sweep --code 8+2 --vary code=8+3", "also set by --code"),
        ("sweep --code 8+2", "--vary: is missing"),
        ("sweep --code 8+2 --mttf 1y --vary afr=1%,2%", "--vary: drives.afr contradicts"),
        ("sweep --code 8+2 --vary afr=1%..2h", "--vary: '1%..2h' is not a range"),
        ("sweep --code 8+2 --vary afr=1% --target 11", "--show nines"),
        ("sweep --code 8+2 --vary afr=1% --target 1e-9 --json", "--target: has no effect"),
        ("sweep --code 8+2 --vary afr=1% --show mtdl_hours", "did you mean mttdl_hours"),
        ("sweep --code 8+2 --vary afr=1% --out a.png", "--plot"),
        ("sweep --code 8+2 --vary afr=1% --resume README.md", "--resume: 'README.md' is not a"),
    ],
)
def test_bad_input(run, line, words):
    status, output, errors = run(*line.split())
    assert (status, output) == (2, "")
    assert words in errors


def test_a_target_and_a_skipped_point(run):
    # A mirror loses data about 2 afr^2 / 365 times a year: 5.5e-7, and 2.2e-6.
    status, output, errors = run("sweep", *MIRROR, "--vary", "afr=1%,2%,3", "--target", "1e-6")
    assert status == 0
    assert re.findall(r"\b(?:met|missed|skipped)\b", output) == ["met", "missed", "skipped"]
    assert "skipped rep2 at afr=3: drives.afr" in errors


@pytest.mark.parametrize("second", ['name=["_<a>$^$"]', "mission=1y..9y:13"])
def test_names_stay_text(run, tmp_path, second):
    name, table, image = "=1+$\\x{$<b>", tmp_path / "a.csv", tmp_path / "a.svg"
    (tmp_path / "a.toml").write_text(f"name = '{name}'")
    arguments = "--vary", "afr=1%,2%", "--vary", second, "--target", "1e-6"
    assert not run(
        "sweep", tmp_path / "a.toml", *MIRROR, *arguments, "--out", table, "--plot", image
    )[0]
    assert list(csv.reader(table.read_text().splitlines()))[1][0] == f"'{name}"
    ElementTree.parse(image)
    assert "Target, 1e-6" in image.read_text()


def test_a_sweep_to_a_file_resumes_unasked(run, tmp_path, monkeypatch):
    done, assess_point = [], running._assess_point

    def interrupted_once(systems, options, point):
        done.append(point[1]["drives.count"])
        if len(done) == 2:
            raise KeyboardInterrupt
        return assess_point(systems, options, point)

    monkeypatch.setattr(running, "_assess_point", interrupted_once)
    command = "sweep", *MIRROR, "--vary", "drives=2,4,6", "--out", tmp_path / "a.csv"
    assert (run(*command)[0], run(*command)[0]) == (130, 0)
    assert done == ["2", "4", "4", "6"]
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    expected = [pairs * 2 * 0.014**2 / 365 for pairs in (1, 2, 3)]
    assert [float(row["loss_probability"]) for row in rows] == close(expected, 0.01)


def test_the_five_answers(run):
    mirrors, draid, nodes, scrubs, spares = (
        results_of(run, *words) for words in commands("docs/questions.md")
    )

    def ratios(results, key="loss_probability"):
        return [result[key] / results[0][key] for result in results[1:]]

    # Each of the two figures in a ratio is known to 10%.
    assert ratios(mirrors) == close([1 / 3000], 0.2)
    assert mirrors[0]["causes"]["read_errors"] > 0.9
    assert ratios(draid) == close([2], 0.2)
    assert [result["loss_probability"] for result in nodes] == close([0.03] * 3, 0.2)
    assert max(ratios(nodes, "mean_loss_bytes")) < 1 / 50
    assert ratios(scrubs) == close([1.6], 0.2)
    assert ratios(spares) == close([1.7, 5.5], 0.2)


def test_rao_13_misses_the_target_where_the_paper_says(run):
    missed = [one["values"] for one in figure(run, "rao-13") if not one["target"]["met"]]
    assert [values["code"] for values in missed] == ["7+1"] * 3 + ["6+2"]
    assert missed[-1]["local.code"] is None


def test_rao_17_gains_nothing_past_5_gigabits(run):
    low = "mttf=100000h,750000h;domains.node.mttf=100000h,1000000h", "mttf=100000h"
    rates = [one["events_per_pb_year"] for one in figure(run, "rao-17", low)]
    assert rates[1::3] == close(rates[2::3], 1e-9)
    assert all(slow > 2 * fast for slow, fast in zip(rates[::3], rates[1::3], strict=True))


def test_iliadis_ends_at_the_first_failure(run):
    fewer = "sector-error=1e-18..1e-2:33:log", "sector-error=1e-2"
    times = [one["mttdl_hours"] for one in figure(run, "iliadis-mttdl", fewer)]
    assert times == close([300_000 / 64] * 3, 0.01)


def test_paris_10_is_the_closed_form(run):
    results = figure(run, "paris-10")
    expected = [
        paris.two_pairs_mttdl(1e-5, 1 / (24 * days), predicted=share)
        for days in range(1, 8)
        for share in (0, 0.2, 0.4, 0.5, 0.6)
    ]
    assert [one["mttdl_hours"] for one in results] == close(expected, 1e-9)


def test_arslan_3_7_is_the_count_of_three_whole_pairs(run):
    results = figure(run, "arslan-3.7", ("what-if=1..20", "what-if=6"))
    expected = [math.comb(pairs, 3) / math.comb(2 * pairs, 6) for pairs in (12, 22, 52)]
    assert [one["what_if"][0]["loss_probability"] for one in results] == close(expected, 1e-9)
