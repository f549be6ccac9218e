"""What a sweep varies."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from perdure.errors import InputError, quote
from perdure.planning.sweeping.values import parse_values, written
from perdure.python_values import as_written
from perdure.spec.overrides import ALTERNATIVES

Changes = dict[str, Any]
Varied = Mapping[str, Any] | Mapping[tuple[str, ...], Any] | Mapping[str | tuple[str, ...], Any]


@dataclass(frozen=True)
class Axis:
    """Keys that change together. Each of the `steps` has a value for each key."""

    keys: tuple[str, ...]
    steps: tuple[tuple[Any, ...], ...]

    @property
    def changes(self) -> list[Changes]:
        return [dict(zip(self.keys, step, strict=True)) for step in self.steps]

    @property
    def naming_keys(self) -> tuple[str, ...]:
        """The first keys, as few as tell the steps apart."""
        for count in range(1, len(self.keys)):
            if len({repr(step[:count]) for step in self.steps}) == len(self.steps):
                return self.keys[:count]
        return self.keys


def axes_of(vary: Varied) -> tuple[Axis, ...]:
    """Check what `sweep` is told to vary."""
    if not isinstance(vary, Mapping):
        raise TypeError('vary is a dict, such as {"drives.afr": "1%..4%:4"}')
    axes = tuple(_axis(keys, values) for keys, values in vary.items())
    check_distinct([key for axis in axes for key in axis.keys])
    return axes


def check_distinct(keys: Sequence[str]) -> None:
    """Refuse a key that another would displace."""
    for place, key in enumerate(keys):
        rivals = next((same for same in ALTERNATIVES if key in same), (key,))
        if clash := [other for other in keys[:place] if other in rivals]:
            problem = "is given twice" if clash[0] == key else f"contradicts {clash[0]}"
            raise InputError(f"{key} {problem}; give only one", key="vary")


def every_change(axes: Sequence[Axis]) -> list[Changes]:
    """Each combination of steps. The last axis changes fastest."""
    return [
        {key: value for changes in steps for key, value in changes.items()}
        for steps in product(*(axis.changes for axis in axes))
    ]


def label(changes: Changes, keys: Sequence[str]) -> str:
    """Such as `scrub=90d`. A code or a name speaks for itself."""
    return " ".join(
        ("" if key in ("code", "name") else f"{short_key(key)}=") + written(changes[key])
        for key in keys
    )


def short_key(key: str) -> str:
    table, _, rest = key.partition(".")
    return rest if table in ("drives", "repair", "domains", "latent") and rest else key


def _axis(keys: str | tuple[str, ...], values: Any) -> Axis:
    named = keys if isinstance(keys, tuple) else (keys,)
    if not (named and all(isinstance(key, str) for key in named)):
        raise InputError(f"{quote(keys)} is not a key, like drives.afr", key="vary")
    try:
        values = parse_values(values) if isinstance(values, str) else values
    except InputError as error:
        raise InputError(error.problem, key="vary") from None
    values = list(values) if getattr(values, "ndim", 0) else values
    if not isinstance(values, Iterable) or not (values := list(values)):
        raise InputError(f"{named[0]} needs a list of values, or a range", key="vary")
    values = [as_written(value, keys if isinstance(keys, str) else "") for value in values]
    values = [value.tolist() if hasattr(value, "tolist") else value for value in values]
    steps = [(value,) for value in values] if isinstance(keys, str) else values
    if not all(isinstance(step, list | tuple) and len(step) == len(named) for step in steps):
        raise InputError(f"each step needs a value for each of {', '.join(named)}", key="vary")
    try:
        json.dumps(steps, allow_nan=False, default=str)
    except ValueError:
        raise InputError(f"{named[0]} takes only finite numbers", key="vary") from None
    seen = set()
    for step in steps:
        if (text := " ".join(map(written, step))) in seen:
            raise InputError(f"{named[0]} takes {quote(text)} twice; give it once", key="vary")
        seen.add(text)
    return Axis(named, tuple(map(tuple, steps)))
