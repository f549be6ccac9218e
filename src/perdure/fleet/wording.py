"""A fleet's failure rates in plain words."""

from collections import defaultdict
from dataclasses import replace

from perdure.fleet.hazard import FEWEST_FAILURES, Rate
from perdure.fleet.logs.wording import summarise_log
from perdure.fleet.outages import OutageFit
from perdure.fleet.results import FleetFit, ModelFit, age_text, bands_law, weibull_law
from perdure.notes import NoteKind, as_notes
from perdure.summary import Summary, labelled, plain_notes, warnings_in
from perdure.units import format_hours, format_interval, format_percent

_HEADINGS = ("Drive days", "Failures", "AFR", "95% interval")
_MOST_NAMED = 3


def summarise(fleet: FleetFit) -> Summary:
    if fleet.outages:
        rest = replace(fleet, outages=None)
        notes_alone = Summary((), tuple(labelled("Note", fleet.notes)))
        return _of_outages(fleet.outages).then(
            *[summarise(rest)] if fleet.models else [notes_alone] * bool(fleet.notes)
        )
    if not fleet.log:
        return _of_models(fleet)
    notes = as_notes(NoteKind.READING, fleet.notes)
    of_log = summarise_log(fleet.log, warnings_in(notes))
    if fleet.models:
        return of_log.then(
            _of_models(replace(fleet, notes=tuple(n for n in notes if not n.is_warning)))
        )
    facts = tuple(plain_notes(notes))
    return of_log.then(Summary((), facts)) if facts else of_log


def _of_outages(fit: OutageFit) -> Summary:
    verdict = [
        f"{_count(fit.count, 'outage')} lasted {format_hours(fit.mean_hours)} on average, and half "
        f"were over within {format_hours(fit.median_hours)}."
    ]
    # Kolmogorov's limit at 95%, but a gap of a few points changes no decision.
    if fit.distance > max(1.36 / fit.count**0.5, 0.05):
        verdict.append(
            f"Warning: no law fits well; the best is off by {format_percent(fit.distance)} of the "
            "outages. Availability needs only the mean, but the figures for timeouts are rough."
        )
    table = [("Lasting over", "Seen", "Fitted")]
    table += [
        (format_hours(each.hours), f"{each.observed:.2%}", f"{each.fitted:.2%}")
        for each in fit.outlasting
    ]
    facts = [("Law", f"{fit.lasts}, for availability.outage_lasts")]
    if fit.tosses:
        form = f"10^(K / {fit.steps_a_decade:.3g}) seconds, with K binomial ({fit.tosses}, 0.5)"
        facts.append(("Arslan's form", form))
    return Summary(tuple(verdict), tuple(facts), table=table)


def _of_models(fleet: FleetFit) -> Summary:
    models = fleet.models
    whole = Rate(sum(each.drive_days for each in models), sum(each.failures for each in models))
    verdict = (
        f"{_count(len(models), 'model')} had {_count(whole.failures, 'failure')} in "
        f"{_count(round(whole.drive_days), 'drive day')}: an AFR of {afr_text(whole)}."
    )
    table = [("Model", *_HEADINGS), *((each.model, *_cells(each)) for each in models)]
    notes = tuple(labelled("Note", [*_shared_notes(models), *fleet.notes]))
    sections = map(_by_age, filter(_has_section, models))
    return Summary((verdict,), notes, table=table, key_columns=1).then(*sections)


def afr_text(rate: Rate) -> str:
    return f"{_percent(rate.afr)} (95%: {_interval(rate)})"


def fit_facts(model: ModelFit) -> list[tuple[str, str]]:
    """Each law that was fitted, with its label."""
    facts = []
    if model.weibull:
        shapes = format_interval(model.weibull.shape_interval)
        facts.append(("Weibull", f"{weibull_law(model.weibull)} (shape {shapes} at 95%)"))
    if model.bands:
        facts.append(("Bands", bands_law(model.bands)))
    return facts


def _has_section(model: ModelFit) -> bool:
    return sum(band.failures for band in model.hazard) >= FEWEST_FAILURES


def _by_age(model: ModelFit) -> Summary:
    rows = [
        (f"{age_text(band.from_hours)} to {age_text(band.to_hours)}", *_cells(band))
        for band in model.hazard
    ]
    facts = fit_facts(model)
    if model.lifetime:
        facts.append(("Lifetime", f"the {model.lifetime.partition(':')[0].title()} fit"))
    facts += labelled("Note", model.notes)
    table = [("Age", *_HEADINGS), *rows]
    return Summary((f"{model.model} by age:",), tuple(facts), table=table, key_columns=1)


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
