"""Many assessments under one time limit."""

import time
from dataclasses import dataclass, field, replace

from perdure.errors import InputError
from perdure.methods import Assessment, assess
from perdure.system import System
from perdure.system.fields import positive
from perdure.units import parse_fraction, parse_hours

_LEAST_SECONDS, _SHORTEST_COMPILATION = 0.01, 5.0
# Most runs reach their precision early, so each may take more than an even share.
_GENEROSITY = 1.5
_ROUGH, _TIMES_ROUGHER = 0.05, 5
_ASIDES = ("what_if", "availability", "target")
_NESTED_ASIDES = ("outage_every", "outage_lasts", "read_quorum", "write_quorum")


@dataclass
class SharedTime:
    """The settings of a run, and the time that it has left."""

    method: str
    precision: str | float
    time_limit: str
    seed: int
    workers: int | None
    scheduler: str | None = None
    _deadline: float = field(init=False)
    _is_warm: bool = field(init=False, default=False)

    def __post_init__(self) -> None:
        try:
            seconds = 3600 * positive(parse_hours)(str(self.time_limit))
        except InputError as error:
            raise InputError(error.problem, key="time_limit") from None
        self._deadline = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def rougher(self, among: float = 1) -> "SharedTime":
        """A share of the time, at a precision that is enough for a picture or a gain in nines."""
        asked = parse_fraction(self.precision)
        precision = max(asked, min(_TIMES_ROUGHER * asked, _ROUGH))
        seconds = max(self.seconds_left / among, _LEAST_SECONDS)
        return replace(self, precision=precision, time_limit=f"{seconds:.3f}s")

    def share(self, among: float) -> str:
        """The time limit for the next of so many runs."""
        seconds = self.seconds_left * min(_GENEROSITY / among, 0.9)
        return f"{max(seconds, _LEAST_SECONDS):.3f}s"

    def assess(self, system: System, among: float, method: str | None = None) -> Assessment:
        limit, started = self.share(among), time.monotonic()
        result = assess(
            system,
            method or self.method,
            precision=self.precision,
            time_limit=limit,
            seed=self.seed,
            workers=self.workers,
            scheduler=self.scheduler,
        )
        if result.stopped and not self._is_warm:
            # The first simulation may compile the simulator, which no time limit counts.
            overrun = time.monotonic() - started - 3600 * parse_hours(limit)
            self._deadline += overrun if overrun > _SHORTEST_COMPILATION else 0.0
            self._is_warm = True
        return result


def durability_only(system: System) -> System:
    """The system without the questions that take time and leave its chance of loss alone."""
    given = system.to_dict()
    keys = {key: value for key, value in given.items() if key not in _ASIDES}
    for listed in {"domains", "pools"} & keys.keys():
        keys[listed] = tuple(
            {key: value for key, value in table.items() if key not in _NESTED_ASIDES}
            for table in keys[listed]
        )
    return system if keys == given else System(**keys)
