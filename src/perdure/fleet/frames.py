"""The few columns of daily rows that matter, read by Polars in pieces of bounded size."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from perdure.errors import InputError, quote
from perdure.fleet import streams
from perdure.fleet.tables import Table, check_ending
from perdure.fleet.tally import Tally

_PARQUET_ROWS = 1_000_000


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
    for index, chunk in enumerate(streams.text_chunks(table.stream, streams.CHUNK_BYTES)):
        check_ending(chunk, separator, width, table.name, tally)
        if index == 0 and table.header_row > 1:
            chunk = chunk.split(b"\n", table.header_row - 1)[-1]
        elif index:
            # Polars takes the number of columns from the first line, which could be a short one.
            chunk = separator.join(schema).encode() + b"\n" + chunk
        scan = pl.scan_csv(
            chunk,
            has_header=False,
            separator=separator,
            schema=schema,
            encoding="utf8-lossy",
            truncate_ragged_lines=True,
        )
        frame = scan.select(*positions).collect()
        if b'"' in chunk and len(frame) < chunk.count(b"\n"):
            raise InputError("a quotation mark joins several lines into one row; remove it")
        yield frame.slice(1)
