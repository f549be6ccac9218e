"""Keeping a tool's layout true when settings are laid over it."""

from collections.abc import Mapping
from typing import Any

from perdure.codes import parse_code
from perdure.errors import InputError
from perdure.spec.keys import LABEL_KEYS
from perdure.spec.overrides import LIFE_KEYS, Document, flatten, override

_SHAPE_KEYS = ("code", "drives.count")
_TIED_TO_DRIVES = {
    "drives.failed": "[] or the new drives' numbers",
    "drives.spared": "[] or the new drives' numbers",
    "drives.capacity": "one size",
    "drives.fill": "one share",
    "drives.price": "one price",
}


def lay_over(document: Document, changes: Mapping[str, Any]) -> Document:
    if isinstance(document.get("source"), dict) and "code" in document:
        return override(_reshaped(document, flatten(changes)), changes)
    return override(document, changes)


def _reshaped(document: Document, changes: dict[str, Any]) -> Document:
    """A tool's layout, less whatever would be wrong under a new code or drive count."""
    given = flatten(document)
    keys = [key for key in _SHAPE_KEYS if key in changes and changes[key] != given.get(key)]
    if not keys:
        return document
    layout = given.get("name", "this layout")
    if isinstance(given["code"], list) and not isinstance(changes.get("code"), list):
        raise InputError(
            f"cannot be changed for {layout}, whose groups differ from each other; "
            "describe the new layout without the tool's output",
            key=keys[0],
        )
    for key, mend in _TIED_TO_DRIVES.items():
        if isinstance(given.get(key), list) and key not in changes:
            raise InputError(
                f"cannot be changed for {layout} while {key} refers to its present drives; "
                f"set {key} too, to {mend}",
                key=keys[0],
            )
    dropped: dict[str, Any] = dict.fromkeys(
        key
        for key in given
        if key.startswith((*LABEL_KEYS, "drives.symptoms", "recovery.", "repair.spares"))
    )
    if isinstance(given.get("drives.kind"), list):
        dropped["drives.kind"] = None
    if "code" in keys and "availability.write_quorum" in given.get("source.keys", ()):
        dropped["availability.write_quorum"] = None
    if isinstance(notes := given.get("source.notes", []), list):
        note = f"The layout is as given, not as {given.get('source.tool')} shows it."
        dropped["source.notes"] = [note, *notes]
    return override(document, dropped)


def mapped_if_tied(document: Document) -> Document:
    """A tool's groups that cut across servers need a map once anything makes them fail together."""
    given = flatten(document)
    symbols, code, domains = (given.get(key) for key in ("placement.symbols", "code", "domains"))
    can_fail = isinstance(domains, list) and any(
        isinstance(domain, dict) and domain.keys() & {*LIFE_KEYS} for domain in domains
    )
    is_tied = can_fail or given.keys() & {"bursts", "contagion.within"}
    if not (is_tied and "source" in document and isinstance(symbols, list) and type(code) is str):
        return document
    width = parse_code(code).width
    stripes = [symbols[start : start + width] for start in range(0, len(symbols), width)]
    return override(document, {"placement.symbols": None, "placement.map": stripes})
