"""Many assessments under one time limit."""

from dataclasses import replace

from perdure import clock
from perdure.assessment import Assessment
from perdure.planning.options import (
    Run,
)
from perdure.spec import System
from perdure.units import parse_fraction

_LEAST_SECONDS = 0.01
# Most runs reach their precision early, so each may take more than an even share.
_GENEROSITY = 1.5
_ROUGH, _TIMES_ROUGHER = 0.05, 5


class SharedTime:
    """A run, and the time that it has left."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._deadline = clock.now() + run.seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - clock.now()

    def rougher(self, among: float = 1) -> "SharedTime":
        """A share of the time, at a precision that is enough for a picture or a gain in nines."""
        asked = parse_fraction(self.run.precision)
        precision = max(asked, min(_TIMES_ROUGHER * asked, _ROUGH))
        seconds = max(self.seconds_left / among, _LEAST_SECONDS)
        return SharedTime(replace(self.run.within(seconds), precision=precision))

    def share(self, among: float) -> Run:
        """The next of so many runs."""
        seconds = self.seconds_left * min(_GENEROSITY / among, 0.9)
        return self.run.within(max(seconds, _LEAST_SECONDS))

    def assess(self, system: System, among: float, method: str | None = None) -> Assessment:
        return replace(self.share(among), method=method or self.run.method).assess(system)
