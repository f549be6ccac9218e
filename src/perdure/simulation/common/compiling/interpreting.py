"""Running kernels as plain Python, under `NUMBA_DISABLE_JIT=1`, so that a debugger can follow."""

from collections.abc import Callable
from typing import Any

import numpy as np


def interpreted(function: Callable[..., Any], *arguments: Any) -> Any:
    # Machine code lets integers wrap, and floats reach infinity.
    with np.errstate(all="ignore"):
        return function(*map(_as_kernels_see, arguments))


def _as_kernels_see(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_as_kernels_see, value))
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, np.ndarray):
        return _Array(value)
    # Compiled arithmetic is in 64 bits, whatever the width in memory.
    return int(value) if isinstance(value, np.signedinteger | np.uint8) else value


class _Record:
    """Its fields are attributes."""

    memory: np.void

    def __init__(self, memory: np.void) -> None:
        object.__setattr__(self, "memory", memory)

    def __getattr__(self, name: str) -> Any:
        return _as_kernels_see(self.memory[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self.memory[name] = value


class _Array:
    def __init__(self, memory: np.ndarray) -> None:
        self._memory, self.shape = memory, memory.shape

    def __len__(self) -> int:
        return len(self._memory)

    def __getitem__(self, index: Any) -> Any:
        return _as_kernels_see(self._memory[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._memory[index] = value.memory if isinstance(value, _Record) else value
