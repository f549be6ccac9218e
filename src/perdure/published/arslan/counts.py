"""How many sets of failures an array survives (s_k), and what an MDS code reads."""

import math
from collections.abc import Sequence

from perdure.published.validity import check_whole


def arrays_survivable(arrays: int, data: int, parity: int, failures: int) -> int:
    """3.30, for so many MDS arrays side by side. Exact for any number of failures."""
    check_whole("arrays", arrays, 1)
    _check_code((data, parity))
    check_whole("failures", failures, 0)
    return _coefficient([math.comb(data + parity, i) for i in range(parity + 1)], arrays, failures)


def grid_survivable(row: tuple[int, int], column: tuple[int, int], failures: int) -> int:
    """The conjecture of section 3.4.3, for a grid with a (data, parity) code each way.

    It counts only fatal rectangles. That is exact up to (c1 + 1)(c2 + 1) + min(c1, c2) failures,
    and it refuses more.
    """
    _check_code(row)
    _check_code(column)
    rectangle = (row[1] + 1) * (column[1] + 1)
    check_whole("failures", failures, 0, rectangle + min(row[1], column[1]))
    width = sum(row) * sum(column)
    if failures < rectangle:
        return math.comb(width, failures)
    rectangles = math.prod(math.comb(sum(code), code[1] + 1) for code in (row, column))
    fatal = rectangles * math.comb(width - rectangle, failures - rectangle)
    return math.comb(width, failures) - fatal


def mirrored_survivable(data: int, parity: int, copies: int, failures: int) -> int:
    """3.32 and 3.33, for so many copies of an MDS array. Exact for any number of failures.

    The paper's indicator is left out: it is needless for two copies, and wrong for more.
    """
    _check_code((data, parity))
    check_whole("copies", copies, 1)
    check_whole("failures", failures, 0)
    width, partly = data + parity, [math.comb(copies, lost) for lost in range(copies)]
    return sum(
        math.comb(width, gone) * _coefficient(partly, width - gone, failures - copies * gone)
        for gone in range(min(failures // copies, parity) + 1)
    )


def mds_read_overhead(data: int, parity: int, failures: int) -> float:
    """4.7: the mean reads to get one data symbol. Exact; refuses more failures than parities."""
    _check_code((data, parity))
    check_whole("failures", failures, 0, parity)
    reads = sum(
        (lost * data + data - lost) * math.comb(parity, failures - lost) * math.comb(data, lost)
        for lost in range(failures + 1)
    )
    return reads / (data * math.comb(data + parity, failures))


def _check_code(code: tuple[int, int]) -> None:
    check_whole("data", code[0], 1)
    check_whole("parity", code[1], 0)


def _coefficient(polynomial: Sequence[int], power: int, degree: int) -> int:
    product = [1] + [0] * degree
    for _ in range(power):
        product = [
            sum(factor * product[size - i] for i, factor in enumerate(polynomial[: size + 1]))
            for size in range(degree + 1)
        ]
    return product[degree]
