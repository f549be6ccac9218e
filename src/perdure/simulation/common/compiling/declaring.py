"""Marking functions as kernels, and saying how their arguments lie in memory."""

from collections.abc import Callable
from enum import Flag, auto
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_type_hints

import numpy as np
from numpy.typing import DTypeLike

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Part(Flag):
    """The parts of the simulator. Only those that a system needs are compiled for it."""

    GROUPS = auto()
    CLUSTERS = auto()
    PROBES = auto()
    PLAIN = auto()
    DECODERS = auto()
    MAPS = auto()
    SPREADS = auto()
    LAZY = auto()


ENGINES = Part.GROUPS | Part.CLUSTERS


def whole_engine(engine: Part) -> Part:
    return engine | ~ENGINES


class Memory(NamedTuple):
    """Annotates a C-contiguous array, or with no dimensions, one record."""

    dtype: DTypeLike
    dimensions: int = 0


class Declaration(NamedTuple):
    """A kernel is compiled only with all that it `needs`, and must not be called otherwise."""

    needs: Part
    is_inlined: bool = False
    is_entry: bool = False


KERNELS: dict[Callable[..., Any], Declaration] = {}


def kernel(function: _Function) -> _Function:
    """A function that only other kernels call."""
    KERNELS[function] = Declaration(Part(0))
    return function


def inlined(function: _Function) -> _Function:
    """The same for a small, hot function."""
    KERNELS[function] = Declaration(Part(0), is_inlined=True)
    return function


def only_for(part: Part) -> Callable[[_Function], _Function]:
    """Put above `kernel` or `inlined`, for a function that most systems never reach."""

    def restrict(function: _Function) -> _Function:
        KERNELS[function] = KERNELS[function]._replace(needs=part)
        return function

    return restrict


def symbol_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


@cache
def annotations_of(owner: Any) -> dict[str, Any]:
    """Of a kernel or a named tuple: each a `Memory`, a scalar type, a tuple or a named tuple."""
    hints = get_type_hints(owner, include_extras=True).items()
    return {name: getattr(hint, "__metadata__", [hint])[0] for name, hint in hints}


def parameters_of(function: Callable[..., Any]) -> list[Any]:
    return [kind for name, kind in annotations_of(function).items() if name != "return"]


def is_named_tuple(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple)


def words_in(kind: Any) -> int:
    """In a context, a scalar is one word, and an array is its address and then its shape."""
    if isinstance(kind, Memory):
        return 1 + kind.dimensions
    return sum(map(words_in, annotations_of(kind).values())) if is_named_tuple(kind) else 1


def record(integers: str, floats: str = "", integer: str = "i8") -> np.dtype[Any]:
    """A record with these fields, the floats first."""
    return np.dtype(
        [(name, "f8") for name in floats.split()] + [(name, integer) for name in integers.split()],
        align=True,
    )
