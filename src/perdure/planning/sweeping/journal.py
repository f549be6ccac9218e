"""The file from which an interrupted sweep resumes.

Its first line names the format and the sweep. Each later line is one finished point, in JSON.
"""

import hashlib
import json
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from perdure.errors import InputError, quote
from perdure.methods import Assessment
from perdure.output_files import check_writable, write_file

_FORMAT = 1
Outcome = Assessment | str


class Journal:
    """`done` has the result of each point that was finished before, or why it has none."""

    def __init__(self, path: str | os.PathLike[str], question: object) -> None:
        self._path = os.fspath(path)
        digest = hashlib.sha256(json.dumps(question, sort_keys=True, default=str).encode())
        self._heading = {
            "format": _FORMAT,
            "perdure": version("perdure"),
            "sweep": digest.hexdigest(),
        }
        try:
            check_writable(self._path, overwrite=True)
        except InputError as error:
            raise InputError(error.problem, key="resume") from None
        self._is_begun = Path(self._path).exists()
        self.done: dict[int, Outcome] = self._read() if self._is_begun else {}

    def add(self, place: int, outcome: Outcome) -> None:
        if not self._is_begun:
            write_file(self._path, json.dumps(self._heading) + "\n", overwrite=False)
            self._is_begun = True
        entry = [place, outcome if isinstance(outcome, str) else outcome.to_dict()]
        try:
            with Path(self._path).open("a", encoding="utf-8") as stream:
                stream.write(json.dumps(entry) + "\n")
        except OSError as error:
            raise self._refusal(f"cannot be written ({error.strerror})") from None

    def _read(self) -> dict[int, Outcome]:
        try:
            *lines, torn = (data := Path(self._path).read_bytes()).split(b"\n")
            self._check(json.loads(lines[0]))
        except InputError:
            raise
        except (OSError, ValueError, IndexError, RecursionError):
            raise self._refusal("is not a saved sweep") from None
        reader = TypeAdapter(tuple[int, Outcome])
        try:
            done = dict(reader.validate_python(json.loads(line)) for line in lines[1:])
        except (ValueError, RecursionError):
            raise self._refusal("is damaged") from None
        if torn:
            # The run was killed in mid-line, so that point is done again.
            os.truncate(self._path, len(data) - len(torn))
        return done

    def _check(self, heading: Any) -> None:
        if not (isinstance(heading, dict) and "sweep" in heading):
            raise self._refusal("is not a saved sweep")
        if any(heading.get(key) != self._heading[key] for key in ("format", "perdure")):
            raise self._refusal("was saved by another version of perdure")
        if heading != self._heading:
            raise self._refusal("holds a different sweep: its systems, values or options differ")

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{quote(self._path)} {problem}; move it, or name another", key="resume")
