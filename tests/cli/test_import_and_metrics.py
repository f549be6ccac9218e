"""`perdure import`, and the output of `perdure assess` for monitoring."""

import json
import os
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from perdure import System, load_all
from perdure.build import resolve
from perdure.render.spec_text import as_spec

EXAMPLES = Path(__file__).parents[2] / "examples"
POOLS = """
drives = { count = 4, afr = "2%" }
repair = { rebuild = "24h" }
source = { tool = "a tool", notes = ["Pool safe: is fine.", "Pool frail: is not."] }
pools = [
    { name = "safe", code = "rep3", map = [[0, 1, 2]] },
    { name = "frail", code = "rep2", map = [[2, 3]] },
]
"""
EXACT = ("--code", "4+2", "--rebuild", "exp:24h")
SAMPLE = re.compile(r'(\w+)(?:\{((?:\w+="(?:[^"\\\n]|\\["\\n])*",?)+)\})? (\S+)')


@pytest.fixture
def pools(tmp_path):
    (tmp_path / "site.toml").write_text(POOLS)
    return tmp_path / "site.toml"


def layouts():
    """The examples that are a whole system by themselves."""
    for path in sorted(EXAMPLES.iterdir()):
        try:
            systems = load_all(path)
        except ValueError:
            continue
        yield pytest.param(path, systems, id=path.name)


@pytest.mark.parametrize(("path", "systems"), list(layouts()))
def test_an_imported_spec_is_the_same_system(run, tmp_path, path, systems):
    assert run("import", path, "--out", tmp_path)[0] == 0
    again = load_all(*sorted(tmp_path.iterdir()))
    assert sorted(repr(one.to_dict()) for one in again) == sorted(
        repr(one.to_dict()) for one in systems
    )


def test_the_assumed_keys_can_be_turned_on_and_change_nothing(run, tmp_path):
    text = run("import", "examples/zpool-degraded.txt")[1]
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# (\w+ = .*# assumed)", r"\1", text))
    stated, read = (
        resolve(load_all(p)[0]) for p in (tmp_path / "all.toml", "examples/zpool-degraded.txt")
    )
    assert stated.groups == read.groups
    assert read.assumptions
    assert not stated.assumptions


@given(st.text(min_size=1))
def test_any_name_survives_the_spec(name):
    described = System(code="rep2", name=name, drives={"names": [name, "b" * 120]})
    assert System(**tomllib.loads(as_spec(described))) == described


def test_import_replaces_nothing_unasked(run, tmp_path):
    (out := tmp_path / "tank.toml").write_text("mine")
    status, _, error = run("import", *EXACT, "--out", out)
    assert (status, out.read_text(), "--force" in error) == (2, "mine", True)
    assert run("import", *EXACT, "--out", out, "--force")[0] == 0
    assert load_all(out)[0].code == "4+2"


def test_pools_come_worst_first_and_then_the_whole(run, pools):
    results = json.loads(run("assess", pools, "--json", "--precision", "20%")[1])["results"]
    assert [result["name"] for result in results] == ["frail", "safe", "site"]
    notes = [[note[:10] for note in r["approximations"] if "Pool" in note] for r in results]
    assert notes == [["Pool frail"], ["Pool safe:"], ["Pool safe:", "Pool frail"]]
    text = run("assess", pools, "--precision", "20%")[1]
    assert text.index("  frail ") < text.index("  safe ") < text.index("site: ")
    assert "safe: rep3" in run("assess", pools, "--precision", "20%", "--pool", "safe")[1]


def test_metrics_are_the_results_under_distinct_escaped_labels(run, tmp_path):
    spec = tmp_path / "odd.toml"
    spec.write_text("name = 'a\"b\\\\c} 1'\ncode = '4+2'\nrepair.rebuild = 'exp:24h'")
    expected = json.loads(run("assess", spec, "--json")[1])["results"][0]
    text = run("assess", spec, spec, "--format", "prometheus")[1]
    samples = [SAMPLE.fullmatch(line).groups() for line in text.splitlines() if line[0] != "#"]
    values = {(name, labels): float(value) for name, labels, value in samples}
    assert len(values) == len(samples)
    labels = r'pool="a\"b\\\\c} 1",method="markov"'
    assert values["perdure_loss_probability", labels] == expected["loss_probability"]
    assert values["perdure_mttdl_seconds", labels] == 3600 * expected["mttdl_hours"]
    assert text.count("# TYPE") == len({name for name, _ in values})


def test_metrics_are_written_even_if_the_nines_are_missed(run, tmp_path):
    out = tmp_path / "perdure.prom"
    arguments = ("assess", *EXACT, "--format", "prometheus", "--out", out)
    assert run(*arguments, "--require-nines", "20")[:2] == (1, "")
    assert "perdure_durability_nines{" in out.read_text()
    assert run(*arguments)[0] == 2


def test_a_failed_write_leaves_the_old_file_and_no_other(run, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (out := tmp_path / "perdure.prom").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    status, _, error = run("assess", *EXACT, "--format", "prometheus", "--out", out, "--force")
    assert (status, "No space" in error) == (2, True)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(out, "old")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--format", "promethus"), "did you mean prometheus"),
        (("--format", "text", "--json"), "contradicts --json"),
        (("--out", "x.txt"), "give --format json or"),
        (("--force",), "no effect without --out"),
        (("--export", "dot", "--scheduler", "tcp://127.0.0.1:1"), "--scheduler"),
        (("--pool", "tank"), "pools in a file"),
    ],
)
def test_bad_output_flags(run, flags, message):
    status, output, error = run("assess", *EXACT, *flags)
    assert (status, output, message in error) == (2, "", True)


def test_a_model_with_no_fleet_is_not_dropped_silently(run):
    arguments = ("assess", "examples/zpool-status.txt", "--method", "markov")
    assert "without a fitted fleet" in run(*arguments, "--model", "EX12000A1")[1]
    assert "without a fitted fleet" not in run(*arguments)[1]


def test_a_backups_assumed_keys_can_be_turned_into_keys(run, tmp_path):
    flags = ("--code", "rep2", "--rebuild", "exp:1d", "--backup", "remote", "--backup", "cloud")
    spec = re.sub(r"(?m)^# (\w+ = )", r"\1", run("import", *flags)[1])
    (tmp_path / "spec.toml").write_text(spec)
    first, again = (
        json.loads(run("assess", *given, "--json")[1])["results"][0]
        for given in (flags, [tmp_path / "spec.toml"])
    )
    assert (again["all_copies"], again["assumptions"]) == (first["all_copies"], [])
