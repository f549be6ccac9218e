"""A result in plain words, laid out for the terminal and the notebook alike."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from html import escape

from perdure.notes import Note

Fact = tuple[str, str]
_CELL = 'style="text-align:left;vertical-align:top;padding-right:1em"'


@dataclass(frozen=True)
class Summary:
    """The verdict in sentences, a table led by its headings, and then labelled facts.

    A fact with no label continues the last. A table with `key_columns`, which name its rows, is
    cut into several on a narrow terminal, and each repeats them. `details` are shown on request,
    and `teaser` says what they have.
    """

    verdict: tuple[str, ...]
    facts: tuple[Fact, ...]
    sequel: "Summary | None" = None
    table: Sequence[Sequence[str]] = ()
    key_columns: int = 0
    details: "Summary | None" = None
    teaser: str = ""

    def in_full(self) -> "Summary":
        return replace(self, details=None).then(self.details) if self.details else self

    def with_pointer(self, request: str) -> "Summary":
        """It ends by saying how to ask for its details."""
        return self._ending(("More", f"{request} adds {self.teaser}.")) if self.details else self

    def _ending(self, fact: Fact) -> "Summary":
        if self.sequel:
            return replace(self, sequel=self.sequel._ending(fact))
        return replace(self, facts=(*self.facts, fact))

    def then(self, *others: "Summary") -> "Summary":
        """This, followed by the others."""
        if not others:
            return self
        first, *rest = (self.sequel, *others) if self.sequel else others
        return replace(self, sequel=first.then(*rest))

    def folded(self, width: int) -> list["Summary"]:
        """The table alone, in as many parts as it takes to fit."""
        widths = [2 + max(map(len, column)) for column in zip(*self.table, strict=True)]
        keys = list(range(self.key_columns))
        parts = [keys.copy()]
        for column in range(len(keys), len(widths)):
            is_full = sum(widths[each] for each in (*parts[-1], column)) > width
            if keys and is_full and parts[-1] != keys:
                parts.append(keys.copy())
            parts[-1].append(column)
        tables = ([[row[each] for each in part] for row in self.table] for part in parts)
        return [Summary((), (), table=table) for table in tables if table]

    @property
    def label_width(self) -> int:
        return max((len(label) for label, _ in self.facts), default=0) + 2

    def verdict_lines(self, width: int) -> list[str]:
        return [line for sentence in self.verdict for line in _wrap(sentence, "", width)]

    def table_lines(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = (zip(map(printable, row), widths, strict=True) for row in self.table)
        return ["".join(f"  {cell:{width}}" for cell, width in row).rstrip() for row in rows]

    def fact_lines(self, width: int) -> list[str]:
        leads = (f"  {label:{self.label_width}}" for label, _ in self.facts)
        pairs = zip(leads, self.facts, strict=True)
        return [line for lead, (_, fact) in pairs for line in _wrap(fact, lead, width)]

    def as_text(self, width: int = 100) -> str:
        sequel = [self.sequel.as_text(width)] if self.sequel else []
        parts = (self.verdict_lines(width), self.table_lines(), self.fact_lines(width), sequel)
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def as_html(self) -> str:
        verdict = "<br>".join(escape(sentence) for sentence in self.verdict)
        lead = f"<p><strong>{verdict}</strong></p>" if verdict else ""
        table = [_cells("td" if index else "th", *row) for index, row in enumerate(self.table)]
        facts = [_cells("th", label) + _cells("td", fact) for label, fact in self.facts]
        tables = "".join(
            f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>" for rows in (table, facts) if rows
        )
        sequel = self.sequel.as_html() if self.sequel else ""
        if self.details:
            sequel += f"<details><summary>Details</summary>{self.details.as_html()}</details>"
        return f"<div>{lead}{tables}{sequel}</div>"


def labelled(label: str, lines: Iterable[str]) -> list[Fact]:
    """Facts of which only the first bears the label."""
    return [("" if index else label, line) for index, line in enumerate(lines)]


def warnings_in(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if note.is_warning]


def plain_notes(notes: Iterable[Note]) -> list[Fact]:
    """Those that are no warnings, as facts."""
    return labelled("Note", (note for note in notes if not note.is_warning))


def _cells(tag: str, *texts: str) -> str:
    return "".join(f"<{tag} {_CELL}>{escape(text)}</{tag}>" for text in texts)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _wrap(text: str, lead: str, width: int) -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=printable(lead),
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
    )
