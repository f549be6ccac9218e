"""Values out of a tool's JSON, in which any key may be absent or of another type."""

import re
from typing import Any

from perdure.sources.files import plain


def value_at(table: Any, *path: str) -> Any:
    for key in path:
        table = table.get(key) if isinstance(table, dict) else None
    return table


def text_at(table: Any, *path: str) -> str:
    """Printable text with single spaces, or else nothing."""
    value = value_at(table, *path)
    return " ".join(plain(value).split()) if isinstance(value, str) else ""


def count_at(table: Any, *path: str) -> int | None:
    return as_count(value_at(table, *path))


def as_count(value: Any) -> int | None:
    """A whole number that fits 64 bits. Tools that rewrite JSON may make it a float or text."""
    if isinstance(value, str) and re.fullmatch("[0-9]{1,20}", value):
        value = int(value)
    is_whole = type(value) in (int, float) and 0 <= value < 2**64 and value == int(value)
    return int(value) if is_whole else None


def tables_at(table: Any, *path: str) -> list[dict[str, Any]]:
    value = value_at(table, *path)
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []
