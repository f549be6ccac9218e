"""What every result of the public API can do."""

from dataclasses import is_dataclass
from importlib import import_module
from typing import Any

from perdure.summary import Summary


class Result:
    """A subclass is a frozen dataclass with `repr=False`.

    It holds figures alone. `summarise`, in its package's `wording` module, puts them into words.
    """

    def to_dict(self) -> dict[str, Any]:
        """The result as the command's `--json` prints it, less `format`."""
        return _attributes(self)

    def _summary(self) -> Summary:
        wording = import_module("..wording", type(self).__module__)
        summary: Summary = wording.summarise(self)
        return summary

    def __repr__(self) -> str:
        return self._summary().with_pointer(".details()").as_text()

    def _repr_html_(self) -> str | None:
        return self._summary().as_html()


def as_json(value: Any) -> Any:
    """The same in dicts and lists, as JSON would give it back."""
    if isinstance(value, tuple | list):
        return list(map(as_json, value))
    if isinstance(value, dict):
        return {key: as_json(entry) for key, entry in value.items()}
    if isinstance(value, str):
        return str(value)
    if not is_dataclass(value):
        return value
    return value.to_dict() if isinstance(value, Result) else _attributes(value)


def _attributes(value: object) -> dict[str, Any]:
    return {name: as_json(entry) for name, entry in vars(value).items() if name[0] != "_"}
