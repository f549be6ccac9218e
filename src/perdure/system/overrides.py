"""Descriptions as nested dicts, and laying one's keys over another's."""

from collections.abc import Mapping
from typing import Any

from perdure.errors import InputError

Document = dict[str, Any]

# Keys that say the same thing in different ways.
ALTERNATIVES = (
    ("drives.afr", "drives.mttf", "drives.lifetime"),
    ("drives.ure", "drives.sector_error"),
    ("repair.rebuild", "repair.bandwidth"),
)


def flatten(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each value under its dotted key."""
    flat: dict[str, Any] = {}
    for key, value in document.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def override(document: Document, changes: Mapping[str, Any]) -> Document:
    """`document` with `changes`, which may be dotted or nested, laid over it."""
    changed = flatten(changes)
    displaced = set(changed)
    for keys in ALTERNATIVES:
        if any(changed.get(key) is not None for key in keys):
            displaced.update(keys)
    flat = {key: value for key, value in flatten(document).items() if key not in displaced}
    if "source.keys" in flat:
        flat["source.keys"] = [key for key in flat["source.keys"] if key not in displaced]
    return _nest(flat | {key: value for key, value in changed.items() if value is not None})


def _nest(flat: Mapping[str, Any]) -> Document:
    document: Document = {}
    for key, value in flat.items():
        *tables, last = key.split(".")
        table = document
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"{name} is a single value, so it cannot hold keys", key=key)
        if isinstance(table.get(last), dict):
            example = next(iter(table[last]))
            raise InputError(f"is a table; set one of its keys, such as {key}.{example}", key=key)
        table[last] = value
    return document
