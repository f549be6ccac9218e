"""Descriptions as nested dicts, and laying one's keys over another's."""

from collections.abc import Mapping
from typing import Any

from perdure.errors import InputError
from perdure.spec.code_shorthand import COUNTED

Document = dict[str, Any]
# The quorum that asks only for enough symbols to decode.
DECODABLE = "code"

# Keys that say the same thing in different ways.
ALTERNATIVES = (
    ("drives.afr", "drives.mttf", "drives.lifetime"),
    ("drives.ure", "drives.sector_error"),
    ("repair.rebuild", "repair.bandwidth"),
)
LIFE_KEYS = ("afr", "mttf", "lifetime")
NEED_BANDWIDTH = (
    "repair.network",
    "repair.link",
    "repair.iops",
    "repair.block",
    "repair.utilisation",
    "local.block",
)
# The placements that each key is for.
KIND_OF = {
    "placement.spread": ("declustered",),
    "placement.scatter": ("copysets",),
    "placement.stripes": ("random",),
    "placement.map": ("explicit",),
    "placement.seed": ("random", "copysets"),
    "placement.symbols": ("clustered",),
}
# What an empty [availability] table stands for, since a table with no key would vanish.
ASKS_AVAILABILITY = {"read_quorum": DECODABLE}
_LISTS_OF_TABLES = ("domains.", "bursts.", "pools.", "models.", "backups.", "shocks.")
SHOCK_PRESETS = ("field", "none")


def _set_in_list(given: Any, key: str, value: Any) -> list[Document]:
    """A list of named tables, with `key` set in the one that it names or numbers."""
    listed, _, rest = key.partition(".")
    # A pool's name may hold dots.
    path = rest.rsplit(".", 1)
    are_tables = isinstance(given, list | tuple) and all(isinstance(one, Mapping) for one in given)
    if len(path) != 2 or not are_tables:
        raise InputError(f"write [[{listed}]] in a spec, or set {listed}.NAME.KEY", key=key)
    which, word = path
    tables = [dict(table) for table in given]
    label = "within" if listed == "shocks" else "name"
    found = [t for index, t in enumerate(tables) if which in (t.get(label), str(index))]
    if found[1:] and listed == "shocks":
        raise InputError(
            f"there are several; name one by its number, as in shocks.0.{word}", key=key
        )
    if not found:
        tables.append({label: which})
    table = found[0] if found else tables[-1]
    for rival in LIFE_KEYS if word in LIFE_KEYS and value is not None else (word,):
        table.pop(rival, None)
    if word == "size":
        table.pop("names", None)
    # A flag cannot say None, so an empty map stands for none.
    if value is not None and (word, value) != ("map", []):
        table[word] = value
    return tables


def flatten(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each value under its dotted key."""
    if not isinstance(document, Mapping):
        raise TypeError('give the keys as a dict, such as {"drives.afr": "2%"}')
    flat: dict[str, Any] = {}
    for key, value in document.items():
        if isinstance(value, Mapping):
            is_bare = not value and f"{prefix}{key}" == "availability"
            flat |= flatten(ASKS_AVAILABILITY if is_bare else value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def override(document: Document, changes: Mapping[str, Any]) -> Document:
    """`document` with `changes`, which may be dotted or nested, laid over it."""
    changed = flatten(changes)
    for key in [key for key in changed if key.startswith(_LISTS_OF_TABLES)]:
        name, value = key.partition(".")[0], changed.pop(key)
        changed[name] = _set_in_list(changed.get(name, document.get(name)) or (), key, value)
    displaced = set(changed)
    if COUNTED.fullmatch(str(changed.get("code"))[:200]):
        displaced.add("drives.count")
    if "shocks" in changed:
        # They say how uncertain the shocks that were fitted to the log are.
        displaced.update(("log.tail_low", "log.tail_high"))
    if changed.get("repair.rebuild") is not None:
        displaced.update(NEED_BANDWIDTH)
    if changed.get("placement.kind") is not None:
        displaced.update(
            key for key, kinds in KIND_OF.items() if changed["placement.kind"] not in kinds
        )
    for keys in ALTERNATIVES:
        if any(changed.get(key) is not None for key in keys):
            displaced.update(keys)
    removed = tuple(f"{key}." for key, value in changed.items() if value is None)
    flat = {
        key: value
        for key, value in flatten(document).items()
        if key not in displaced and not key.startswith(removed)
    }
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
