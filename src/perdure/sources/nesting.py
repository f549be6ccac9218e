"""The limit on nesting, which keeps the recursive parsers and their callers safe."""

from typing import Any

from perdure.errors import InputError
from perdure.sources.base import TextFile

MAX_NESTING = 64


def too_deep(file: TextFile, line: int | None = None) -> InputError:
    return file.error(
        f"is nested past the limit of {MAX_NESTING} levels; check that it is the right file", line
    )


def check_nesting(value: Any, file: TextFile) -> None:
    """Refuse parsed JSON or TOML that is nested too deeply."""
    level = [value]
    for _ in range(MAX_NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
        if not level:
            return
    raise too_deep(file)
