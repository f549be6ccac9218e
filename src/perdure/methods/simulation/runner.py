"""Running chunks of work on threads until the answer is good enough, or time is up."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from perdure.methods.findings import Effort, Stop
from perdure.methods.simulation.kernels.jit import announcing_compilation

# Costs are forecasts in microseconds, never timings, so that one seed gives one set of chunks.
_CHUNK_COST = 8_000.0
_ROUND_COST = 128 * _CHUNK_COST


class Job(Protocol):
    """Work that comes in like units, such as paths. A chunk has at least a `grain` of them."""

    chunks: int
    unit_cost: float
    grain: int

    def run(self, chunk: int, units: int) -> Any:
        """Do so many units with the chunk's own random stream. Safe on any thread."""

    def merge(self, result: Any, units: int) -> None: ...


class Runner:
    """Gives jobs their chunks, and merges the results in order."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._deadline = time.monotonic() + effort.seconds

    def prepare(self, *jobs: Job) -> None:
        """Load or compile the jobs' kernels, off the clock."""
        with announcing_compilation():
            for job in jobs:
                job.run(0, 0)
        self._deadline = time.monotonic() + self._effort.seconds

    def refine(self, wanted: Callable[[], Mapping[Job, int] | Stop]) -> Stop:
        """Do what `wanted` asks for, again and again, until it or the clock says to stop."""
        try:
            while not isinstance(work := wanted(), str):
                if time.monotonic() > self._deadline:
                    return "time-limit"
                cost = sum(units * job.unit_cost for job, units in work.items())
                scale = min(1.0, _ROUND_COST / cost)
                self.run({job: math.ceil(units * scale) for job, units in work.items()}, timed=True)
        except KeyboardInterrupt:
            return "interrupt"
        return work

    def run(self, work: Mapping[Job, int], *, timed: bool = False) -> None:
        """Do so many more units of each job; if `timed`, only as many as the clock allows."""
        chunks = []
        for job, wanted in work.items():
            units = max(wanted, job.grain) if wanted else 0
            count = min(units // job.grain, math.ceil(units * job.unit_cost / _CHUNK_COST))
            for index in range(count):
                chunks.append((job, job.chunks, (units + index) // count))
                job.chunks += 1
        cost = sum(units * job.unit_cost for job, _, units in chunks)
        if self._effort.workers == 1 or cost <= _CHUNK_COST:
            self._merge(chunks, (job.run(chunk, units) for job, chunk, units in chunks), timed)
            return
        pool = ThreadPoolExecutor(min(self._effort.workers, len(chunks)))
        try:
            self._merge(chunks, pool.map(lambda entry: entry[0].run(*entry[1:]), chunks), timed)
        finally:
            pool.shutdown(cancel_futures=True)

    def _merge(
        self, chunks: list[tuple[Job, int, int]], results: Iterable[Any], timed: bool
    ) -> None:
        for (job, _, units), result in zip(chunks, results, strict=True):
            job.merge(result, units)
            if timed and time.monotonic() > self._deadline:
                return
