"""Writing a placement into a spec, so that its comments stay and no half-written file is left."""

import codecs
import os
import secrets
import shutil
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from perdure.errors import InputError
from perdure.sources.files import plain
from perdure.system import System
from perdure.system.overrides import flatten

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

    def write(self, path: str) -> None:
        """Replace the file in one step, through any link and with its permissions."""
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".perdure-{secrets.token_hex(6)}")
        try:
            try:
                with draft.open("xb") as stream:
                    if target.exists():
                        shutil.copymode(target, draft)
                    stream.write(self.text.encode())
                    stream.flush()
                    os.fsync(stream.fileno())
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"{plain(path)}: cannot be written ({error.strerror}); choose another with --out"
            ) from None


def check_writable(path: str) -> None:
    """Refuse, before any work is done, a path that `write` could not or should not replace."""
    target = Path(os.path.realpath(path))
    if not (_exists(target.parent) and target.parent.is_dir()):
        problem = "its folder does not exist; make it first"
    elif _exists(target) and not target.is_file():
        problem = "is not a regular file; name a file"
    elif not all(os.access(each, os.W_OK) for each in (target.parent, target) if _exists(each)):
        problem = "is read-only, or its folder is; choose another with --out"
    else:
        return
    raise InputError(f"{plain(path)}: {problem}")


def _exists(path: Path) -> bool:
    """Unlike `Path.exists`, this never raises."""
    return os.access(path, os.F_OK)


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
