"""From a request to systems, without opening any file."""

from base64 import b64decode
from typing import Any

from perdure.errors import InputError
from perdure.sources.base import TextFile
from perdure.sources.files import plain, read_bytes
from perdure.sources.loading import choose, load_texts, settings_in
from perdure.spec import System
from perdure.web.shapes import Description, File, Inputs


def text_of(file: File) -> TextFile:
    return read_bytes(file.name, bytes_of(file))


def bytes_of(file: File) -> bytes:
    if file.text is not None and file.base64 is None:
        return file.text.encode()
    if file.text is not None or file.base64 is None:
        raise InputError(f"{plain(file.name)}: give either its text or its base64", key="files")
    try:
        return b64decode("".join(file.base64.split()), validate=True)
    except ValueError:
        raise InputError(f"{plain(file.name)}: the base64 is damaged", key="files") from None


def numbered_systems(description: Description) -> list[tuple[int, System]]:
    """Those asked for, each with its place among all in the files."""
    systems = load_texts(list(map(text_of, description.files)), description.set)
    pool = description.pool
    if pool is None:
        return list(enumerate(systems))
    if isinstance(pool, str):
        chosen = choose(systems, pool)
        return [(place, one) for place, one in enumerate(systems) if one is chosen]
    if pool >= len(systems):
        raise InputError(f"must be from 0 to {len(systems) - 1} for these files", key="pool")
    return [(pool, systems[pool])]


def settings_of(inputs: Inputs) -> dict[str, Any]:
    return settings_in(list(map(text_of, inputs.files)), inputs.set)


def one_system(description: Description) -> System:
    return choose([system for _, system in numbered_systems(description)], None)
