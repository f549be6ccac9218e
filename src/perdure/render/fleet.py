"""A fleet's failure rates on a terminal."""

from collections import defaultdict

from perdure.fleet.hazard import FEWEST_FAILURES, Rate
from perdure.fleet.results import FleetFit, ModelFit, age_text, bands_law, weibull_law
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary
from perdure.units import format_number, format_percent

_HEADINGS = ("Drive days", "Failures", "AFR", "95% interval")
_MOST_NAMED = 3


def print_fleet(fleet: FleetFit) -> None:
    models = fleet.models
    whole = Rate(sum(each.drive_days for each in models), sum(each.failures for each in models))
    verdict = (
        f"{_count(len(models), 'model')} had {_count(whole.failures, 'failure')} in "
        f"{_count(round(whole.drive_days), 'drive day')}: an AFR of {afr_text(whole)}."
    )
    print_summary(Summary((verdict,), ()))
    print_table(("Model", *_HEADINGS), [(each.model, *_cells(each)) for each in models])
    for model in models:
        if _has_section(model):
            _print_ages(model)
    notes = [*_shared_notes(models), *fleet.notes]
    if notes:
        print_summary(Summary((), tuple(("Note", note) for note in notes)))


def afr_text(rate: Rate) -> str:
    return f"{_percent(rate.afr)} (95%: {_interval(rate)})"


def fit_facts(model: ModelFit) -> list[tuple[str, str]]:
    """Each law that was fitted, with its label."""
    facts = []
    if model.weibull:
        low, high = map(format_number, model.weibull.shape_interval)
        facts.append(("Weibull", f"{weibull_law(model.weibull)} (shape {low} to {high} at 95%)"))
    if model.bands:
        facts.append(("Bands", bands_law(model.bands)))
    return facts


def _has_section(model: ModelFit) -> bool:
    return sum(band.failures for band in model.hazard) >= FEWEST_FAILURES


def _print_ages(model: ModelFit) -> None:
    print()
    print_summary(Summary((f"{model.model} by age:",), ()))
    rows = [
        (f"{age_text(band.from_hours)} to {age_text(band.to_hours)}", *_cells(band))
        for band in model.hazard
    ]
    print_table(("Age", *_HEADINGS), rows)
    facts = fit_facts(model)
    if model.lifetime:
        facts.append(("Lifetime", f"the {model.lifetime.partition(':')[0].title()} fit"))
    print_summary(Summary((), (*facts, *(("Note", note) for note in model.notes))))


def _shared_notes(models: tuple[ModelFit, ...]) -> list[str]:
    """The notes of models that have no section of their own, each said once."""
    names: dict[str, list[str]] = defaultdict(list)
    for model in models:
        for note in () if _has_section(model) else model.notes:
            names[note].append(model.model)
    return [
        note if len(named) == len(models) else f"{_some(named)}: {note}"
        for note, named in names.items()
    ]


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _cells(rate: Rate) -> tuple[str, ...]:
    return (
        f"{rate.drive_days:,.0f}",
        f"{rate.failures:,}",
        _percent(rate.afr),
        _interval(rate),
    )


def _interval(rate: Rate) -> str:
    return " to ".join(map(_percent, rate.afr_interval))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _percent(afr: float) -> str:
    return f"{100 * afr:.2g}%" if afr < 1e-4 else format_percent(afr)
