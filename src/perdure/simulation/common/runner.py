"""Running chunks of work, on threads or a cluster, until the answer is good or time is up."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Protocol

from perdure import clock
from perdure.model.findings import Effort, Stop
from perdure.simulation.common.remote import Remote
from perdure.simulation.common.stopping import sample_until_done

# Costs are forecasts in microseconds, never timings, so that one seed gives one set of chunks.
_CHUNK_COST = 8_000.0
_ROUND_COST = 128 * _CHUNK_COST
_CHUNKS_A_TASK = 8


class Job(Protocol):
    """Work that comes in like units, such as paths. A chunk has at least a `grain` of them.

    A chunk's number is how many units were `begun` before it.
    """

    begun: int
    unit_cost: float
    grain: int

    def run(self, chunk: int, units: int) -> Any:
        """Do so many units with the chunk's own random stream. Safe on any thread."""

    def merge(self, result: Any, units: int) -> None: ...


class Runner:
    """Gives jobs their chunks, and merges the results in order."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._remote = None if effort.scheduler is None else Remote(effort.scheduler)
        self._spent = 0.0

    def prepare(self, *jobs: Job) -> None:
        """Have a cluster's workers load or compile the jobs' kernels, off the clock."""
        if self._remote:
            nothing = [(number, 0, 0) for number in range(len(jobs))]
            with clock.paused():
                self._remote.run_everywhere(partial(_run_chunks, jobs), nothing)

    def refine(self, wanted: Callable[[], Mapping[Job, int] | Stop], share: float = 1.0) -> Stop:
        """Do what `wanted` asks for, until it says to stop or that share of the time is gone."""
        deadline = self._effort.share(share).deadline
        most = self._spent + share * (1e6 * self._effort.work - self._spent)

        def run_round(work: Mapping[Job, int]) -> None:
            cost = sum(units * job.unit_cost for job, units in work.items())
            # Rounds grow, so that a long run can keep many workers busy.
            scale = min(cost, most - self._spent, max(_ROUND_COST, self._spent / 2)) / cost
            self.run({job: math.ceil(units * scale) for job, units in work.items()}, deadline)

        try:
            return sample_until_done(wanted, run_round, deadline, lambda: self._spent >= most)
        except KeyboardInterrupt:
            return "interrupt"

    def run(self, work: Mapping[Job, int], deadline: float = math.inf) -> None:
        """Do so many more units of each job, or as many as the clock allows."""
        chunks = []
        for job, wanted in work.items():
            units = max(wanted, job.grain) if wanted else 0
            count = min(units // job.grain, math.ceil(units * job.unit_cost / _CHUNK_COST))
            for index in range(count):
                size = (units + index) // count
                chunks.append((job, job.begun, size))
                job.begun += size
        cost = sum(units * job.unit_cost for job, _, units in chunks)
        self._spent += cost
        if self._remote and cost > _CHUNK_COST:
            self._merge(chunks, _remotely(self._remote, chunks), deadline)
            return
        if self._effort.workers == 1 or cost <= _CHUNK_COST:
            self._merge(chunks, (job.run(chunk, units) for job, chunk, units in chunks), deadline)
            return
        pool = ThreadPoolExecutor(min(self._effort.workers, len(chunks)))
        try:
            self._merge(chunks, pool.map(lambda entry: entry[0].run(*entry[1:]), chunks), deadline)
        finally:
            pool.shutdown(cancel_futures=True)

    def _merge(
        self, chunks: list[tuple[Job, int, int]], results: Iterable[Any], deadline: float
    ) -> None:
        for (job, _, units), result in zip(chunks, results, strict=True):
            job.merge(result, units)
            if clock.now() > deadline:
                return


def _remotely(remote: Remote, chunks: list[tuple[Job, int, int]]) -> Iterator[Any]:
    """The jobs are sent as they are before any result is merged."""
    jobs = list(dict.fromkeys(job for job, _, _ in chunks))
    numbered = [(jobs.index(job), chunk, units) for job, chunk, units in chunks]
    tasks = [
        numbered[first : first + _CHUNKS_A_TASK] for first in range(0, len(chunks), _CHUNKS_A_TASK)
    ]
    for results in remote.run_each(partial(_run_chunks, jobs), tasks):
        yield from results


def _run_chunks(jobs: Sequence[Job], chunks: list[tuple[int, int, int]]) -> list[Any]:
    return [jobs[number].run(chunk, units) for number, chunk, units in chunks]
