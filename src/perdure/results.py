"""What every result of the public API can do."""

from abc import ABC, abstractmethod
from dataclasses import is_dataclass
from typing import Any

from perdure.summary import Summary


class Result(ABC):
    """A subclass is a frozen dataclass with `repr=False`."""

    def to_dict(self) -> dict[str, Any]:
        """The result as the command's `--json` prints it, less `format`."""
        return _attributes(self)

    @abstractmethod
    def _summary(self) -> Summary: ...

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str | None:
        return self._summary().as_html()


def as_json(value: Any) -> Any:
    """The same in dicts and lists, as JSON would give it back."""
    if isinstance(value, tuple | list):
        return list(map(as_json, value))
    if isinstance(value, dict):
        return {key: as_json(entry) for key, entry in value.items()}
    if not is_dataclass(value):
        return value
    return value.to_dict() if isinstance(value, Result) else _attributes(value)


def _attributes(value: object) -> dict[str, Any]:
    return {name: as_json(entry) for name, entry in vars(value).items() if name[0] != "_"}
