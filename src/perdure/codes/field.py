"""Arithmetic in GF(2^8), which holds GF(2) as its 0 and 1."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.errors import InputError

Bytes = NDArray[np.uint8]

USUAL_POLYNOMIAL = 0x11D


class Field(NamedTuple):
    """`times[a, b]` is a product, and `inverse[0]` is 0. A sum is an exclusive or."""

    times: Bytes
    inverse: Bytes


@cache
def field_of(polynomial: int) -> Field:
    values = np.arange(256)
    times, doubled = np.zeros((256, 256), np.int64), values
    for bit in range(8):
        times ^= np.outer(doubled, values >> bit & 1)
        doubled = (doubled << 1 ^ (doubled >> 7) * (polynomial & 0xFF)) & 0xFF
    if polynomial >> 8 != 1 or not times[1:, 1:].all():
        raise InputError(f"{polynomial:#x} does not make GF(2^8); the usual polynomial is 0x11d")
    return Field(times.astype(np.uint8), (times == 1).argmax(axis=1).astype(np.uint8))


def row_reduce(field: Field, matrix: Bytes, columns: list[int]) -> tuple[Bytes, list[int]]:
    """The matrix with as many of `columns` as can be made unit vectors, and which those are."""
    matrix, pivots = matrix.copy(), list[int]()
    for column in columns:
        row = len(pivots)
        if len(found := np.flatnonzero(matrix[row:, column])):
            matrix[[row, row + found[0]]] = matrix[[row + found[0], row]]
            unit = field.times[field.inverse[matrix[row, column]], matrix[row]]
            others = np.flatnonzero(matrix[:, column])
            matrix[others] ^= field.times[matrix[others, column, None], unit]
            matrix[row] = unit
            pivots.append(column)
    return matrix, pivots
