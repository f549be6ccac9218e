"""The exact law of the number of symbols down, under nested domains that go down at random.

Each part of a stripe is a polynomial in the number of its symbols that are down. Parts multiply,
and a domain mixes its part with the case that all of it is down. Nothing is subtracted, so small
chances keep their digits, and parts that are alike are worked out once.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.laws import Floats

Numbers = NDArray[np.signedinteger[Any]]


class Layer(NamedTuple):
    """Leaf i lies in block `block_of[i]`, which rises with i. Each block is down by its chance.

    Of the leaves that are down in one block, at `most` so many count.
    """

    block_of: Numbers
    chances: Floats
    most: int | None = None


def count_down(
    rows: Numbers, layers: Sequence[Layer], top: int, draws: tuple[int, Floats] | None = None
) -> Floats:
    """For each row of leaves, the chance of each number down; the last is for `top` or more.

    The first layer is the leaves themselves. With `draws`, only so many of a row's leaves are
    counted, chosen at random with the odds given for each.
    """
    leaves = np.sort(rows, axis=1)
    row_of = np.repeat(np.arange(len(rows)), rows.shape[1])
    leaves = leaves.ravel()
    table, ids = _leaves(layers[0].chances[leaves], top, draws and (draws[0], draws[1][leaves]))
    for layer in layers[1:]:
        blocks = layer.block_of[leaves]
        is_first = (np.diff(blocks, prepend=-1) != 0) | (np.diff(row_of, prepend=-1) != 0)
        table, ids = _joined(table, ids, is_first)
        table, ids = _hidden(table, ids, layer.chances[blocks[is_first]])
        if layer.most is not None and layer.most < top:
            table[..., layer.most] = table[..., layer.most :].sum(axis=-1)
            table[..., layer.most + 1 :] = 0.0
        leaves, row_of = leaves[is_first], row_of[is_first]
    table, ids = _joined(table, ids, np.diff(row_of, prepend=-1) != 0)
    counts = table[:, 0, -1]
    return np.asarray((counts / counts.sum(axis=1, keepdims=True))[ids])


# A table's axes are: the kind of part; as it is, or all down; the leaves drawn; those down.
# `ids` gives the kind of each part.


def _leaves(chances: Floats, top: int, draws: tuple[int, Floats] | None) -> tuple[Floats, Numbers]:
    drawn, odds = draws or (0, np.ones(1))
    kinds, ids = np.unique(chances + 1j * odds if draws else chances, return_inverse=True)
    taken = kinds.imag / (1 + kinds.imag) if draws else 1.0
    table, place = np.zeros((len(kinds), 2, drawn + 1, top + 1)), min(drawn, 1)
    table[:, :, 0, 0] = np.reshape(1 - taken, (-1, 1))
    table[:, 0, place, 0] = taken * (1 - kinds.real)
    table[:, 0, place, 1] = taken * kinds.real
    table[:, 1, place, 1] = taken
    return table, ids


def _hidden(table: Floats, ids: Numbers, chances: Floats) -> tuple[Floats, Numbers]:
    values, value_ids = np.unique(chances, return_inverse=True)
    pairs, ids = np.unique(ids * len(values) + value_ids, return_inverse=True)
    table, down = table[pairs // len(values)], values[pairs % len(values), None, None]
    table[:, 0] = (1 - down) * table[:, 0] + down * table[:, 1]
    return table, ids


def _joined(table: Floats, ids: Numbers, is_first: NDArray[np.bool_]) -> tuple[Floats, Numbers]:
    """Multiply each run of parts together, neighbours two at a time."""
    while not is_first.all():
        places = np.arange(len(ids))
        kept = np.flatnonzero((places - np.maximum.accumulate(places * is_first)) % 2 == 0)
        one = np.zeros_like(table[:1])
        one[..., 0, 0] = 1.0
        partners = np.append(np.where(is_first, len(table), ids), len(table))[kept + 1]
        table = np.concatenate([table, one])
        pairs, ids = np.unique(ids[kept] * len(table) + partners, return_inverse=True)
        table = _product(table[pairs // len(table)], table[pairs % len(table)])
        is_first = is_first[kept]
    return table, ids


def _product(first: Floats, second: Floats) -> Floats:
    # With the parts last, each step works on long runs of memory.
    first, second = (np.ascontiguousarray(np.moveaxis(x, 0, -1)) for x in (first, second))
    product, (_, draws, counts, _) = np.zeros_like(first), first.shape
    or_more = np.cumsum(second[:, :, ::-1], axis=2)
    for drawn, down in np.argwhere(first.any(axis=(0, 3))).tolist():
        factor, room = first[:, drawn, down], draws - drawn
        rest = second[:, :room, : counts - 1 - down]
        product[:, drawn:, down:-1] += factor[:, None, None] * rest
        product[:, drawn:, -1] += factor[:, None] * or_more[:, :room, down]
    return np.moveaxis(product, -1, 0)
