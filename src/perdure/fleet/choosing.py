"""Which fits one model's records can bear, and whether any is better than a constant rate."""

from dataclasses import replace

from scipy.special import chdtrc

from perdure.fleet.exposure import Exposure, LifeTable
from perdure.fleet.hazard import (
    DAYS_PER_YEAR,
    FEWEST_FAILURES,
    Rate,
    fit_bands,
    hazard_by_age,
    log_likelihood,
    observed_days,
)
from perdure.fleet.results import ModelFit, bands_law, weibull_law
from perdure.fleet.weibull import fit_weibull

_LEAST_SHARE_OF_KNOWN_AGE = 0.9
# Strict, because a fleet has many models and each is tested twice.
_SIGNIFICANCE = 0.01
# From a narrower span of ages, a Weibull law runs off to rates that were never seen.
_YOUNG_DAYS, _OLD_DAYS = DAYS_PER_YEAR, 2 * DAYS_PER_YEAR


def fit_model(exposure: Exposure) -> ModelFit:
    fit = ModelFit(exposure.drive_days, exposure.failures, exposure.model, notes=exposure.notes)
    life = exposure.life
    if life is None:
        return _noting(fit, "Totals hold no ages, so no lifetime is fitted.")
    aged = Rate(int(life.at_risk.sum()), int(life.failures.sum()))
    if not aged.drive_days:
        return _noting(
            fit,
            "True ages are unknown, so no lifetime is fitted: a drive may be old when first seen. "
            "It takes install dates, or power-on hours that keep time with the calendar.",
        )
    known = (
        f"Ages are known for {aged.drive_days:,} of {fit.drive_days:,} drive days and "
        f"{aged.failures:,} of {fit.failures:,} failures"
    )
    least = _LEAST_SHARE_OF_KNOWN_AGE
    if aged.drive_days < least * fit.drive_days or aged.failures < least * fit.failures:
        return _noting(fit, f"{known}: too few to fit a lifetime.")
    if aged.drive_days < 0.99 * fit.drive_days or aged.failures < fit.failures:
        fit = _noting(fit, f"{known}; the figures by age rest on those.")
    fit = replace(fit, hazard=hazard_by_age(life), _life_table=life)
    if aged.failures < FEWEST_FAILURES:
        return _noting(fit, f"Too few failures to fit a lifetime, which takes {FEWEST_FAILURES}.")
    return _with_laws(fit, life, log_likelihood(aged))


def _with_laws(fit: ModelFit, life: LifeTable, constant: float) -> ModelFit:
    """Of the laws that pass a likelihood-ratio test, Akaike's criterion takes the best."""
    youngest, oldest = observed_days(life)
    ages = f"ages of {youngest / DAYS_PER_YEAR:.1f} to {oldest / DAYS_PER_YEAR:.1f} years"
    laws = []
    if bands := fit_bands(fit.hazard):
        fit = replace(fit, bands=bands)
        laws.append((log_likelihood(*bands) - constant, len(bands) - 1, bands_law(bands)))
    if found := fit_weibull(life):
        fit = replace(fit, weibull=found[0])
        if youngest <= _YOUNG_DAYS and oldest >= _OLD_DAYS:
            laws.append((found[1] - constant, 1, weibull_law(found[0])))
        else:
            fit = _noting(fit, f"The Weibull fit holds only at {ages}, so it is not the lifetime.")
    else:
        fit = _noting(fit, f"No Weibull law is fitted: failures at {ages} do not fix its shape.")
    supported = [
        (gain - extra, law)
        for gain, extra, law in laws
        if gain > 0 and chdtrc(extra, 2 * gain) < _SIGNIFICANCE
    ]
    if supported:
        fit = replace(fit, lifetime=max(supported)[1])
        return _noting(fit, f"The lifetime rests on {ages}; outside them it is a guess.")
    return (
        _noting(fit, f"At {ages}, no law fits clearly better than a constant rate.")
        if laws
        else fit
    )


def _noting(fit: ModelFit, note: str) -> ModelFit:
    return replace(fit, notes=(*fit.notes, note))
