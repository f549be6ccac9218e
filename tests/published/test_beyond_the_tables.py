"""The papers' figures, terms and open questions, on a user's own system."""

import json
import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from checks import close
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import perdure
from perdure import InputError, System, assess
from perdure.analyses.availability import timeout
from perdure.laws import parse_law
from perdure.published import greenan, iliadis, rao
from perdure.published.items.exact import grid_counts


@pytest.mark.parametrize(
    ("method", "words"), [("auto", "markov it misses"), ("markov", "it meets")]
)
def test_a_verdict_that_the_method_flips_says_so(method, words):
    result = assess(rao.Configuration(2, 0).system(), method, precision="5%")
    assert [note for note in result.approximations if note.is_warning and words in note]


def test_a_verdict_that_both_methods_share_says_nothing():
    system = rao.Configuration(2, 0).system().replace({"target.events_per_pb_year": 0.01})
    assert not [note for note in assess(system, "markov").approximations if "--method" in note]


@pytest.mark.parametrize(("name", "classes"), [("RAID 10", 3), ("(5,3)", 7), ("(6,2)", 6)])
def test_greenans_classes_share_out_all_placements(name, classes):
    found = perdure.place(greenan.on_drives(greenan.CODES[name], 4), simulate=False).distribution
    assert (found.exact, found.placements, len(found.classes)) == (True, 70, classes)
    assert sum(each.share for each in found.classes) == close(1, 1e-12)


def test_the_distribution_against_every_permutation():
    lives = [1e5, 2e5, 3e5, 4e5, 5e5, 6e5]
    system = System(code="raid10:6", drives={"mttf": [f"{life}h" for life in lives]})
    found = perdure.place(system.replace({"repair.rebuild": "10h"}), simulate=False).distribution
    risks = [sum(100 / (p[i] * p[i + 1]) for i in (0, 2, 4)) for p in permutations(lives)]
    quartiles = np.quantile(1 / np.array(risks), np.linspace(0, 1, 5), method="nearest")
    assert found.rme_quartiles == close(tuple(quartiles), 1e-3)
    # A pair is lost at the rate 2 r / (life x life).
    assert found.mttdl_quartiles == close(tuple(5 * quartiles), 1e-3)
    counts = Counter(round(1e12 * risk) for risk in risks)
    assert [each.share for each in found.classes] == [
        close(counts[key] / 720, 1e-12) for key in sorted(counts, reverse=True)
    ]


def test_several_groups_are_sampled(run, tmp_path):
    rates = json.dumps(["4%", "4%", "1%", "1%"] * 3)
    flags = (
        "place",
        "--code",
        "raid10:4",
        "--drives",
        12,
        "--afr",
        rates,
        "--no-simulate",
        "--json",
    )
    printed = json.loads(run(*flags, "--plot", tmp_path / "spread.svg")[1])
    found, ends = printed["distribution"], printed["candidates"]
    assert (found["exact"], found["classes"]) == (False, [])
    assert found["rme_quartiles"][::4] == close([ends["worst"]["rme"], ends["best"]["rme"]], 1e-9)
    assert (tmp_path / "spread.svg").stat().st_size


def test_a_product_code_is_counted_exactly():
    profile = perdure.profile_code("product:4+2x2+1")
    assert list(profile.survivable) == grid_counts((4, 2), (2, 1))[:11]


@given(st.floats(10, 1e5), st.floats(0.01, 1), st.floats(1.5, 20))
def test_5_5_solved_for_the_failure_rate(uptime, downtime, alpha):
    rate = timeout.balanced_failure_rate(uptime, downtime, wait := alpha * downtime)
    life = timeout.mean_time_to_leave(rate, uptime, downtime, wait) + wait
    assert life * rate == close(1, 1e-7)


