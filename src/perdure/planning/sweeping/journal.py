"""The file from which an interrupted sweep resumes, also under a later release.

Each line is a JSON object. The first has the `format`, and the `sweep` as it was asked for. Each
later one has a `point`, numbered as in `Sweep.points`; its `result`, or the `reason` for none; and
the version of `perdure` that found it. `note_kinds` has the kind of each of the result's notes.
"""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from perdure.assessment import Assessment
from perdure.errors import InputError, quote
from perdure.notes import Note, NoteKind
from perdure.output_files import check_writable, write_file
from perdure.planning.options import Run
from perdure.planning.sweeping.axes import Axis
from perdure.spec import System
from perdure.units import parse_fraction

_FORMAT = 1
Outcome = Assessment | str


class Journal:
    """`done` has the result of each point that was finished before, or why it has none."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        systems: Sequence[System],
        axes: Sequence[Axis],
        run: Run,
    ) -> None:
        self._path, self._version = os.fspath(path), version("perdure")
        asked = {
            "systems": [system.to_dict() for system in systems],
            "vary": [{"keys": axis.keys, "steps": axis.steps} for axis in axes],
            "method": run.method,
            "precision": run.precision,
            "time_limit": run.time_limit,
            "seed": int(run.seed),
        }
        self._heading = json.dumps({"format": _FORMAT, "sweep": asked}, default=str)
        try:
            check_writable(self._path, overwrite=True)
        except InputError as error:
            raise InputError(error.problem, key="resume") from None
        self._is_begun = Path(self._path).exists()
        self.done: dict[int, Outcome] = self._read() if self._is_begun else {}

    def add(self, outcomes: Mapping[int, Outcome]) -> None:
        if not self._is_begun:
            write_file(self._path, self._heading + "\n", overwrite=False)
            self._is_begun = True
        try:
            with Path(self._path).open("a", encoding="utf-8") as stream:
                stream.writelines(self._line(*entry) for entry in outcomes.items())
        except OSError as error:
            raise self._refusal(f"cannot be written ({error.strerror})") from None

    def _line(self, place: int, outcome: Outcome) -> str:
        found: dict[str, Any] = {"reason": outcome}
        if not isinstance(outcome, str):
            kinds = [note.kind for note in outcome.approximations]
            found = {"result": outcome.to_dict(), "note_kinds": kinds}
        return json.dumps({"point": place, "perdure": self._version, **found}) + "\n"

    def _read(self) -> dict[int, Outcome]:
        try:
            *lines, torn = (data := Path(self._path).read_bytes()).split(b"\n")
            heading = json.loads(lines[0])
        except (OSError, ValueError, IndexError, RecursionError):
            heading = None
        if not (isinstance(heading, dict) and type(heading.get("format")) is int):
            raise self._refusal("is not a saved sweep")
        if heading["format"] > _FORMAT:
            problem = f"is in format {heading['format']}, which is newer than this perdure reads"
            raise self._refusal(problem, "upgrade, or name another")
        if "sweep" not in heading:
            raise self._refusal("is not a saved sweep")
        reader = TypeAdapter(Assessment)
        try:
            saved = _meaning(heading["sweep"])
            entries = [json.loads(line) for line in lines[1:]]
            done = {int(entry["point"]): self._outcome(entry, reader) for entry in entries}
        except (ValueError, LookupError, TypeError, RecursionError):
            raise self._refusal("is damaged") from None
        if saved != _meaning(json.loads(self._heading)["sweep"]):
            raise self._refusal("holds a different sweep: its systems, values or options differ")
        if torn:
            # The run was killed in mid-line, so that point is done again.
            os.truncate(self._path, len(data) - len(torn))
        return done

    def _outcome(self, entry: dict[str, Any], reader: TypeAdapter[Assessment]) -> Outcome:
        if "reason" in entry:
            return str(entry["reason"])
        result = reader.validate_python(entry["result"])
        kinds = entry.get("note_kinds") or map(_kind_by_wording, result.approximations)
        notes = map(Note.from_file, result.approximations, map(NoteKind, kinds))
        result = replace(result, approximations=tuple(notes))
        if entry["perdure"] == self._version:
            return result
        note = f"This point was assessed by perdure {entry['perdure']}, before the sweep resumed."
        return replace(result, approximations=(*result.approximations, Note(note, NoteKind.RUN)))

    def _refusal(self, problem: str, mend: str = "move it, or name another") -> InputError:
        return InputError(f"{quote(self._path)} {problem}; {mend}", key="resume")


def _meaning(asked: dict[str, Any]) -> tuple[Any, ...]:
    """Systems are read again, so that it does not matter how a release writes them."""
    return (
        [System(**keys) for keys in asked["systems"]],
        [(axis["keys"], axis["steps"]) for axis in asked["vary"]],
        asked["method"],
        round(parse_fraction(str(asked["precision"])), 12),
        round(Run(time_limit=asked["time_limit"]).seconds, 6),
        asked["seed"],
    )


def _kind_by_wording(note: str) -> NoteKind:
    """For a file from release 0.1, which saved no kinds."""
    if note.startswith("Warning: the weights are too uneven"):
        return NoteKind.MTTDL_IN_DOUBT if "MTTDL" in note else NoteKind.LOSS_IN_DOUBT
    return NoteKind.METHOD
