"""A line on standard error that shows progress, on a terminal only."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from perdure.units import format_number, format_percent

_SECONDS_BETWEEN_UPDATES = 0.2
_CLEAR_LINE = "\r\x1b[K"


def _simulating(probability: float, precision: float) -> str:
    return f"Simulating: {format_number(probability, 4)} ±{format_percent(precision, 2)} so far"


@contextmanager
def showing_progress(
    describe: Callable[..., str] = _simulating,
) -> Iterator[Callable[..., None] | None]:
    """Give a `progress` for the library, whose arguments `describe` puts into words."""
    if not sys.stderr.isatty():
        yield None
        return
    shown = -math.inf

    def show(*state: object) -> None:
        nonlocal shown
        if time.monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            line = f"{_CLEAR_LINE}{describe(*state)} (Ctrl-C stops it)"
            print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
