"""A line on standard error that shows a simulation's progress, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from perdure.units import format_number, format_percent

_SECONDS_BETWEEN_UPDATES = 0.2
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def showing_progress() -> Iterator[Callable[[float, float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    shown = time.monotonic()

    def show(probability: float, precision: float) -> None:
        nonlocal shown
        if time.monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            estimate = f"{format_number(probability, 4)} ±{format_percent(precision, 2)}"
            line = f"{_CLEAR_LINE}Simulating: {estimate} so far (Ctrl-C to stop here)"
            print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
