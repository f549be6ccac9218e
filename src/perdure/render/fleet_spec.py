"""A fleet's fit as a commented layer of a spec."""

import json
import textwrap
from collections.abc import Iterator

from perdure.fleet.logs.results import LogFit, log_of
from perdure.fleet.logs.wording import cautions_on
from perdure.fleet.results import FleetFit, ModelFit
from perdure.fleet.wording import afr_text, fit_facts

_INTRODUCTION = (
    "Failure rates fitted by perdure fit. Give this file after a layout, as in:",
    "  perdure assess pool.txt fleet.toml",
    "A lifetime depends on how old the drives are, so give their age too (--age).",
)


def spec_text(fleet: FleetFit) -> str:
    aged = any(model.lifetime for model in fleet.models)
    lines = [*_comments(*_INTRODUCTION[: 2 + aged], *fleet.notes), "format = 1"]
    for model in fleet.models:
        lines += ["", *_table(model)]
    if fleet.outages:
        lines += ["", "[availability]", f'outage_lasts = "{fleet.outages.lasts}"']
    if fleet.log:
        lines += ["", "[drives]", f'afr = "{100 * fleet.log.afr:.5g}%"'] * (not fleet.models)
        lines += [*_shocks(fleet.log), *_log(fleet.log)]
    return "\n".join(lines) + "\n"


def _shocks(fit: LogFit) -> Iterator[str]:
    yield ""
    yield from _comments(*["No shocks were found."] * (not fit.shocks), *cautions_on(fit))
    for shock in fit.shocks:
        yield from ("", "[[shocks]]", f"within = {json.dumps(shock.within, ensure_ascii=False)}")
        yield from (f'share = "{100 * shock.share:.3g}%"', f'hits = "{100 * shock.hits:.3g}%"')
        yield f'over = "{shock.over_hours:.3g}h"'


def _log(fit: LogFit) -> Iterator[str]:
    log = log_of(fit)
    yield from ("", "# The failures themselves, for --method replay.", "[log]")
    yield from (f"drives = {log.drives}", f'span = "{log.span!r}h"')
    yield f"domains = {json.dumps(log.names, ensure_ascii=False)}"
    yield f"sizes = {list(log.sizes)}"
    if fit.shocks:
        rows = [row for row in fit.overlaps if row.within == fit.shocks[0].within and row.fitted]
        for end, name in enumerate(("low", "high")):
            factors = (max(row.fitted_interval[end] / row.fitted, 1e-9) for row in rows)
            yield f"tail_{name} = [{', '.join(f'{factor:.3g}' for factor in factors)}]"
    yield "failures = '''"
    yield from map(
        ("{:.5f}" + " {}" * len(log.names)).format, log.hours.tolist(), *log.domain_of.tolist()
    )
    yield "'''"


def _table(model: ModelFit) -> list[str]:
    lines = [
        "[[models]]",
        f"name = {json.dumps(model.model, ensure_ascii=False)}",
        f"failures = {model.failures}",
        f"drive_days = {model.drive_days!r}",
    ]
    if model.lifetime:
        lines.append(f'lifetime = "{model.lifetime}"')
    fits = [f"# {label}: {text}" for label, text in fit_facts(model)]
    return [*lines, f"# AFR: {afr_text(model)}", *fits, *_comments(*model.notes)]


def _comments(*sentences: str) -> list[str]:
    return [f"# {line}" for sentence in sentences for line in textwrap.wrap(sentence, 98)]
