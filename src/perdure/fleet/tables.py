"""Text, workbooks and Parquet as tables: a header, wherever it starts, and the rows below it."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from itertools import islice
from typing import TYPE_CHECKING

from perdure.errors import InputError, quote
from perdure.fleet import columns
from perdure.fleet.cells import tidy
from perdure.fleet.columns import WANTED, Header
from perdure.fleet.streams import PARQUET_MARK, ZIP_MARK, Stream, text_chunks
from perdure.fleet.tally import Tally

if TYPE_CHECKING:
    import polars as pl

_SEPARATORS = ",;\t|"
_HEAD_BYTES, _HEAD_LINES = 1 << 15, 50
# Enough for every date, without keeping every serial number.
_MOST_SPELLINGS = 1 << 13
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


Recogniser = Callable[[Sequence[str]], Header | None]


class NoHeaderError(InputError):
    pass


@dataclass(frozen=True)
class Table:
    """`cells` gives the rows after the header, which is row `header_row`, counting from 1."""

    name: str
    header: Header
    header_row: int
    cells: Callable[[], Iterable[list[str]]]
    stream: Stream
    separator: str | None = None
    parquet: "pl.LazyFrame | None" = None

    def place(self, number: int) -> str:
        return f"{self.name}, row {number}"

    def records(self, tally: Tally) -> tuple[list[int], list[tuple[str, ...]]]:
        """The numbers and the tidied cells of the rows that may be records."""
        tidied = lru_cache(_MOST_SPELLINGS)(tidy)
        headings = tuple(map(tidied, self.header.headings))
        width, numbers, rows = len(headings), [], []
        for number, raw in enumerate(self.cells(), self.header_row + 1):
            cells = tuple(map(tidied, raw))
            if len(cells) != width:
                if any(cells[width:]):
                    problem = "has more cells than the header; quote any that hold the separator"
                    raise InputError(problem, key=self.place(number))
                cells = (cells + ("",) * width)[:width]
            if not any(cells[1:] if self.header.kind != "outages" else cells):
                tally.skip("as a remark" if cells[0] else "as empty", place=self.place(number))
            elif cells == headings:
                tally.skip("as a repeat of the header", place=self.place(number))
            else:
                numbers.append(number)
                rows.append(cells)
        return numbers, rows


def tables_in(
    stream: Stream, tally: Tally, recognise: Recogniser = columns.recognise
) -> Iterator[Table]:
    mark = stream.start(4)
    if mark == ZIP_MARK:
        yield from _sheets(stream, tally, recognise)
    elif mark == PARQUET_MARK:
        yield _parquet_table(stream, recognise)
    elif mark == _OLD_EXCEL_MARK:
        raise InputError("is an old or a locked Excel file; save it as xlsx or CSV")
    else:
        yield _text_table(stream, tally, recognise)


def _text_table(stream: Stream, tally: Tally, recognise: Recogniser) -> Table:
    head = next(text_chunks(stream, _HEAD_BYTES), b"").decode(errors="replace")
    if not head.strip():
        raise InputError("is empty; check that it was saved whole")
    if "\0" in head:
        raise InputError("is binary, not a table; give CSV, gzip, zip, Parquet or xlsx")
    lines = [line[:_HEAD_BYTES].replace("\r", "") for line in head.split("\n")[:_HEAD_LINES]]
    for number, line in enumerate(lines, 1):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line], delimiter=separator), [])
            if header := recognise([tidy(cell) for cell in cells]):
                rows = partial(_text_rows, stream, separator, number, len(cells), tally)
                return Table(stream.name, header, number, rows, stream, separator)
    first = next((line for line in lines if any(mark in line for mark in _SEPARATORS)), lines[0])
    raise NoHeaderError(f"no header is recognised in {quote(first)} or below; {WANTED}")


def _text_rows(
    stream: Stream, separator: str, header_row: int, width: int, tally: Tally
) -> Iterator[list[str]]:
    data = b"".join(text_chunks(stream, 1 << 20))
    check_ending(data, separator, width, stream.name, tally)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = _STRAY_BYTES.sub(_as_western, data.decode(errors="surrogateescape"))
        tally.note("Files with letters that are not UTF-8, read as Windows-1252", place=stream.name)
    body = "".join(text.split("\n", header_row)[header_row:]).replace("\r\r\n", "\n")
    lines = io.StringIO(body, newline=None)
    for number, row in enumerate(_split(lines, separator, header_row), header_row + 1):
        if "\n" in "".join(row) and any(
            "\n" in cell and cell.count(separator) >= width - 1 for cell in row
        ):
            raise InputError(f"a quotation mark in row {number} swallows other rows; remove it")
        yield row


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _split(lines: Iterable[str], separator: str, header_row: int) -> Iterator[list[str]]:
    # Spaces after a closing quotation mark are harmless, and only these make `strict` too strict.
    spaced, closed = f'" {separator}', f'"{separator}'
    trimmed = (line.replace(spaced, closed).rstrip(" \n") + "\n" for line in lines)
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error:
        raise InputError(
            f"the quotation marks do not pair up by line {header_row + reader.line_num}; "
            "correct them, or copy the file again if it is cut short"
        ) from None


def check_ending(text: bytes, separator: str, width: int, name: str, tally: Tally) -> None:
    """Refuse text that stops within a row, and remark on text that may."""
    last_line = text[text.rfind(b"\n") + 1 :]
    if not last_line.strip() or last_line.endswith(b"\r"):
        return
    if last_line.count(separator.encode()) < width - 1:
        raise InputError(
            f"is cut short: it stops within the row {quote(last_line.decode(errors='replace'))}; "
            "copy it again, or end that line if it is whole"
        )
    tally.note("Files with no final line ending, whose last cell may be cut short", place=name)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be mistaken for a number in the thousands.
        return f"{value:.0f}" if value.is_integer() else f"{value:.16e}"
    return "" if value is None else str(value)


def _sheets(stream: Stream, tally: Tally, recognise: Recogniser) -> Iterator[Table]:
    found = False
    for title, rows in _read_workbook(stream).items():
        name = f"{stream.name}, sheet {quote(title)}"
        for number, cells in enumerate(rows[:_HEAD_LINES], 1):
            if header := recognise([tidy(cell) for cell in cells]):
                found = True
                yield Table(name, header, number, partial(islice, rows, number, None), stream)
                break
        else:
            tally.note("Sheets passed over, as no header is recognised", any(map(any, rows)), name)
    if not found:
        raise NoHeaderError(f"no sheet has a header that is recognised; {WANTED}")


def _read_workbook(stream: Stream) -> dict[str, list[list[str]]]:
    import openpyxl

    with stream.open() as file, warnings.catch_warnings(action="ignore"):
        try:
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                # Some programs record too small a size, which would hide rows.
                sheet.reset_dimensions()
                sheets[sheet.title] = [list(map(_cell_text, row)) for row in sheet.values]
        except Exception:  # openpyxl passes on whatever its parsers raise
            raise InputError("the workbook is cut short or damaged; save it again") from None
    return sheets


def _parquet_table(stream: Stream, recognise: Recogniser) -> Table:
    import polars as pl

    from perdure.fleet.damage import refusing_damage

    with stream.open() as file, refusing_damage():
        frame = pl.scan_parquet(stream.path.resolve() if stream.path else file.read(), glob=False)
        header = recognise(frame.collect_schema().names())
    if header is None:
        raise NoHeaderError(f"its columns are not recognised; {WANTED}")

    def cells() -> list[list[str]]:
        with refusing_damage():
            return [list(map(_cell_text, row)) for row in frame.collect().iter_rows()]

    return Table(stream.name, header, 0, cells, stream, parquet=frame)
