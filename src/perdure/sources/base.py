"""What a kind of source is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from perdure.errors import InputError
from perdure.spec.overrides import Document

_HEAD_CHARACTERS = 1_000_000


@dataclass(frozen=True, eq=False)
class TextFile:
    """Decoded input. Lines end in a bare newline, and are numbered as in the original.

    `unused` has the commands in it whose output no reader takes.
    """

    name: str
    stem: str | None
    text: str
    unused: tuple[str, ...] = ()

    @property
    def head(self) -> str:
        """Enough to recognise a file by, so that a large wrong one is refused quickly."""
        return self.text[:_HEAD_CHARACTERS]

    def place(self, line: int | None = None) -> str:
        return f"{self.name}, line {line}" if line else self.name

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {problem}")

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1


@dataclass(frozen=True)
class Draft:
    """Keys not yet validated: a whole layout, or settings to lay over the layouts.

    `locate` gives the place in the file of a dotted key. `default_name` serves if nothing else
    names the system. `aliases` may give each drive's other names, such as its serial number.
    """

    document: Document
    file: TextFile
    locate: Callable[[str], str]
    default_name: str | None = None
    aliases: Sequence[Sequence[str]] = ()


class Reader(NamedTuple):
    """A kind of source. `read` gets all of its files at once, so that it can join them."""

    accepts: str
    recognises: Callable[[TextFile], bool]
    read: Callable[[Sequence[TextFile]], list[Draft]]
