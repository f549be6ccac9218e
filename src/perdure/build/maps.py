"""Laying stripes on units, with at most `most` symbols of a stripe in any block of `rule`.

`rule` gives the block of each unit, and blocks are runs of consecutive units. Any `inner`
rules, for the domains inside those blocks, hold too.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from perdure.codes.shapes import Integers
from perdure.errors import InputError
from perdure.laws import Floats
from perdure.model.cluster import Stripes

Rules = Sequence[tuple[Stripes, int]]


def most_in_a_block(stripes: Stripes, rule: Stripes) -> Integers:
    """For each stripe, the most symbols that it has in one block."""
    blocks = np.sort(rule[stripes], axis=1).T.copy()
    run = most = np.ones(len(stripes), np.int64)
    for column in range(1, len(blocks)):
        run = run * (blocks[column] == blocks[column - 1]) + 1
        most = np.maximum(most, run)
    return most


def clustered(units: Stripes, width: int, rule: Stripes, most: int, inner: Rules = ()) -> Stripes:
    """Groups of neighbours if the rule allows, and otherwise units dealt to the groups in turn."""
    for stripes in (units.reshape(-1, width), units.reshape(width, -1).T):
        if all(most_in_a_block(stripes, by).max() <= n for by, n in ((rule, most), *inner)):
            return np.ascontiguousarray(stripes)
    groups = len(units) // width
    rule, most = max(((rule, most), *inner), key=lambda r: np.bincount(r[0][units]).max() / r[1])
    raise InputError(
        f"one domain holds {np.bincount(rule[units]).max()} drives, more than the "
        f"{groups} groups can take at {most} each; even out the domains",
        key="placement.across",
    )


def random_stripes(
    count: int,
    width: int,
    weights: Floats,
    rule: Stripes,
    most: int,
    stream: np.random.Generator,
    inner: Rules = (),
) -> Stripes:
    """Each symbol goes to a unit drawn by weight, again and again until the rule allows it."""
    upto = np.cumsum(weights) / weights.sum()
    is_even = weights.min() == weights.max()
    units, blocks = np.empty((2, width, count), np.int32)
    for column in range(width):
        rows: slice | Integers = slice(None)
        while wanted := len(units[column, rows]):
            points = stream.random(wanted)
            places = points * len(upto) if is_even else np.searchsorted(upto[:-1], points)
            drawn = places.astype(np.int32)
            units[column, rows], blocks[column, rows] = drawn, rule[drawn]
            clashes = (blocks[:column, rows] == rule[drawn]).sum(axis=0) >= most
            if most > 1:
                clashes |= (units[:column, rows] == drawn).any(axis=0)
            for by, limit in inner:
                clashes |= (by[units[:column, rows]] == by[drawn]).sum(axis=0) >= limit
            rows = np.arange(count)[rows][clashes]
    return np.ascontiguousarray(units.T)


def copysets(
    scatter: int,
    width: int,
    rule: Stripes,
    most: int,
    stream: np.random.Generator,
    inner: Rules = (),
) -> Stripes:
    """Cidon et al.'s scheme: each random order of the units is cut into sets.

    An order gives a unit `width` - 1 more peers. What the orders leave over makes further sets.
    """
    whole, parts, left = len(rule) // width * width, [], []
    for _ in range(math.ceil(scatter / max(width - 1, 1))):
        # Blocks stay together, so that dealing spreads each over the sets.
        order = np.argsort(stream.permutation(rule[-1] + 1)[rule] + stream.random(len(rule)))
        for by, _ in inner[::-1]:
            # So do the blocks inside them, each where its first unit fell.
            places = np.argsort(order)
            firsts = np.minimum.reduceat(places, np.flatnonzero(np.diff(by, prepend=-1)))
            order = np.lexsort((places, firsts[by]))
        parts.append(clustered(order[:whole].astype(np.int32), width, rule, most, inner))
        left += order[whole:].tolist()
    stripe: list[int] = []
    for unit in left:
        has_room = all(np.sum(by[stripe] == by[unit]) < n for by, n in ((rule, most), *inner))
        if unit not in stripe and has_room:
            stripe.append(unit)
        if len(stripe) == width:
            parts.append(np.array([stripe], np.int32))
            stripe = []
    return np.concatenate(parts)


def cells(
    spread: int, width: int, edges: Integers, most: int, inner: Iterable[Integers]
) -> tuple[Integers, Integers]:
    """The edges of a declustered layout's cells, and the group of each.

    A group takes as few of the blocks as the rule allows, and an equal part of each. A part is
    split into `most` cells, between the blocks of the outermost `inner` domain that has so many.
    """
    units, sizes = int(edges[-1]), np.diff(edges)
    if spread == units:
        parts, group_of = edges, np.zeros(len(sizes), np.int64)
    else:
        size = int(sizes[0])
        takes = [
            take
            for take in range(size, 0, -1)
            if not (size % take or spread % take or len(sizes) % (spread // take))
            and spread // take * min(take, most) >= width
        ]
        if sizes.min() != sizes.max() or not takes:
            raise InputError(
                f"groups of {spread} cannot each take an equal part of enough domains; "
                "use a multiple of the domains' size, or leave it out",
                key="placement.spread",
            )
        parts = np.arange(0, units + 1, takes[0])
        block, part = np.divmod(np.arange(len(parts) - 1), size // takes[0])
        group_of = block // (spread // takes[0]) * (size // takes[0]) + part
    starts = _split_evenly(parts, most)
    for domain in inner:
        pieces = np.union1d(parts, domain)
        firsts = np.searchsorted(pieces, parts)
        has_enough = np.diff(firsts) >= most
        starts[has_enough] = pieces[_split_evenly(firsts, most)[has_enough]]
    starts = np.unique(starts)
    return np.append(starts, units), group_of[np.searchsorted(parts, starts, side="right") - 1]


def _split_evenly(edges: Integers, count: int) -> Integers:
    """For each run between the edges, where each of so many shares of it starts."""
    return edges[:-1, None] + np.diff(edges)[:, None] * np.arange(count) // count


def linked_units(pools: Sequence[Stripes], count: int) -> Stripes:
    """The group of each unit: those that stripes link, numbered in order of their first units."""
    roots = np.arange(count, dtype=np.int32)
    # A scattered map is all linked by its first few stripes.
    for rows in (*(stripes[: 2 * count] for stripes in pools), *pools):
        while len(rows) and roots.any():
            rows = roots[rows]
            least = rows.min(axis=1)
            is_apart = least != rows.max(axis=1)
            rows, least = rows[is_apart], least[is_apart]
            np.minimum.at(roots, rows.ravel(), np.repeat(least, rows.shape[1]))
            while ((jumped := roots[roots]) != roots).any():
                roots = jumped
    return np.unique(roots, return_inverse=True)[1].astype(np.int32)
