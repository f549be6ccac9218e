"""Layouts, layers of settings and overrides, put together into systems."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from perdure.build import resolve
from perdure.errors import InputError, quote, suggest
from perdure.sources.base import Draft, TextFile
from perdure.sources.files import plain, read_file
from perdure.sources.readers import read_drafts
from perdure.sources.reshaping import lay_over, mapped_if_tied
from perdure.sources.smartctl.applying import Layout, apply_reports
from perdure.sources.smartctl.report import Report
from perdure.spec import System
from perdure.spec.overrides import ALTERNATIVES, Document, flatten, override


def load_all(
    *files: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> list[System]:
    """One system for each pool or spec in `files`, in order. "-" is standard input.

    Pools that share drives are followed by one system for them all. A spec with no `code` or
    `pools` is a layer of settings, laid over every layout. `overrides` holds dotted keys,
    such as `{"drives.afr": "2%"}`, and is laid over everything. smartctl's output fills in what
    nothing else says about each drive.

    Raises `InputError`, whose `key` is set unless the message names a file instead.
    """
    return load_texts(read_files(files), overrides)


def read_files(files: Sequence[str | os.PathLike[str]]) -> list[TextFile]:
    if [os.fspath(file) for file in files].count("-") > 1:
        raise InputError("standard input can be read only once; give - once")
    return [read_file(file) for file in files]


def load_texts(
    files: Sequence[TextFile], overrides: Mapping[str, Any] | None, wanted: str | None = None
) -> list[System]:
    """`load_all` for files that have been read. It opens nothing.

    If one system is `wanted`, the rest may be left out, so that the overrides need not suit them.
    """
    drafts = read_drafts(list(files))
    for draft in drafts:
        if "transitions" in draft.document or "rates" in draft.document:
            raise draft.file.error("is a Markov chain, not a system; solve it with perdure chain")
    reports = [draft for draft in drafts if isinstance(draft, Report)]
    drafts = [draft for draft in drafts if not isinstance(draft, Report)]
    layouts = [draft for draft in drafts if _is_layout(draft.document)]
    layers = [draft for draft in drafts if not _is_layout(draft.document)]
    if wanted is not None and not reports:
        layouts = [layout for layout in layouts if _holds(layout, wanted)] or layouts
    stacks = [[layout, *layers] for layout in layouts] or [layers]
    changes = flatten(overrides or {})
    stops = {key: changes.pop(key) for key in list(changes) if key.startswith("maintenance.")}
    if reports and not layouts and not changes.keys() & {"code", "pools"}:
        raise reports[0].file.error(
            "describes a drive, but not the layout; give a layout's file beside it, "
            "such as the output of zpool status, or --code"
        )
    systems = [_build(stack, changes) for stack in stacks]
    if reports:
        systems = _with_reports(systems, stacks, changes, reports)
    if stops:
        systems = _with_stops(systems, stops)
    for system, stack in zip(systems, stacks, strict=True):
        with _placing_errors(stack, changes):
            resolve(system)
    return [one for system in systems for one in _each_pool(system)]


def settings_in(files: Sequence[TextFile], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The dotted keys of files that describe no layout, with the overrides laid over them."""
    settings: dict[str, Any] = {}
    for draft in read_drafts(list(files)):
        if isinstance(draft, Report) or "source" in draft.document:
            raise draft.file.error("describes what exists; give a spec of the drives instead")
        settings = flatten(lay_over(override({}, settings), draft.document))
    settings.pop("format", None)
    changes = flatten(overrides)
    displaced = {key for keys in ALTERNATIVES if changes.keys() & set(keys) for key in keys}
    return {key: value for key, value in settings.items() if key not in displaced} | changes


def _with_reports(
    systems: list[System], stacks: list[list[Draft]], changes: Document, reports: list[Report]
) -> list[System]:
    layouts = [
        Layout(system.to_dict(), stack[0].file, stack[0].aliases)
        if stack
        else Layout(system.to_dict(), None, ())
        for system, stack in zip(systems, stacks, strict=True)
    ]
    completed = []
    for document, stack in zip(apply_reports(layouts, reports), stacks, strict=True):
        with _placing_errors(stack, changes):
            completed.append(System(**document))
    return completed


def _with_stops(systems: list[System], keys: Document) -> list[System]:
    """Each is asked about the stops that name something of its own. Each stop must fit one."""
    asked = keys.get("maintenance.stop")
    if len(systems) < 2 or not isinstance(asked, list):
        return [system.replace(keys) for system in systems]
    own: list[list[str]] = [[] for _ in systems]
    for stop in asked:
        errors = []
        for system, texts in zip(systems, own, strict=True):
            try:
                system.replace(keys | {"maintenance.stop": [stop]})
                texts.append(stop)
            except InputError as error:
                errors.append(error)
        if len(errors) == len(systems):
            raise errors[0]
    return [
        system.replace(keys | {"maintenance.stop": texts}) if texts else system
        for system, texts in zip(systems, own, strict=True)
    ]


def _is_layout(document: Document) -> bool:
    return "code" in document or isinstance(document.get("pools"), list)


def _holds(layout: Draft, name: str) -> bool:
    pools = layout.document.get("pools")
    tables = [one for one in pools if isinstance(one, dict)] if isinstance(pools, list) else []
    own = layout.document.get("name", layout.default_name)
    return name in (own, *(table.get("name") for table in tables))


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
    return choose(load_texts(read_files(files), overrides, pool), pool)


def choose(systems: Sequence[System], pool: str | None) -> System:
    """The only one of `systems`, or the one named `pool`."""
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
            document = lay_over(document, draft.document)
    except InputError as error:
        raise _placed(error, applied) from None
    with _placing_errors(stack, overrides):
        document = mapped_if_tied(lay_over(document, overrides))
        if stack and stack[0].default_name:
            document.setdefault("name", stack[0].default_name)
        return System(**(_unknown_tables(stack) | document))


@contextmanager
def _placing_errors(stack: Sequence[Draft], overrides: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not stack or _sets(overrides, error.key):
            raise
        raise _placed(error, stack) from None


def _unknown_tables(stack: Sequence[Draft]) -> Document:
    """Laying over drops an empty table, but a misspelt one must still be refused."""
    return {
        key: {}
        for draft in stack
        for key, value in draft.document.items()
        if value == {} and key not in System.model_fields
    }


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
