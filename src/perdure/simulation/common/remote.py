"""Running work on a Dask cluster, with the results in order.

Every task can be computed again from its arguments, so a worker that dies costs only time.
"""

import atexit
import hashlib
import io
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from perdure.errors import InputError, quote

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_SECONDS_TO_CONNECT, _SECONDS_WITHOUT_WORKERS = 3, 10
_MOST_IN_FLIGHT = 1024
_LARGE_BYTES = 1 << 20


def run_each(
    function: Callable[[_Item], _Result], items: Iterable[_Item], *, scheduler: str | None
) -> Iterator[_Result]:
    """`function` of each item, on the scheduler at that address, or else in this process."""
    if scheduler is None:
        return map(function, items)
    return Remote(scheduler).run_each(function, items)


class Remote:
    """Large arrays in the functions that it is given go to the cluster only once."""

    def __init__(self, address: str) -> None:
        self._address, self._client = address, _connect(address)
        self._arrays: dict[str, Any] = {}

    def run_each(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[_Result]:
        submit, waiting = self._submitter(function), iter(items)
        running = deque(map(submit, islice(waiting, _MOST_IN_FLIGHT)))
        try:
            while running:
                yield self._result(running.popleft())
                running.extend(map(submit, islice(waiting, 1)))
        finally:
            self._client.cancel(list(running))

    def run_everywhere(self, function: Callable[[_Item], object], item: _Item) -> None:
        """Once on each worker, as far as they last."""
        submit = self._submitter(function)
        for task in [
            submit(item, workers=[name], allow_other_workers=True)
            for name in self._client.nthreads()
        ]:
            self._result(task)

    def _submitter(self, function: Callable[[Any], Any]) -> Callable[..., Any]:
        stream, keys = io.BytesIO(), list[str]()

        def set_aside(value: object) -> int | None:
            if type(value) is not np.ndarray or value.nbytes < _LARGE_BYTES:
                return None
            data = pickle.dumps(value)
            keys.append(hashlib.sha1(data, usedforsecurity=False).hexdigest())
            if keys[-1] not in self._arrays:
                self._arrays[keys[-1]] = self._submit(bytes, data)
            return len(keys) - 1

        class Packer(pickle.Pickler):
            persistent_id = staticmethod(set_aside)

        Packer(stream).dump(function)
        packed, arrays = self._submit(bytes, stream.getvalue()), [self._arrays[key] for key in keys]
        return lambda item, **where: self._submit(
            _call, packed, arrays, pickle.dumps(item), **where
        )

    def _submit(self, function: Callable[..., Any], *arguments: Any, **where: Any) -> Any:
        with warnings.catch_warnings():
            # Dask would rather have large data scattered, but could not then recover it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False, **where)

    def _result(self, task: Any) -> Any:
        from distributed import KilledWorker

        staffed = time.monotonic()
        while True:
            try:
                return pickle.loads(task.result(timeout=1))
            except TimeoutError:
                if self._client.status == "running" and self._client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() > staffed + _SECONDS_WITHOUT_WORKERS:
                    raise _lost(self._address, "has lost all its workers") from None
            except KilledWorker:
                raise _lost(
                    self._address, "has workers that keep dying, perhaps of memory"
                ) from None
            except (OSError, CancelledError):
                raise _lost(self._address, "has gone away") from None


# Arrays travel pickled, so that no worker sees one with its flags changed, and compiles anew.
_unpickled = lru_cache(maxsize=16)(pickle.loads)


def _call(packed: bytes, arrays: list[bytes], item: bytes) -> bytes:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return _unpickled(bytes(arrays[number]))

    return pickle.dumps(Unpacker(io.BytesIO(packed)).load()(pickle.loads(item)))


def _lost(address: str, problem: str) -> InputError:
    return InputError(
        f"{quote(address)} {problem}; check it, or leave it out to run here", key="scheduler"
    )


_clients: dict[str, Any] = {}


def _connect(address: str) -> Any:
    if address in _clients and _clients[address].status == "running":
        return _clients[address]
    try:
        from distributed import Client
    except ImportError:
        raise InputError("needs Dask; install perdure[cluster]", key="scheduler") from None
    # With no address, Dask would start a cluster of its own.
    if not (isinstance(address, str) and address.rpartition(":")[2].isdigit()):
        raise InputError(f"{quote(address)} must be like tcp://HOST:8786", key="scheduler")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError, OverflowError):
        raise _lost(address, "cannot be reached") from None
    try:
        _check_workers(client, address)
    except BaseException:
        client.close()
        raise
    atexit.register(client.close)
    _clients[address] = client
    return client


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
    except TimeoutError:
        raise _lost(address, "has no workers") from None
    try:
        versions = set(client.run(fingerprint, on_error="return").values())
    except Exception:
        versions = set()
    if versions != {fingerprint()}:
        raise _lost(address, "has workers without this very version of perdure")


@cache
def fingerprint() -> str:
    """Of the code, since another version could give another answer."""
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
