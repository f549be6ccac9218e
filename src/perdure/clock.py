"""The clock that time limits go by. It stands still while the simulator is compiled."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_paused_seconds = 0.0


def now() -> float:
    """Seconds from an arbitrary start."""
    return time.monotonic() - _paused_seconds


def seconds_paused() -> float:
    return _paused_seconds


@contextmanager
def paused() -> Iterator[None]:
    global _paused_seconds
    began = time.monotonic()
    try:
        yield
    finally:
        _paused_seconds += time.monotonic() - began