def test_outages_are_fitted(run, tmp_path):
    seconds = stats.lognorm(1.3, scale=100).rvs(4000, random_state=1)
    (path := tmp_path / "outages.csv").write_text(
        "host,Duration (s)\n" + "".join(f"h,{each:.2f}\n" for each in seconds) + "h,\nTotal,9e9\n"
    )
    fleet = perdure.fit(path)
    law = parse_law(fleet.outages.lasts)
    assert (fleet.outages.count, fleet.skipped_rows, type(law).__name__) == (4000, 2, "Lognormal")
    assert (law.mean, law.shape) == (close(seconds.mean() / 3600, 1e-4), close(1.3, 0.04))
    assert fleet.outages.distance == close(
        stats.kstest(seconds / 3600, lambda t: -np.expm1(-law.cumulative_hazard(t)))[0], 0.02
    )
    run("fit", path, "--out", tmp_path / "layer.toml", "--plot", tmp_path / "cdf.png")
    keys = {"code": "rep2", "availability.outage_every": "30d"}
    system = perdure.load(tmp_path / "layer.toml", overrides=keys)
    assert system.availability.outage_lasts == fleet.outages.lasts


def test_arslans_own_form_is_found_again(tmp_path):
    heads = [n for n in range(16) for _ in range(math.comb(15, n))]
    (path := tmp_path / "google.csv").write_text(
        "host,downtime\n" + "".join(f"h,{10 ** (n / 3.7)}s\n" for n in heads)
    )
    found = perdure.fit(path).outages
    assert (found.tosses, found.steps_a_decade) == (15, close(3.7, 1e-9))


def test_outages_as_two_times_and_their_refusals(tmp_path):
    rows = [f"2025-03-01 00:00,2025-03-01 00:{minutes:02}\n" for minutes in range(1, 12)]
    (path := tmp_path / "outages.csv").write_text("down,up\n" + "".join(rows))
    assert perdure.fit(path).outages.mean_hours == close(0.1, 1e-12)
    for text, problem in (
        ("down,up\n2025-03-02,2025-03-01\n", "row 2.*ends before"),
        ("duration\n12\n", "no unit"),
        ("duration\n12s\n", "10 outages"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=problem):
            perdure.fit(path)


def test_exposure_levels_are_iliadiss_terms():
    result = assess(iliadis.system("clustered", 14, 4.096e-11), "direct-path")
    _, second, third = levels = result.exposure_levels
    busy = 12e12 / 50e6 / 3600 / 300_000
    assert [each.reached for each in levels] == close([1, 15 * busy, 15 * 14 * busy**2 / 2], 1e-9)
    log_readable = 12e12 / 512 * 14 * math.log1p(-4.096e-11)
    unreadable = 15 * busy * iliadis.unreadable_term(2, log_readable)
    assert second.loss_probability == close(unreadable, 1e-6)
    chance = sum(each.loss_probability for each in levels)
    assert 300_000 / (64 * chance) == close(result.mttdl_hours, 1e-9)
    assert 64 * 8760 / 300_000 * third.loss_bytes / (56 * 12e12) == close(result.eafdl, 1e-4)


RAID5 = System(
    code="7+1",
    drives={"capacity": "1TB", "fill": "100%", "mttf": "1e6h", "sector": "4kB"},
    repair={"rebuild": "exp:1h"},
)


@pytest.mark.parametrize("run_length", [1, 8, 100])
def test_bad_sectors_in_runs_are_met_less_often(run_length):
    system = RAID5.replace({"drives.sector_error": 1e-9, "latent.burst": run_length})
    met = -math.expm1(-7 * 2.5e8 * 1e-9 / run_length)
    assert assess(system, "markov").mttdl_hours == close(1e6 / (8 * (met + 7e-6)), 1e-4)


@pytest.mark.statistical
def test_errors_that_come_before_a_failure_against_sampled_lives():
    keys = {"drives.ure": 0, "latent.before_failure": "1y", "drives.fill": "50%"}
    # A rebuild meets an error if another drive is within a year of its own failure.
    lives = np.sort(np.random.default_rng(1).exponential(1e6, (400_000, 8)))
    met = (lives[:, 1] - lives[:, 0] < 8760).mean()
    assert assess(RAID5.replace(keys), "markov").mttdl_hours == close(1e6 / (8 * met), 0.025)
