"""Telling whoever waits that the simulator is being compiled, with an estimate if there is one."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

# Each is told whether a compilation is under way, and any estimate for the meantime.
WATCHERS: list[Callable[[bool, str | None], None]] = []
_estimate: ContextVar[Callable[[], str | None] | None] = ContextVar("estimate", default=None)
_log = logging.getLogger("perdure")


@contextmanager
def offering(estimate: Callable[[], str | None]) -> Iterator[None]:
    """Should anything within have to compile, this is called for a sentence to show meanwhile."""
    token = _estimate.set(estimate)
    try:
        yield
    finally:
        _estimate.reset(token)


def announce(folder: Path | None) -> None:
    kept = f"It is kept in {folder.parent}." if folder else "No cache folder is writable."
    _log.warning("Compiling the simulator for its first use, which takes some seconds. %s", kept)
    _tell(True, None)
    if (estimate := _estimate.get()) and (sentence := estimate()):
        _log.warning("%s", sentence)
        _tell(True, sentence)


def announce_end() -> None:
    _tell(False, None)


def _tell(is_compiling: bool, estimate: str | None) -> None:
    for watcher in WATCHERS:
        watcher(is_compiling, estimate)
