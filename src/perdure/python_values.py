"""Matrices, distributions and durations as Python has them, put into the words of a spec."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from perdure.errors import InputError, quote

_PLAIN = {str, int, float, bool, type(None)}
_FAMILIES = {
    "expon": "exp",
    "weibull_min": "weibull",
    "gamma": "gamma",
    "erlang": "gamma",
    "lognorm": "lognormal",
}


def as_written(value: Any, key: str = "") -> Any:
    """The value of a key, or a table of them, with all else left as it is."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Mapping):
        lead = f"{key}." * bool(key)
        return {name: as_written(entry, f"{lead}{name}") for name, entry in value.items()}
    if key.rpartition(".")[2] == "code":
        return code_text(value, key)
    if isinstance(value, timedelta):
        return f"{value.total_seconds() / 3600:.15g}h"
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 'h'):.15g}h"
    if hasattr(value, "cdf") or hasattr(value, "pdf"):
        return _law_text(value, key)
    is_mixed = isinstance(value, list | tuple) and not set(map(type, value)) <= _PLAIN
    if (is_mixed and not key.endswith("map")) or getattr(
        value, "dtype", np.dtype(int)
    ).kind in "mO":
        return [as_written(entry, key) for entry in value]
    return value


def code_text(value: Any, key: str = "code") -> Any:
    """A generator matrix as `xor:` or `gf256:`, and a pair of numbers as data and parity."""
    rows = value.toarray() if hasattr(value, "toarray") else value
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if not isinstance(rows, list | tuple) or not rows or isinstance(rows[0], str):
        return rows
    try:
        matrix = np.array(rows, dtype=float)
    except (ValueError, TypeError):
        raise InputError("a matrix needs rows of one length, of numbers", key=key) from None
    is_pair = matrix.shape == (2,)
    if not (is_pair or matrix.ndim == 2) or (matrix % 1).any() or matrix.min(initial=0) < 0:
        raise InputError(
            "give a generator matrix of whole numbers, or the data and parity as (8, 2)", key=key
        )
    if is_pair:
        return "{:.0f}+{:.0f}".format(*matrix)
    # A code has no more data symbols than symbols, so a tall matrix has a row for each symbol.
    numbers = (matrix.T if len(matrix) > matrix.shape[1] else matrix).astype(int)
    family, gap = ("xor", "") if numbers.max(initial=0) <= 1 else ("gf256", ",")
    return f"{family}:" + "/".join(gap.join(map(str, row)) for row in numbers.tolist())


def _law_text(frozen: Any, key: str) -> str:
    """A frozen distribution of `scipy.stats`, whose unit is the hour."""
    family = getattr(frozen, "dist", None)
    if family is None or family.name not in _FAMILIES:
        name = family.name if family else getattr(frozen, "name", type(frozen).__name__)
        raise InputError(
            f"{quote(name)} is not a law that can be used; give one of {', '.join(_FAMILIES)} "
            "with its parameters in hours, as in weibull_min(1.2, scale=400_000)",
            key=key,
        )
    names = [*([family.shapes] if family.shapes else []), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    if any(map(np.ndim, given.values())):
        raise InputError("has several parameters; give a list with one law for each", key=key)
    shape = f"shape={given[family.shapes]:.15g}," if family.shapes else ""
    offset = f",offset={given['loc']:.15g}h" * bool(given["loc"])
    return f"{_FAMILIES[family.name]}:{shape}scale={given['scale']:.15g}h{offset}"
