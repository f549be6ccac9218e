"""What a researcher passes in, and takes out."""

import json
import math
import sys
import tomllib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from checks import close
from scipy import sparse, stats

import perdure
from perdure import InputError, System
from perdure.laws import parse_law

GENERATOR = np.array([[1, 0, 0, 1, 1], [0, 1, 0, 1, 0], [0, 0, 1, 1, 1]])
PAIR = System(code="rep2", drives={"capacity": "1TB", "price": 50}, repair={"rebuild": "exp:1d"})


@pytest.mark.parametrize(
    "matrix",
    [
        *(GENERATOR, GENERATOR.T, GENERATOR.astype(bool), GENERATOR.astype(float)),
        *(GENERATOR.tolist(), sparse.csr_array(GENERATOR)),
    ],
)
def test_a_generator_matrix(matrix):
    assert System(code=matrix).code == "xor:10011/01010/00111"
    assert perdure.profile_code(matrix).ftv == perdure.profile_code("xor:3:7,5").ftv


def test_other_codes():
    assert System(code=(8, 2)).code == "8+2"
    assert System(code=np.array([[1, 0, 1, 1], [0, 1, 1, 2]])).code == "gf256:1,0,1,1/0,1,1,2"
    for wrong in ([[1, 0], [1]], [[0.5, 1]], np.ones((2, 2, 2)), [[1, -1]], [1, 2, 3]):
        with pytest.raises(InputError, match=r"code.*matrix"):
            System(code=wrong)


@pytest.mark.parametrize(
    "frozen",
    [
        *(stats.expon(scale=24), stats.expon(6, 12), stats.weibull_min(2, 6, 12)),
        *(stats.weibull_min(c=1.2, scale=30), stats.gamma(a=3, scale=4), stats.erlang(2, scale=9)),
        stats.lognorm(0.5, scale=np.float64(20)),
    ],
)
def test_a_frozen_distribution(frozen):
    law = parse_law(PAIR.replace({"repair.rebuild": frozen}).repair.rebuild)
    assert law.mean == close(frozen.mean(), 1e-12)
    assert law.cumulative_hazard(25.0) == close(-frozen.logsf(25), 1e-9)


@pytest.mark.parametrize("other", [stats.norm(24, 2), stats.expon, stats.expon(scale=[1, 2])])
def test_other_distributions_are_refused_by_name(other):
    with pytest.raises(InputError, match=r"repair\.rebuild"):
        PAIR.replace({"repair.rebuild": other})


@pytest.mark.parametrize("day", [timedelta(days=1), np.timedelta64(1, "D"), pd.Timedelta("24h")])
def test_durations(day):
    system = System(code="rep2", mission=day, drives={"mttf": [1000 * day, 2000 * day]})
    assert (system.mission, system.drives.mttf) == ("24h", ("24000h", "48000h"))
    assert perdure.assess(system, time_limit=day).mission_hours == 24


def test_a_sweep_is_a_sequence_and_a_frame():
    delays = np.array([1, 2], dtype="timedelta64[D]")
    swept = perdure.sweep(PAIR, {"drives.afr": "1%,2%", "repair.delay": delays}, method="markov")
    frame = swept.to_frame()
    assert len(swept) == len(list(swept)) == len(frame) == 4
    assert frame["drives.afr"].tolist() == [0.01, 0.01, 0.02, 0.02]
    assert frame["repair.delay"].tolist() == [24, 48, 24, 48]
    assert frame["nines"].tolist() == [point.result.nines for point in swept]
    assert swept.to_frame("polars")["cost_per_usable_tb"].to_list() == [100] * 4


def test_a_skipped_point_is_a_gap_in_a_column_of_numbers():
    frame = perdure.sweep(PAIR, {"drives.count": [2, 3]}).to_frame()
    assert math.isnan(frame["loss_probability"][1])
    assert frame["skipped"].isna().tolist() == [True, False]


def test_a_comparison_is_a_sequence_and_a_frame(monkeypatch):
    compared = perdure.compare([PAIR, PAIR.replace({"code": "rep3"})])
    assert (len(compared), list(compared)) == (2, list(compared.results))
    assert compared.to_frame()[["rank", "cost_per_usable_tb"]].to_numpy().tolist() == [
        [2, 100],
        [1, 150],
    ]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="polars"):
        compared.to_frame()


def test_plots(tmp_path, run):
    swept = perdure.sweep(PAIR, {"drives.afr": "1%,2%"})
    (axes,) = swept.plot(tmp_path / "a.pdf", show="nines").axes
    assert list(axes.lines[0].get_ydata()) == [point.result.nines for point in swept]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    figure = perdure.compare([PAIR, PAIR.replace({"code": "rep3"})]).plot()
    assert [bar.get_width() for bar in figure.axes[2].patches] == [150, 100]
    assert figure._repr_png_().startswith(b"\x89PNG")
    run("compare", "--code", "rep2", "--code", "rep3", "--plot", tmp_path / "b.pdf")
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")


def test_the_version_stands_alike_everywhere():
    root = Path(__file__).parents[1]
    version = tomllib.loads((root / "pyproject.toml").read_text())["project"]["version"]
    assert perdure.__version__ == version
    assert f"\nversion: {version}\n" in (root / "CITATION.cff").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "assess --code 4+2 --capacity 4TB --seed 7 --precision 5% --method simulation",
        "assess examples/ceph-report.json --precision 20% --shocks none",
        "compare --code rep2 --code rep3 --loss major --seed 3 --precision 5%",
    ],
)
def test_a_result_is_rerun_from_itself(run, tmp_path, line):
    status, first, errors = run(*line.split(), "--json")
    assert status == 0, errors
    (tmp_path / "result.json").write_text(json.dumps(dict(reversed(json.loads(first).items()))))
    again = run(line.split()[0], tmp_path / "result.json", "--json")[1]
    assert json.loads(again) == json.loads(first)
    assert json.loads(first)["version"] == perdure.__version__


def test_a_result_that_is_cut_short_or_has_no_inputs_is_refused(run, tmp_path):
    whole = run("assess", "--code", "rep2", "--json")[1]
    for text, problem in ((whole[:-20], "cut short"), ('{"format": 1, "results": []}', "records")):
        (tmp_path / "result.json").write_text(text)
        status, _, errors = run("assess", tmp_path / "result.json")
        assert (status, problem in errors) == (2, True)


def test_none_removes_a_whole_table():
    assert "repair" not in PAIR.replace({"repair": None}).to_dict()
