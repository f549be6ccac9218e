"""The statistics, against lifelines, SciPy and the laws that the records were drawn from."""

import tomllib
from datetime import date, timedelta

import lifelines
import numpy as np
import pytest
from checks import close
from scipy import stats

import perdure
from perdure.fleet.choosing import fit_model
from perdure.fleet.exposure import Exposure, LifeTable
from perdure.fleet.hazard import Rate, kaplan_meier
from perdure.laws import parse_law

START = date(2022, 1, 1)


def watch(law, seed, drives, ages=(0, 1500), days=700):
    """Entry ages, exit ages and fates, in whole days, of drives that were alive at the start."""
    random = np.random.default_rng(seed)
    entries = random.integers(*ages, drives)
    lives = np.ceil(parse_law(law).time_at(random.exponential(size=drives)) / 24)
    entries, lives = entries[lives > entries], lives[lives > entries]
    return entries, np.minimum(lives, entries + days).astype(int), lives <= entries + days


def fitted(entries, exits, failed):
    size = exits.max() + 1
    steps = np.bincount(entries, minlength=size) - np.bincount(exits, minlength=size)
    life = LifeTable(steps.cumsum(), np.bincount(exits[failed] - 1, minlength=size))
    return fit_model(Exposure("m", int((exits - entries).sum()), int(failed.sum()), life))


def fitted_from_a_file(folder, entries, exits, failed):
    lines = ["model,installed,first_seen,last_seen,failed"]
    for entry, age, fate in zip(entries.tolist(), exits.tolist(), failed.tolist(), strict=True):
        last = START + timedelta(age - entry - 1)
        lines.append(f"m,{START - timedelta(entry)},{START},{last},{fate}")
    (folder / "drives.csv").write_text("\n".join(lines) + "\n")
    return perdure.fit(folder / "drives.csv").models[0]


@pytest.mark.parametrize("shape", [0.7, 2.5])
def test_weibull_agrees_with_lifelines_on_late_entry(tmp_path, shape):
    entries, exits, failed = watch(f"weibull:shape={shape},scale=8y", 1, 2000)
    found = fitted_from_a_file(tmp_path, entries, exits, failed).weibull
    reference = lifelines.WeibullFitter().fit(exits - failed / 2, failed, entry=entries)
    assert found.shape == close(reference.rho_, 1e-3)
    assert found.scale_hours == close(24 * reference.lambda_, 1e-3)
    # Theirs is Wald's interval and ours the likelihood's, which differ a little.
    wald = reference.summary.loc["rho_", ["coef lower 95%", "coef upper 95%"]]
    assert found.shape_interval == close(tuple(wald), 0.03)
    assert found.shape_interval[0] < shape < found.shape_interval[1]


def test_kaplan_meier_agrees_with_lifelines():
    entries, exits, failed = watch("weibull:shape=2,scale=8y", 2, 1000, ages=(-300, 1500))
    entries = np.maximum(entries, 0)
    hours, *shares = kaplan_meier(fitted(entries, exits, failed)._life_table)
    # Half a day puts an entry after the failures at that age, as ours does.
    reference = lifelines.KaplanMeierFitter().fit(exits, failed, entry=entries + 0.5)
    day = exits[failed][exits[failed] < 1800].max()
    low, high = 1 - reference.confidence_interval_.loc[day].to_numpy()[::-1]
    ours = [share[hours == 24 * day][0] for share in shares]
    assert ours == close([1 - reference.predict(day), low, high], 1e-4)


@pytest.mark.parametrize("failures", [0, 1, 254])
def test_the_interval_is_exact(failures):
    low, high = (1000 * afr for afr in Rate(365_000, failures).afr_interval)
    assert stats.poisson.cdf(failures, high) == close(0.025, 1e-9)
    assert stats.poisson.sf(failures - 1, low) == close(0.025, 1e-9) if failures else low == 0


def test_a_bathtub_is_given_as_bands_that_match_the_truth():
    truth = "bands:0=30%,90d=4%,3y=20%"
    fit = fitted(*watch(truth, 3, 100_000, ages=(0, 1300)))
    ages = 8760 * np.array([0.2, 2, 5])
    expected = parse_law(truth).cumulative_hazard(ages)
    assert fit.lifetime.startswith("bands:0=")
    assert parse_law(fit.lifetime).cumulative_hazard(ages) == close(expected, 0.1)
    assert sum(band.drive_days for band in fit.bands) == fit.drive_days
    assert sum(band.failures for band in fit.bands) == fit.failures


def test_ageing_is_seldom_claimed_of_drives_that_do_not_age():
    fits = [fitted(*watch("exp:20y", seed, 1000)) for seed in range(100)]
    assert all(fit.weibull for fit in fits)
    assert sum(fit.lifetime is not None for fit in fits) <= 5
    assert (
        sum(fit.weibull.shape_interval[0] < 1 < fit.weibull.shape_interval[1] for fit in fits) > 88
    )


def test_few_failures_fit_nothing():
    fit = fitted(*watch("weibull:shape=3,scale=10y", 4, 80))
    assert 0 < fit.failures < 10
    assert (fit.weibull, fit.bands, fit.lifetime) == (None, (), None)
    assert "Too few failures" in fit.notes[0]


def test_a_month_of_one_batch_fixes_no_shape():
    fit = fitted(*watch("exp:5y", 5, 5000, ages=(1000, 1010), days=30))
    assert fit.failures > 30
    assert (fit.weibull, fit.lifetime) == (None, None)


def test_a_weibull_law_is_not_stretched_to_ages_never_seen():
    fit = fitted(*watch("weibull:shape=4,scale=8y", 6, 5000, ages=(1400, 2200)))
    assert fit.weibull.shape == close(4, 0.15)
    assert fit.lifetime.startswith("bands:0=")


def test_the_spec_holds_only_the_promised_keys_and_feeds_assess(run, tmp_path):
    out = tmp_path / "fleet.toml"
    assert run("fit", "examples/drive-records.csv", "--out", out)[0] == 0
    fleet = perdure.fit("examples/drive-records.csv")
    expected = [
        {"name": each.model, "failures": each.failures, "drive_days": each.drive_days}
        for each in fleet.models
    ]
    expected[0]["lifetime"] = fleet.models[0].lifetime
    assert tomllib.loads(out.read_text()) == {"format": 1, "models": expected}
    beta = fleet.models[1]
    system = perdure.load(out, overrides={"code": "1+0", "drives.model": beta.model})
    assert perdure.assess(system).loss_probability == close(-np.expm1(-beta.afr), 1e-4)


def test_plots_are_written_and_nothing_is_replaced_unasked(run, tmp_path):
    image = tmp_path / "lives.svg"
    image.write_text("mine")
    command = ("fit", "examples/drive-records.csv", "--plot", image)
    assert (run(*command)[0], image.read_text()) == (2, "mine")
    assert run(*command, "--force")[0] == 0
    assert "Kaplan-Meier" in image.read_text()
    assert "named twice" in run("fit", image, "--out", image, "--force")[2]
