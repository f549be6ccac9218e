"""Writing a placement into a spec, so that its comments stay."""

import codecs
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from perdure.errors import InputError
from perdure.spec import System
from perdure.spec.overrides import flatten

_MARK = codecs.BOM_UTF8.decode()
_DRIVES_IN_A_LINE = 20


@dataclass(frozen=True)
class SpecText:
    """A spec as it is written."""

    text: str

    @classmethod
    def read(cls, path: str) -> "SpecText | None":
        """None unless the file is TOML in UTF-8, and nothing else."""
        try:
            if path == "-" or not Path(path).is_file():
                return None
            text = Path(path).read_bytes().decode()
            tomllib.loads(text.removeprefix(_MARK))
        except (OSError, ValueError):
            return None
        return cls(text)

    @classmethod
    def of(cls, system: System) -> "SpecText":
        return cls(tomlkit.dumps(system.to_dict()))

    def with_placement(self, symbols: Sequence[int]) -> "SpecText":
        body = self.text.removeprefix(_MARK).replace("\r\n", "\n")
        wanted = flatten(tomllib.loads(body)) | {"placement.symbols": list(symbols)}
        try:
            edited = _edited(body, symbols)
            is_right = flatten(tomllib.loads(edited)) == wanted
        except (TOMLKitError, ValueError):
            is_right = False
        if not is_right:
            raise InputError("the spec cannot be edited safely; give placement a table of its own")
        if "\r\n" in self.text:
            edited = edited.replace("\n", "\r\n")
        return SpecText(_MARK * self.text.startswith(_MARK) + edited)


def _edited(text: str, symbols: Sequence[int]) -> str:
    lines = [
        ", ".join(map(str, symbols[first : first + _DRIVES_IN_A_LINE]))
        for first in range(0, len(symbols), _DRIVES_IN_A_LINE)
    ]
    listed = "".join(f"\n    {line}," for line in lines) + "\n" if len(lines) > 1 else lines[0]
    document = tomlkit.parse(text)
    if "placement" not in document:
        return f"{text.rstrip()}\n\n[placement]\nsymbols = [{listed}]\n"
    document["placement"]["symbols"] = tomlkit.array(f"[{listed}]")
    return tomlkit.dumps(document)
