"""The few columns of daily rows that matter, read by Polars in pieces of bounded size."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from perdure.errors import InputError
from perdure.fleet import streams
from perdure.fleet.damage import refusing_damage
from perdure.fleet.tables import Table, check_ending
from perdure.fleet.tally import Tally

_PARQUET_ROWS = 1_000_000
_MOST_CHUNKS = 6
_BLOCK_BYTES = 1 << 18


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
            rows = table.records(tally)[1]
            cells = {role: [row[at] for row in rows] for role, at in positions.items()}
            yield pl.DataFrame(cells, schema=dict.fromkeys(positions, pl.String))


def _text_frames(table: Table, separator: str, tally: Tally) -> Iterator[pl.DataFrame]:
    positions, width = table.header.positions, len(table.header.headings)
    roles = {at: role for role, at in positions.items()}
    schema = {roles.get(at, str(at)): pl.String for at in range(width)}

    whole_numbers = {role: pl.Int64 for role in ("failed", "hours") if role in positions}

    def parse(source: Path | bytes, *, is_quoted: bool) -> pl.DataFrame:
        scan = partial(
            pl.scan_csv,
            source,
            new_columns=list(schema),
            separator=separator,
            quote_char='"' if is_quoted else None,
            truncate_ragged_lines=True,
            glob=False,
        )
        try:
            return scan(schema=schema | whole_numbers).select(*positions).collect()
        except pl.exceptions.ComputeError:
            # Slower, but it takes any spelling of a number, and any code page.
            return scan(schema=schema, encoding="utf8-lossy").select(*positions).collect()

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


def is_small_file(stream: streams.Stream) -> bool:
    """Whether it is a file of its own whose few columns are sure to fit in memory."""
    if stream.path is None or stream.start(4) == streams.PARQUET_MARK:
        return False
    return stream.path.stat().st_size <= _MOST_CHUNKS * streams.CHUNK_BYTES


def _plain_file(stream: streams.Stream) -> Path | None:
    """The path of a file that needs no mending, which Polars can then read without a copy."""
    if stream.path is None or not is_small_file(stream) or b"\0" in stream.start(64):
        return None
    ending = b""
    with stream.open() as file:
        while block := file.read(_BLOCK_BYTES):
            if b'"' in block:
                return None
            ending = block[-1:]
    return stream.path.resolve() if ending == b"\n" else None
