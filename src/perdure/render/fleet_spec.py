"""A fleet's fit as a commented layer of a spec."""

import json
import textwrap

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
    return "\n".join(lines) + "\n"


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
