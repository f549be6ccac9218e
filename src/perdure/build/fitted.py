"""The drives' lives, from the records of a fleet."""

import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from perdure.errors import InputError, quote, suggest
from perdure.intervals import poisson_interval
from perdure.units import HOURS_PER_YEAR, format_percent, parse_number

End = Literal["low", "high"]
_Model = dict[str, Any]
_SHORTEST_NUMBER = 6
# What a model with no failure is taken to have had: the mean under Jeffreys's prior.
_IF_NO_FAILURE = 0.5
_NAMES_SHOWN = 3


class Fitted(NamedTuple):
    """One value, or one for each drive. `doubts` scale the hazard to an end of its range.

    Without `has_floor`, the range of some rate reaches zero.
    """

    lifetimes: tuple[str, ...]
    doubts: tuple[float, ...]
    has_floor: bool
    summary: str
    notes: list[str]


def fit_drives(
    models: Sequence[_Model], named: Sequence[str], end: End | None, *, strict: bool
) -> Fitted:
    """For drives of the `named` models. If `strict`, one that is not listed is refused."""
    whole = _pooled("the whole fleet", models)
    found = {name: _match(name, models) for name in dict.fromkeys(named or [""])}
    unknown = [name for name, model in found.items() if model is None]
    if unknown and strict and named:
        mend = suggest(unknown[0], [model["name"].lower() for model in models])
        raise InputError(
            f"{quote(unknown[0])} is not among the [[models]]; {mend}", key="drives.model"
        )
    standing_in = models[0] if len(models) == 1 else whole
    chosen = {name: model or standing_in for name, model in found.items()}
    notes = []
    if unknown and (any(unknown) or len(models) > 1):
        which = ", ".join(name or "an unknown model" for name in unknown[:_NAMES_SHOWN])
        which += " and more" * (len(unknown) > _NAMES_SHOWN)
        mend = "" if any(unknown) else "; choose one with --model"
        notes.append(f"Drives of {which} get the rate of {standing_in['name']}{mend}.")
    used = {model["name"]: model for model in chosen.values()}
    notes += [
        f"No {name} has failed yet, so its rate is a guess of half a failure; go by the range."
        for name, model in used.items()
        if not model["failures"]
    ]
    lifetimes = {
        name: str(model.get("lifetime") or f"exp:{_mean_life(model)!r}h")
        for name, model in chosen.items()
    }
    doubts = {name: _doubt(model, end) for name, model in chosen.items()}
    names = named if len(used) > 1 else list(found)[:1]
    described = [
        f"{name} {model.get('lifetime') or format_percent(HOURS_PER_YEAR / _mean_life(model))}"
        for name, model in used.items()
    ]
    summary = ", ".join(described[:_NAMES_SHOWN]) + ", ..." * (len(used) > _NAMES_SHOWN)
    return Fitted(
        tuple(map(lifetimes.__getitem__, names)),
        tuple(map(doubts.__getitem__, names)),
        all(model["failures"] for model in used.values()),
        summary,
        notes,
    )


def _pooled(name: str, models: Sequence[_Model]) -> _Model:
    return {"name": name} | {
        key: sum(parse_number(model[key]) for model in models) for key in ("failures", "drive_days")
    }


def _mean_life(model: _Model) -> float:
    return float(24 * parse_number(model["drive_days"]) / (model["failures"] or _IF_NO_FAILURE))


def _doubt(model: _Model, end: End | None) -> float:
    if end is None:
        return 1.0
    low, high = poisson_interval(model["failures"])
    # With no failure the interval reaches zero, which no method takes.
    return float(
        (high if end == "high" else low or _IF_NO_FAILURE) / (model["failures"] or _IF_NO_FAILURE)
    )


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())


def _match(name: str, models: Sequence[_Model]) -> _Model | None:
    """Tools differ in whether they give the maker, and the suffix after the model's number."""
    words = _words(name)
    if same := [model for model in models if words and _words(model["name"]) == words]:
        return same[0]
    numbers = {_number(name)} - {""}
    alike = [model for model in models if _number(model["name"]) in numbers]
    if len(alike) < 2:
        return alike[0] if alike else None
    return _pooled(_number(name).upper(), alike)


def _number(name: str) -> str:
    """The first word that looks like a model's number."""
    is_number = re.compile(rf"(?=.*\d)\w{{{_SHORTEST_NUMBER},}}").fullmatch
    return next(filter(is_number, _words(name)), "")
