"""Each model's fits, drawn against its Kaplan-Meier curve and its failure rate by age."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from perdure.errors import InputError
from perdure.fleet.hazard import kaplan_meier
from perdure.fleet.results import FleetFit, ModelFit, bands_law, life_table_of, weibull_law
from perdure.laws import Floats, parse_law
from perdure.render.plotting import image_of
from perdure.units import HOURS_PER_YEAR

MOST_MODELS = 12
_OBSERVED, _WEIBULL, _BANDS, _CONSTANT = "#222222", "#d55e00", "#0072b2", "#888888"


def plotted_models(fleet: FleetFit) -> list[ModelFit]:
    """Those with failures of known age, the most first."""
    models = [model for model in fleet.models if any(band.failures for band in model.hazard)]
    if not models:
        raise InputError("no model has a failure of known age to draw; leave it out", key="--plot")
    return sorted(models, key=lambda model: -model.failures)


def plot(models: list[ModelFit], image_format: str) -> bytes:
    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(models), 2, squeeze=False)
        for model, (left, right) in zip(models, rows, strict=True):
            _draw(model, left, right)

    return image_of(draw, (11, 3.6 * len(models)), image_format)


def _draw(model: ModelFit, shares: Axes, rates: Axes) -> None:
    life = life_table_of(model)
    assert life is not None
    hours, failed, low, high = kaplan_meier(life)
    years = hours / HOURS_PER_YEAR
    shares.step(years, failed, where="post", color=_OBSERVED, label="Kaplan-Meier")
    shares.fill_between(
        years,
        low,
        high,
        step="post",
        color=_OBSERVED,
        alpha=0.12,
        linewidth=0,
        label="95% interval",
    )
    tops = [_draw_rates(model, rates, hours[0], hours[-1])]
    for label, colour, style, hazard in _laws(model, hours):
        shares.plot(years, -np.expm1(hazard[0] - hazard), style, color=colour, label=label)
        yearly = np.diff(hazard) / np.diff(years)
        rates.plot(years[1:], yearly, style, color=colour)
        tops.append(float(np.quantile(yearly, 0.98)))
    title = f"{model.model[:50]}: {model.failures:,} failure{'s' * (model.failures != 1)}"
    shares.set_title(title, loc="left", fontweight="bold")
    since = f", of those that reach {years[0]:.2g} years" if years[0] > 0.02 else ""
    shares.set(ylabel=f"Failed{since}", ylim=(0, None))
    shares.legend(frameon=False, loc="upper left")
    rates.set_title("Failure rate by age, with 95% intervals", loc="left")
    rates.set(ylabel="AFR", ylim=(0, 1.15 * max(tops)))
    for axes in (shares, rates):
        axes.set(xlabel="Age in years", xlim=(years[0], years[-1]))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)


def _draw_rates(model: ModelFit, axes: Axes, youngest: float, oldest: float) -> float:
    """Draw the observed rates, and give a height that shows those with some weight."""
    top = 0.0
    for band in model.hazard:
        start, end = np.clip([band.from_hours, band.to_hours], youngest, oldest) / HOURS_PER_YEAR
        if end > start:
            low, high = band.afr_interval
            errors = [[band.afr - low], [high - band.afr]]
            axes.errorbar(
                (start + end) / 2,
                band.afr,
                errors,
                (end - start) / 2,
                "o",
                color=_OBSERVED,
                linewidth=0.8,
                markersize=4,
            )
            top = max(top, high if band.failures > 1 else band.afr)
    return top


def _laws(model: ModelFit, hours: Floats) -> list[tuple[str, str, str, Floats]]:
    """The label, colour, line style and cumulative hazard of each, as `assess` would read it."""
    laws = [("Constant AFR", _CONSTANT, ":", model.afr * hours / HOURS_PER_YEAR)]
    for name, colour, law in (
        ("Weibull", _WEIBULL, model.weibull and weibull_law(model.weibull)),
        ("Age bands", _BANDS, model.bands and bands_law(model.bands)),
    ):
        if law:
            label, style = (
                (f"{name} (the lifetime)", "-") if law == model.lifetime else (name, "--")
            )
            laws.append((label, colour, style, parse_law(law).cumulative_hazard(hours)))
    return laws
