"""Sweeps, against `assess` one point at a time."""

import json

import pytest
from checks import POLICIES, close, system

import perdure
from perdure import InputError
from perdure.planning.sweeping import running
from perdure.planning.sweeping.values import parse_values

MIRROR = system("rep2", mttf="1e5h", rebuild="exp:1d")
READ_ERRORS = {"capacity": "12TB", "rebuild": "exp:2d"}


@pytest.fixture
def assessed(monkeypatch):
    """The points that went through `assess`. Set `stop` to interrupt after so many."""

    class Points(list):
        stop = None

    points, assess_point = Points(), running._assess_point

    def counting(systems, options, point):
        if len(points) == points.stop:
            raise KeyboardInterrupt
        points.append(point[1])
        return assess_point(systems, options, point)

    monkeypatch.setattr(running, "_assess_point", counting)
    return points


def assert_as_assess(described, swept, method):
    for point in swept.points:
        found = point.result.to_dict()
        expected = perdure.assess(
            described.replace(point.values | {"shocks": "none"}), method
        ).to_dict()
        assert found.keys() == expected.keys()
        for key, value in expected.items():
            is_number = isinstance(value, float) or key == "causes"
            if key == "nines":
                assert found[key] == pytest.approx(value, abs=1e-9)
            elif key in ("now", "verdict") and expected["now"]:
                assert (found["now"], found["verdict"]["level"]) == (
                    None,
                    expected["verdict"]["level"],
                )
            elif key in ("major_loss", "sector_loss", "object"):
                near = {k: close(v, 1e-7) if isinstance(v, float) else v for k, v in value.items()}
                assert found[key] == near, (key, point)
            else:
                assert found[key] == (close(value, 1e-9) if is_number else value), (key, point)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1%..4%:4", ["1%", "2%", "3%", "4%"]),
        ("1e-16..1e-14:3:log", ["1e-16", "1e-15", "1e-14"]),
        ("12h..2d:3:log", ["12h", "24h", "2d"]),
        ("exp:1h..exp:3h:3", ["exp:1h", "exp:2h", "exp:3h"]),
        ("10MB/s..1GB/s:3:log", ["10MB/s", "100MB/s", "1GB/s"]),
        ("0..2d:3", ["0", "1d", "2d"]),
        ("5..3", ["5", "4", "3"]),
        ("lrc:12,2,2,8+2,raid6:10,rep3", ["lrc:12,2,2", "8+2", "raid6:10", "rep3"]),
        ("weibull:shape=2,scale=1h,24h", ["weibull:shape=2,scale=1h", "24h"]),
        ("none,true", [None, True]),
        ("[[], [0, 1]]", [[], [0, 1]]),
    ],
)
def test_values(text, values):
    assert parse_values(text) == values


@pytest.mark.parametrize(
    "text",
    [
        "1h..2TB",
        "1..5h",
        "0h..1h:3:log",
        "1h..2h:1",
        "1h..1h",
        "1,,2",
        "1,000",
        "[1",
        "[nan]",
        "1..",
    ],
)
def test_bad_values(text):
    with pytest.raises(InputError):
        parse_values(text)


def test_a_mirror_follows_its_closed_form():
    vary = {"repair.rebuild": ["exp:10h", "exp:100h"], "drives.mttf": "1e3h..1e7h:3:log"}
    times = [point.result.mttdl_hours for point in perdure.sweep(MIRROR, vary).points]
    expected = [
        (3 / life + 1 / repair) * life**2 / 2 for repair in (10, 100) for life in (1e3, 1e5, 1e7)
    ]
    assert times == close(expected, 1e-12)


@pytest.mark.parametrize(
    ("described", "other"),
    [
        (system("8+3", **READ_ERRORS), {"repair.policy": POLICIES}),
        (system("14+6", rebuild="24h", delay="6h"), {"drives.count": [20, 2000]}),
        (system("4+2", count=60, **READ_ERRORS), {"mission": ["1h", "1y", "1000y"]}),
        (system("4+1", count=10, **READ_ERRORS), {"latent.scrub": ["7d", "2y"]}),
        (system("rep2", count=8), {"code": ["raid0:4", "rep2", "raid5:8"]}),
        (system("rep3", count=6, loss_extent="pool"), {"prediction.share": ["0%", "60%"]}),
        (system("lrc:6,2,2", policy="batch"), {"target.events_per_pb_year": [None]}),
    ],
)
def test_the_batched_path_is_assess(assessed, described, other):
    # Out of order, and wide enough that the notes change along the way.
    swept = perdure.sweep(
        described, {"drives.afr": ["2%", "0.01%", "900%", "40%"], **other}, method="markov"
    )
    assert not assessed
    assert_as_assess(described, swept, "markov")


