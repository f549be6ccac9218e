"""What a result says about itself."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, Self

_WARNING = "Warning: "


class NoteKind(StrEnum):
    READING = "reading"  # How a tool's output was understood.
    MODEL = "model"  # Where the model departs from the description.
    WEIGHTY = "weighty"  # What is left out, and could move the answer tenfold.
    METHOD = "method"  # Where a method departs from the model.
    LOSS_IN_DOUBT = "loss in doubt"  # So are the figures that have the same samples.
    MTTDL_IN_DOUBT = "mttdl in doubt"
    MAJOR_IN_DOUBT = "major loss in doubt"
    SECTOR_IN_DOUBT = "sector loss in doubt"
    RUN = "run"  # How the work went.


class Severity(StrEnum):
    """A warning is shown with the verdict, and a remark below the figures."""

    REMARK = "remark"
    WARNING = "warning"


class Note(str):
    """A sentence, which is all that the public API promises. Decisions go by its attributes."""

    kind: NoteKind
    severity: Severity
    text: str

    def __new__(cls, text: str, kind: NoteKind, severity: Severity = Severity.REMARK) -> Self:
        note = super().__new__(cls, _WARNING * (severity is Severity.WARNING) + text)
        note.text, note.kind, note.severity = text, kind, severity
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.text, self.kind, self.severity

    @classmethod
    def warning(cls, text: str, kind: NoteKind) -> Self:
        return cls(text, kind, Severity.WARNING)

    @classmethod
    def from_file(cls, written: str, kind: NoteKind = NoteKind.READING) -> Self:
        """Saved files hold only the sentence, whose first word gives the severity."""
        severity = Severity.WARNING if written.startswith(_WARNING) else Severity.REMARK
        return cls(written.removeprefix(_WARNING), kind, severity)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(cls.from_file, core_schema.str_schema())

    @property
    def is_warning(self) -> bool:
        return self.severity is Severity.WARNING

    def about(self, subject: str) -> "Note":
        """The same, led by what it applies to."""
        lead = subject[:1].lower() + subject[1:] if self.is_warning else subject
        return Note(f"{lead}: {self.text}", self.kind, self.severity)


def as_notes(kind: NoteKind, texts: Iterable[str]) -> tuple[Note, ...]:
    """Each once. What is not a note already becomes a remark of this kind."""
    return tuple(
        dict.fromkeys(text if isinstance(text, Note) else Note(text, kind) for text in texts)
    )
