"""Layouts, layers of settings and overrides, put together into systems."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from perdure.errors import InputError, quote, suggest
from perdure.sources.base import Draft
from perdure.sources.files import plain, read_file
from perdure.sources.readers import read_drafts
from perdure.system import System, resolve
from perdure.system.overrides import Document, flatten, override

_SHAPE_KEYS = ("code", "drives.count")
_TIED_TO_DRIVES = {
    "drives.failed": "[] or the new drives' numbers",
    "drives.spared": "[] or the new drives' numbers",
    "drives.capacity": "one size",
    "drives.fill": "one share",
}


def load_all(
    *files: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> list[System]:
    """One system for each pool or spec in `files`, in order. "-" is standard input.

    Pools that share drives are followed by one system for them all. A spec with no `code` or
    `pools` is a layer of settings, laid over every layout. `overrides` holds dotted keys,
    such as `{"drives.afr": "2%"}`, and is laid over everything.

    Raises `InputError`, whose `key` is set unless the message names a file instead.
    """
    if [os.fspath(file) for file in files].count("-") > 1:
        raise InputError("standard input can be read only once; give - once")
    drafts = read_drafts([read_file(file) for file in files])
    for draft in drafts:
        if "transitions" in draft.document or "rates" in draft.document:
            raise draft.file.error("is a Markov chain, not a system; solve it with perdure chain")
    layouts = [draft for draft in drafts if _is_layout(draft.document)]
    layers = [draft for draft in drafts if not _is_layout(draft.document)]
    stacks = [[layout, *layers] for layout in layouts] or [layers]
    return [one for stack in stacks for one in _each_pool(_build(stack, flatten(overrides or {})))]


def _is_layout(document: Document) -> bool:
    return "code" in document or isinstance(document.get("pools"), list)


def _each_pool(system: System) -> list[System]:
    """Each of its pools, and then all of them together."""
    if system.pool is not None or not system.pools:
        return [system]
    each = [system.model_copy(update={"pool": pool.name}) for pool in system.pools]
    return each + [system] * (len(each) > 1)


def load(
    *files: str | os.PathLike[str],
    pool: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> System:
    """The only system in `files`, or the one named `pool`. See `load_all`."""
    systems = load_all(*files, overrides=overrides)
    names = [system.pool or system.name or resolve(system).name for system in systems]
    chosen = [system for system, name in zip(systems, names, strict=True) if pool in (None, name)]
    if len(chosen) == 1:
        return chosen[0]
    if pool is None:
        raise InputError(f"there are {len(names)} systems ({', '.join(names)}); choose one by name")
    if chosen:
        raise InputError(f"{len(chosen)} systems are named {quote(pool)}; load one file at a time")
    mend = suggest(pool, names)
    listing = "" if mend.startswith("use") else f" among {', '.join(names)}"
    raise InputError(f"there is no pool {quote(pool)}{listing}; {mend}")


def _build(stack: Sequence[Draft], overrides: dict[str, Any]) -> System:
    document: Document = {}
    applied: list[Draft] = []
    try:
        for draft in stack:
            applied.append(draft)
            document = _lay_over(document, draft.document)
    except InputError as error:
        raise _placed(error, applied) from None
    try:
        document = _lay_over(document, overrides)
        if stack and stack[0].default_name:
            document.setdefault("name", stack[0].default_name)
        system = System(**(_unknown_tables(stack) | document))
        resolve(system)
    except InputError as error:
        if not stack or _sets(overrides, error.key):
            raise
        raise _placed(error, stack) from None
    return system


def _unknown_tables(stack: Sequence[Draft]) -> Document:
    """Laying over drops an empty table, but a misspelt one must still be refused."""
    return {
        key: {}
        for draft in stack
        for key, value in draft.document.items()
        if value == {} and key not in System.model_fields
    }


def _lay_over(document: Document, changes: Mapping[str, Any]) -> Document:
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
    if isinstance(given["code"], list):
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
    dropped: dict[str, Any] = {"drives.names": None}
    if isinstance(notes := given.get("source.notes", []), list):
        note = f"The layout is as given, not as {given.get('source.tool')} shows it."
        dropped["source.notes"] = [note, *notes]
    return override(document, dropped)


def _sets(keys: Mapping[str, Any], key: str | None) -> bool:
    """Whether `keys` holds the key, a key within it, or a table around it."""
    return key is not None and any(
        f"{other}.".startswith(f"{key}.") or key.startswith(f"{other}.") for other in keys
    )


def _placed(error: InputError, stack: Sequence[Draft]) -> InputError:
    """The error, placed in the last file that sets its key."""
    setters = [
        draft
        for draft in stack
        if _sets(flatten(draft.document), error.key) or error.key in draft.document
    ]
    draft = setters[-1] if setters else stack[0]
    return InputError(f"{draft.locate(error.key or '')}: {plain(str(error))}")