@pytest.mark.parametrize(
    "described",
    [
        system("8+2", failed=[0], rebuild="exp:1d"),
        system(["rep2", "rep3"], rebuild="exp:1d"),
        system("rep2", rebuild=["exp:1d", "exp:2d"]),
        system("1+31", rebuild="exp:1h"),
        MIRROR.replace({"what_if": "1"}),
        MIRROR.replace({"availability.outage_every": "30d"}),
    ],
)
def test_what_does_not_fit_the_batch_is_assessed_alone(assessed, described):
    swept = perdure.sweep(described, {"drives.afr": ["1%"]}, method="markov")
    assert len(assessed) == 1
    assert_as_assess(described, swept, "markov")


def test_auto_batches_only_what_the_chain_gets_right():
    vary = {"drives.afr": ["1%"], "repair.rebuild": ["exp:1d", "1d"]}
    points = perdure.sweep(MIRROR, vary, precision="50%").points
    assert [point.result.method for point in points] == ["markov", "simulation"]


def test_an_invalid_point_keeps_its_place():
    points = perdure.sweep(MIRROR, {"drives.afr": ["1%", "2"], "drives.count": [3, 4]}).points
    assert [point.result is not None for point in points] == [False, True, False, False]
    assert "whole groups" in points[0].reason
    assert "ambiguous" in points[3].reason


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({"drives.afrr": ["1%"]}, {}, "did you mean"),
        ({"drives.afr": ["1%"], "drives.mttf": ["1y"]}, {}, "contradicts"),
        ({"drives.afr": ["1%", "1%"]}, {}, "twice"),
        ({"drives.afr": []}, {}, "needs a list"),
        ({}, {}, "one key or two"),
        ({"drives.afr": "1%..2%:1000", "mission": "1y..2y:1000"}, {}, "past the limit"),
        ({"drives.afr": ["1%"]}, {"precision": "90%"}, "^precision"),
        ({"drives.afr": ["1%"]}, {"method": "all"}, "^method"),
    ],
)
def test_refusals(vary, options, words):
    with pytest.raises(InputError, match=words):
        perdure.sweep(MIRROR, vary, **options)


def test_it_resumes_where_it_stopped(assessed, tmp_path):
    described = MIRROR.replace({"drives.failed": [0], "availability.outage_every": "30d"})
    vary, saved = {"drives.count": [2, 3, 4, 6]}, tmp_path / "saved"
    assessed.stop = 3
    with pytest.raises(KeyboardInterrupt):
        perdure.sweep(described, vary, resume=saved)
    # As if it were killed while it wrote the third point.
    saved.write_bytes(saved.read_bytes()[:-40])
    assessed.stop = None
    assessed.clear()
    resumed = perdure.sweep(described, vary, resume=saved)
    assert assessed == [{"drives.count": 4}, {"drives.count": 6}]
    assert perdure.sweep(described, vary, resume=saved, workers=1) == resumed
    assert len(assessed) == 2
    assert resumed == perdure.sweep(described, vary)


def test_it_resumes_no_other_sweep(tmp_path):
    vary, saved = {"drives.count": [2, 4]}, tmp_path / "saved"
    perdure.sweep(MIRROR, vary, resume=saved)
    for described, values, seed in (
        (MIRROR.replace({"mission": "2y"}), vary, 1),
        (MIRROR, {"drives.count": [4, 2]}, 1),
        (MIRROR, vary, 2),
    ):
        with pytest.raises(InputError, match="a different sweep"):
            perdure.sweep(described, values, seed=seed, resume=saved)
    heading = saved.read_text().splitlines()[0]
    for text, words in (
        (json.dumps(json.loads(heading) | {"format": 2}) + "\n", "format 2, which is newer"),
        (heading + "\n[0, {}]\n", "damaged"),
        ("my notes", "not a saved sweep"),
    ):
        saved.write_text(text)
        with pytest.raises(InputError, match=words):
            perdure.sweep(MIRROR, vary, resume=saved)
        assert saved.read_text() == text


def test_points_that_are_solved_together_are_saved_too(tmp_path):
    described, saved = system("4+2", rebuild="exp:24h"), tmp_path / "sweep"
    swept = perdure.sweep(described, {"drives.afr": "1%..4%:4"}, resume=saved, method="markov")
    again = perdure.sweep(described, {"drives.afr": "1%..4%:4"}, resume=saved, method="markov")
    assert (len(saved.read_text().splitlines()), again) == (1 + 4, swept)
