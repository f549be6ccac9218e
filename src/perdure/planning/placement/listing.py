"""The minimal erasures of a code, as many sizes of them as can be searched over."""

from numpy.typing import ArrayLike

from perdure.codes import Code
from perdure.errors import InputError
from perdure.planning.placement.objective import Erasures

# The local search keeps an entry for every two symbols of every erasure.
_MOST_ENTRIES = 10_000_000


def list_erasures(code: Code) -> Erasures:
    """Every minimal erasure, or else the smallest sizes, with the rest under `omitted`."""
    blocks: list[ArrayLike] = []
    entries = 0
    for size in range(code.distance, code.parity + 2):
        count = code.count_minimal(size)
        entries += (count or 0) * size**2
        block = None if count is None or entries > _MOST_ENTRIES else code.minimal_erasures(size)
        if block is None and not blocks:
            raise InputError(
                f"even its smallest fatal sets, of {size} symbols, are too many to search over; "
                "compare placements by giving each to assess as placement.symbols",
                key="code",
            )
        if block is None:
            return Erasures(code.width, blocks, omitted=range(size, code.parity + 2))
        blocks.append(block)
    return Erasures(code.width, blocks)
