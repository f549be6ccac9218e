"""Pydantic's validation errors, reworded to give the place, the cause and the mend."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from perdure.errors import InputError, quote, suggest

_EXPECTED = {
    "model_type": "a table of keys",
    "tuple_type": "a list",
    "string_type": "a string in quotes",
}


def explain(error: ValidationError, root: type[BaseModel], keys: Mapping[str, Any]) -> InputError:
    """The first problem. A misspelt key comes first, since it often explains a missing one."""
    problem = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
    key = _key_at(problem["loc"], keys)
    kind, given, context = problem["type"], problem["input"], problem.get("ctx", {})
    if kind == "extra_forbidden":
        general = ".".join(part for part in problem["loc"] if isinstance(part, str))
        return InputError(f"no such key; {_nearest_key(general, root)}", key=key)
    if kind == "missing":
        mend = "give one, such as 8+2, rep3 or raidz2:6" if key == "code" else "add it"
        return InputError(f"is missing; {mend}", key=key)
    if kind == "value_error":
        return InputError(str(context["error"]), key=key)
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return InputError(f"{quote(given)} is not known; {suggest(str(given), choices)}", key=key)
    if kind in _EXPECTED:
        return InputError(f"must be {_EXPECTED[kind]}, not {quote(given)}", key=key)
    return InputError(f"{problem['msg'].lower()}, not {quote(given)}", key=key)


def _key_at(path: tuple[int | str, ...], keys: Mapping[str, Any]) -> str:
    """One of a list of tables goes by its name, or else by its number."""
    words = [part for part in path if isinstance(part, str)]
    if len(path) > 2 and isinstance(index := path[1], int):
        tables = keys[words[0]]
        table = tables[index] if isinstance(tables, list | tuple) else None
        name = table.get("name") if isinstance(table, Mapping) else None
        is_word = isinstance(name, str) and name.replace("-", "_").isidentifier()
        words.insert(1, str(name if is_word else index))
    return ".".join(words)


def _nearest_key(key: str, root: type[BaseModel]) -> str:
    table, _, word = key.rpartition(".")
    known = list(_keys(root))
    siblings = [other for other in known if other.rpartition(".")[0] == table]
    for cutoff, candidates in ((1.0, known), (0.6, siblings), (0.7, known)):
        by_word = {other.rpartition(".")[2]: other for other in reversed(candidates)}
        if close := get_close_matches(word.lower(), by_word, n=1, cutoff=cutoff):
            meant = by_word[close[0]]
            is_misplaced = table and "." not in meant and meant == word
            return f"did you mean {meant}?" + " It goes above the first table" * bool(is_misplaced)
    return f"use one of {', '.join(other.rpartition('.')[2] for other in siblings)}"


def _keys(table: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in table.model_fields.items():
        yield prefix + name
        for inner in tables_in(field.annotation):
            yield from _keys(inner, f"{prefix}{name}.")


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from tables_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
