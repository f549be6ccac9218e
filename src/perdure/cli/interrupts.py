"""Making sure that Ctrl-C is never lost."""

import os
import signal
import sys
from types import FrameType
from typing import Any, NoReturn

from perdure.cli.ending import INTERRUPTED


def heed_interrupts() -> None:
    """An import may swallow `KeyboardInterrupt` or turn it into another error, as may a finaliser.

    So there Ctrl-C ends the process. Anywhere else it is raised, and results so far are shown.
    """
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
        sys.unraisablehook = _unraisable


def _interrupt(number: int, frame: FrameType | None) -> None:
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _end()
        frame = frame.f_back
    raise KeyboardInterrupt


def _unraisable(event: Any) -> None:
    if issubclass(event.exc_type, KeyboardInterrupt):
        _end()
    sys.__unraisablehook__(event)


def _end() -> NoReturn:
    try:
        os.write(2, b"perdure: interrupted\n")
    finally:
        os._exit(INTERRUPTED)
