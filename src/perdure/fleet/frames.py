"""The few columns of daily rows that matter, read by Polars in pieces of bounded size."""

import mmap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from perdure.errors import InputError, quote
from perdure.fleet import streams
from perdure.fleet.tables import Table, check_ending
from perdure.fleet.tally import Tally

_PARQUET_ROWS = 1_000_000
_MOST_CHUNKS = 6


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = quote(str(error).partition("\n")[0])
        raise InputError(f"is cut short or damaged ({cause}); copy it again") from None


def frames_of(table: Table, tally: Tally) -> Iterator[pl.DataFrame]:
    """Frames whose columns are named by their roles."""
    positions = table.header.positions
    with refusing_damage():
        if table.separator:
            yield from _text_frames(table, table.separator, tally)
        elif table.parquet is not None:
            columns = table.parquet.select(pl.nth(at).alias(role) for role, at in positions.items())
            for start in range(0, columns.select(pl.len()).collect().item(), _PARQUET_ROWS):
                yield columns.slice(start, _PARQUET_ROWS).collect()
        else:
            rows = [cells for _, cells in table.rows(tally)]
            cells = {role: [row[at] for row in rows] for role, at in positions.items()}
            yield pl.DataFrame(cells, schema=dict.fromkeys(positions, pl.String))


def _text_frames(table: Table, separator: str, tally: Tally) -> Iterator[pl.DataFrame]:
    positions, width = table.header.positions, len(table.header.headings)
    roles = {at: role for role, at in positions.items()}
    schema = {roles.get(at, str(at)): pl.String for at in range(width)}

    whole_numbers = {role: pl.Int64 for role in ("failed", "hours") if role in positions}

    def parse(source: Path | bytes, *, is_quoted: bool) -> pl.DataFrame:
        try:
            return parse_as(schema | whole_numbers, source, is_quoted)
        except pl.exceptions.ComputeError:
            return parse_as(schema, source, is_quoted)

    def parse_as(
        types: Mapping[str, type[pl.DataType]], source: Path | bytes, is_quoted: bool
    ) -> pl.DataFrame:
        scan = pl.scan_csv(
            source,
            new_columns=list(types),
            separator=separator,
            quote_char='"' if is_quoted else None,
            schema=types,
            encoding="utf8-lossy",
            truncate_ragged_lines=True,
            glob=False,
        )
        return scan.select(*positions).collect()

    if table.header_row == 1 and (path := _plain_file(table.stream)):
        yield parse(path, is_quoted=False)
        return
    for index, chunk in enumerate(streams.text_chunks(table.stream, streams.CHUNK_BYTES)):
        check_ending(chunk, separator, width, table.name, tally)
        if index == 0 and table.header_row > 1:
            chunk = chunk.split(b"\n", table.header_row - 1)[-1]
        elif index:
            chunk = separator.join(schema).encode() + b"\n" + chunk
        is_quoted = b'"' in chunk
        frame = parse(chunk, is_quoted=is_quoted)
        if is_quoted and len(frame) + 1 < chunk.count(b"\n"):
            raise InputError("a quotation mark joins several lines into one row; remove it")
        yield frame


def _plain_file(stream: streams.Stream) -> Path | None:
    """The path of a file that needs no mending, which Polars can then read without a copy."""
    if stream.path is None or stream.path.stat().st_size > _MOST_CHUNKS * streams.CHUNK_BYTES:
        return None
    with stream.open() as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        is_plain = text[-1:] == b"\n" and b"\0" not in text[:64] and text.find(b'"') < 0
    return stream.path.resolve() if is_plain else None
