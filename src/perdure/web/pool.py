"""Worker processes, which unlike threads can be stopped at any point of their work."""

import asyncio
import json
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress

from perdure.web.limits import Limits, RefusedError

_LONGEST_ANSWER_BYTES = 256_000_000
_POLL_SECONDS = 0.1
# A new worker takes about this long to start, so abandoned work gets as long to end by itself.
_GRACE_SECONDS = 1.0


class _Worker:
    """The server's end of `perdure.web.worker`."""

    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self.is_compiling = False
        self.estimate: str | None = None

    async def ask(self, task: str, request: bytes) -> tuple[int, bytes]:
        requests, answers = self.process.stdin, self.process.stdout
        assert requests is not None
        assert answers is not None
        with suppress(ConnectionError, ValueError):
            # A newline ends the request, and JSON treats a carriage return just the same.
            requests.write(b"%s %s\n" % (task.encode(), request.replace(b"\n", b"\r")))
            await requests.drain()
            while (line := await answers.readline()).endswith(b"\n"):
                kind, _, content = line.partition(b" ")
                if kind != b"compiling":
                    return int(kind), content
                self.is_compiling, self.estimate = json.loads(content)
        raise RefusedError(
            507, "the calculation ran out of memory or was stopped; try the command line"
        )

    async def stop(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            if hasattr(os, "killpg") and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)
            else:
                self.process.kill()
        await self.process.wait()


class WorkerPool:
    """Runs each request in a worker, and stops the worker if time is up or nobody is waiting."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._places = asyncio.Semaphore(limits.workers)
        self._workers: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._is_closed = False

    @property
    def is_compiling(self) -> bool:
        return any(worker.is_compiling for worker in self._workers)

    @property
    def estimate(self) -> str | None:
        """Only with one calculation under way is it sure to be about the asker's system."""
        estimates = [worker.estimate for worker in self._workers if worker.estimate]
        return estimates[0] if estimates and self.busy == 1 else None

    @property
    def busy(self) -> int:
        return len(self._workers) - len(self._idle)

    async def warm_up(self) -> None:
        self._idle.append(await self._start())

    async def close(self) -> None:
        self._is_closed = True
        await asyncio.gather(*map(self._stop, list(self._workers)))

    async def run(
        self, task: str, request: bytes, is_abandoned: Callable[[], Awaitable[bool]]
    ) -> tuple[int, bytes]:
        """The HTTP status and the JSON of the answer."""
        try:
            async with asyncio.timeout(self._limits.seconds), self._places:
                if await is_abandoned():
                    raise _abandoned()
                worker = await self._take()
                answer = asyncio.create_task(worker.ask(task, request))
                try:
                    result = await _watch(worker, answer, is_abandoned)
                except BaseException:
                    answer.cancel()
                    await asyncio.gather(answer, return_exceptions=True)
                    await self._stop(worker)
                    raise
                self._idle.append(worker)
                return result
        except TimeoutError:
            limit = f"{self._limits.seconds:g} s"
            raise RefusedError(
                504, f"this was stopped after {limit}; the command line has no such limit"
            ) from None

    async def _take(self) -> _Worker:
        if self._is_closed:
            raise RefusedError(503, "the server is stopping")
        while self._idle:
            if (worker := self._idle.pop()).process.returncode is None:
                return worker
            await self._stop(worker)
        return await self._start()

    async def _start(self) -> _Worker:
        # -P keeps the working directory's files from being imported.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "perdure.web.worker", str(self._limits.memory_bytes)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=_LONGEST_ANSWER_BYTES,
            start_new_session=True,
            # Each of its threads would reserve buffers that count against the memory limit.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        self._workers.add(worker := _Worker(process))
        return worker

    async def _stop(self, worker: _Worker) -> None:
        if worker in self._workers:
            self._workers.remove(worker)
            await worker.stop()


def _abandoned() -> RefusedError:
    return RefusedError(499, "the client went away")


async def _watch(
    worker: _Worker,
    answer: asyncio.Task[tuple[int, bytes]],
    is_abandoned: Callable[[], Awaitable[bool]],
) -> tuple[int, bytes]:
    unwanted_seconds = 0.0
    while not (await asyncio.wait([answer], timeout=_POLL_SECONDS))[0]:
        # A compilation is left to finish, or every keystroke would start it again.
        if not worker.is_compiling and await is_abandoned():
            unwanted_seconds += _POLL_SECONDS
            if unwanted_seconds > _GRACE_SECONDS:
                raise _abandoned()
    return answer.result()
