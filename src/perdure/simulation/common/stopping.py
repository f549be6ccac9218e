"""The one rule by which all sampling stops."""

from collections.abc import Callable
from typing import TypeVar

from perdure import clock
from perdure.model.findings import Stop

_Work = TypeVar("_Work")


def sample_until_done(
    wanted: Callable[[], _Work | Stop],
    do: Callable[[_Work], None],
    deadline: float,
    is_spent: Callable[[], bool] = lambda: False,
) -> Stop:
    """Do the work that is `wanted`, until that says to stop, or the time or the work is spent."""
    while not isinstance(work := wanted(), str):
        if clock.now() > deadline or is_spent():
            return "time-limit"
        do(work)
    return work  # type: ignore[return-value]
