"""Calling a kernel from Python. All its arguments go in one context, passed by reference."""

import os
import struct
from collections.abc import Callable, Iterable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from perdure.simulation.common.compiling.declaring import (
    KERNELS,
    Declaration,
    Memory,
    Part,
    annotations_of,
    parameters_of,
    symbol_of,
)
from perdure.simulation.common.compiling.interpreting import interpreted
from perdure.simulation.common.compiling.loading import load

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result", bound=int | None)
_Kernel = Callable[_Arguments, _Result]


def entry(
    needs: Part,
) -> Callable[[_Kernel[_Arguments, _Result]], Callable[Concatenate[Part, _Arguments], _Result]]:
    """A kernel that Python calls, with the parts that the system needs before its arguments.

    It runs without the GIL.
    """

    def declare(function: Callable[..., Any]) -> Callable[..., Any]:
        KERNELS[function] = Declaration(needs, is_entry=True)
        symbol, kinds = symbol_of(function), parameters_of(function)

        def call(parts: Part, *arguments: Any) -> Any:
            if _is_interpreted():
                return interpreted(function, *arguments)
            words: list[int] = []
            _pack(kinds, arguments, words)
            return load(parts | needs).function(symbol)(struct.pack(f"{len(words)}q", *words))

        return call

    return declare


def prepare(parts: Part) -> None:
    """Compile all that a run will need at once, where each entry would compile only its own."""
    if not _is_interpreted():
        load(parts)


def _is_interpreted() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def _pack(kinds: Iterable[Any], values: Iterable[Any], words: list[int]) -> None:
    for kind, value in zip(kinds, values, strict=True):
        if type(kind) is Memory:
            # Machine code checks nothing, so a wrong array must stop here.
            if value.dtype != kind.dtype or value.ndim != kind.dimensions:
                raise TypeError(f"{value.dtype} in {value.ndim} dimensions is not {kind}")
            if not value.flags.c_contiguous:
                raise TypeError(f"an array of {kind} is not contiguous")
            memory = value if kind.dimensions else np.frombuffer(value, np.uint8)
            words += (memory.ctypes.data, *value.shape)
        elif kind is float:
            words += struct.unpack("q", struct.pack("d", value))
        elif kind is int or kind is bool:
            words.append(int(value))
        else:
            _pack(annotations_of(kind).values(), value, words)
