"""Turning what Polars says of a broken file into a clear refusal."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from perdure.errors import InputError, quote


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = quote(str(error).partition("\n")[0])
        raise InputError(f"is cut short or damaged ({cause}); copy it again") from None
