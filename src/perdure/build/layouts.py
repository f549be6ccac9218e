"""Where a cluster's stripes lie."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perdure.build import maps, volumes
from perdure.build.drive_values import SMALLEST_DRIVE_NOTE
from perdure.build.symbol_sizes import largest_by_group, largest_when_balanced
from perdure.codes import Code, Draid, Mds, parse_code
from perdure.codes.shapes import Integers
from perdure.codes.volumes import Allocated, Unstriped
from perdure.errors import InputError
from perdure.laws import Floats
from perdure.model.cluster import DRIVE, Pool, Spread, Stripes
from perdure.model.overlaps import pieces_of
from perdure.model.repair import RepairGroups
from perdure.spec.keys import (
    Values,
    blaming_pool,
    code_names,
    is_allocated,
    kind_of_placement,
    needs_cluster_model,
    placement_rules,
    pool_as_placement,
    unit_width,
)
from perdure.units import parse_bytes


class Laid(NamedTuple):
    """The stripes, and how much each unit then stores.

    `room` is the share of the drives' space that sizes given outright can grow to use.
    """

    pools: tuple[Pool, ...]
    spread: Spread | None
    stored: Floats
    groups: RepairGroups
    room: float = 1.0


def lay_out(values: Values, stored: Floats, edges: dict[str, Integers], notes: list[str]) -> Laid:
    """Lay the stripes on units that could store so much. `edges` has each level's blocks."""
    kind, code = kind_of_placement(values), parse_code(code_names(values)[0])
    # In the topology of independent groups, a dRAID is one wide stripe. No method works on that.
    is_draid = isinstance(code, Draid) and (
        code.width == len(stored) or needs_cluster_model(values)
    )
    if kind == "declustered" or is_draid:
        return _declustered(values, code, stored, edges, notes)
    if isinstance(code, Unstriped):
        pool = volumes.unstriped_pool(code, stored.tolist())
        used = np.array(code.stored(stored.tolist()))
        return Laid((pool,), None, used, _groups_of([pool.stripes], len(stored)))
    if isinstance(code, Allocated) and is_allocated(values):
        pools = volumes.allocated_pools(code, stored.tolist())
        each = (np.bincount(p.stripes.ravel(), None, len(stored)) * p.symbol_bytes for p in pools)
        groups = _groups_of([pool.stripes for pool in pools], len(stored))
        return Laid(pools, None, np.sum(list(each), axis=0), groups)
    rule = _rule(values, edges)
    if kind == "clustered":
        return _clustered(values, stored, edges, notes)
    stripes = _mapped_stripes(values, code, stored, edges)
    groups = _groups_of([stripes], len(stored))
    symbols = np.bincount(stripes.ravel(), minlength=len(stored)).astype(float)
    if kind == "explicit" or groups.is_clustered.all():
        sizes = largest_by_group(symbols, stored, groups)
    else:
        drawn = len(stripes) * (kind == "random")
        sizes = np.full(groups.count, largest_when_balanced(symbols, stored, rule, drawn))
    used = symbols * np.where(np.isfinite(sizes), sizes, 0.0)[groups.of_unit]
    _note_unused(float(used.sum() / stored[(symbols > 0) | (kind != "explicit")].sum()), notes)
    return Laid(
        _pools_by_size(code, stripes, sizes[groups.of_unit[stripes[:, 0]]]), None, used, groups
    )


def _rule(values: Values, edges: dict[str, Integers]) -> Stripes:
    """The block of each unit, in the domain that stripes lie across."""
    return _blocks_of(edges[values.get("placement.across", DRIVE)])


def _blocks_of(edges: Integers) -> Stripes:
    return np.repeat(np.arange(len(edges) - 1, dtype=np.int32), np.diff(edges))


def _inner_rules(values: Values, edges: dict[str, Integers]) -> dict[str, tuple[Stripes, int]]:
    rules = list(placement_rules(values).items())[:-1]
    return {name: (_blocks_of(edges[name]), most) for name, most in rules}


def _mapped_stripes(
    values: Values, code: Code, stored: Floats, edges: dict[str, Integers]
) -> Stripes:
    rule, inner = _rule(values, edges), list(_inner_rules(values, edges).values())
    kind, most = kind_of_placement(values), values.get("placement.per_domain", 1)
    stream = np.random.default_rng(values.get("placement.seed", 0))
    if kind == "random":
        count = int(values["placement.stripes"])
        return maps.random_stripes(count, code.width, stored, rule, most, stream, inner)
    if kind == "copysets":
        return maps.copysets(values["placement.scatter"], code.width, rule, most, stream, inner)
    return _checked_map(values, code, edges)


def _groups_of(pools: list[Stripes], count: int) -> RepairGroups:
    of_unit = maps.linked_units(pools, count)
    sizes = np.bincount(of_unit)
    is_clustered = np.ones(len(sizes), bool)
    for stripes in pools:
        met = np.flatnonzero(np.bincount(of_unit[stripes[:, 0]]))
        is_clustered[met] &= sizes[met] == stripes.shape[1]
    width = sum(stripes.size for stripes in pools) / sum(map(len, pools))
    return RepairGroups(of_unit, is_clustered, width)


def _pools_by_size(code: Code, stripes: Stripes, sizes: Floats) -> tuple[Pool, ...]:
    if not np.ptp(sizes):
        return (Pool(code, stripes, float(sizes[0])),)
    return tuple(Pool(code, stripes[sizes == size], size) for size in np.unique(sizes).tolist())


def _note_unused(share_used: float, notes: list[str]) -> None:
    if share_used < 0.99:
        notes.append(
            f"The fullest drives limit the stripes, so {1 - share_used:.0%} of the space "
            "cannot be used."
        )


def lay_out_pools(
    values: Values, stored: Floats, edges: dict[str, Integers], notes: list[str]
) -> Laid:
    """Lay several pools on units that together store so much."""
    pools, rules = [], []
    for number, pool in enumerate(values["pools"]):
        seed = (values.get("placement.seed", 0), number)
        alone, code = (
            pool_as_placement(values, pool) | {"placement.seed": seed},
            parse_code(pool["code"]),
        )
        rules.append(_rule(alone, edges))
        with blaming_pool(pool):
            stripes = _mapped_stripes(alone, code, stored, edges)
        raw = parse_bytes(pool["stored"]) / code.efficiency if "stored" in pool else stripes.size
        pools.append(Pool(code, stripes, raw / stripes.size))
    groups = _groups_of([pool.stripes for pool in pools], len(stored))
    largest = max(pool.symbol_bytes for pool in pools)
    # In symbols of the largest size.
    symbols = np.sum(
        [
            np.bincount(p.stripes.ravel(), minlength=len(stored)) * p.symbol_bytes / largest
            for p in pools
        ],
        axis=0,
    )
    size = float(stored.sum() / symbols.sum())
    if "source.tool" in values:
        # The tool has said how full the drives are, and its balancer keeps them so.
        room = 1.0
    elif groups.is_clustered.all() or all("map" in pool for pool in values["pools"]):
        room = float(largest_by_group(symbols, stored, groups).min()) / size
    else:
        rule, drawn = min(rules, key=np.max), sum(len(pool.stripes) for pool in pools)
        room = largest_when_balanced(symbols, stored, rule, drawn) / size
    _note_unused(room, notes)
    if "stored" not in values["pools"][0]:
        size, room = size * room, 1.0
    sized = tuple(replace(pool, symbol_bytes=size * pool.symbol_bytes / largest) for pool in pools)
    return Laid(sized, None, size * symbols, groups, room)


def _checked_map(values: Values, code: Code, edges: dict[str, Integers]) -> Stripes:
    rule = _rule(values, edges)
    stripes, key = np.array(values["placement.map"]), "placement.map"
    unit = "array" if "local.code" in values else "drive"
    if stripes.shape[1] != code.width:
        raise InputError(
            f"has stripes of {stripes.shape[1]}, but the code's are of {code.width}", key=key
        )
    if len(outside := stripes[(stripes < 0) | (stripes >= len(rule))]):
        raise InputError(
            f"there is no {unit} {outside[0]}; they are numbered 0 to {len(rule) - 1}", key=key
        )
    stripes = stripes.astype(np.int32)
    limits = [
        (np.arange(len(rule), dtype=np.int32), 1, unit),
        *((_blocks_of(edges[name]), most, name) for name, most in placement_rules(values).items()),
    ]
    for blocks, allowed, name in limits:
        if len(over := np.flatnonzero(maps.most_in_a_block(stripes, blocks) > allowed)):
            found = stripes[over[0]].tolist()
            raise InputError(
                f"stripe {over[0]}, {found}, has more than {allowed} on one {name}", key=key
            )
    return stripes


def _clustered(
    values: Values, stored: Floats, edges: dict[str, Integers], notes: list[str]
) -> Laid:
    rule, inner = _rule(values, edges), list(_inner_rules(values, edges).values())
    names, most = code_names(values), values.get("placement.per_domain", 1)
    order = np.array(values.get("placement.symbols") or range(len(stored)), np.int32)
    by_code: dict[str, list[Stripes]] = defaultdict(list)
    if len(set(names)) == 1:
        by_code[names[0]] = [maps.clustered(order, parse_code(names[0]).width, rule, most, inner)]
    elif "placement.across" in values:
        raise InputError("needs every group to have the same code", key="placement.across")
    else:
        ends = np.cumsum([parse_code(name).width for name in names])
        for name, stripe in zip(names, np.split(order, ends[:-1]), strict=True):
            by_code[name].append(stripe[None])
    pools, used = list[Pool](), np.empty(len(stored))
    for name, parts in by_code.items():
        stripes = np.concatenate(parts)
        sizes = stored[stripes].min(axis=1)
        used[stripes] = sizes[:, None]
        pools += _pools_by_size(parse_code(name), stripes, sizes)
    _note_waste(stored, used, notes)
    return Laid(tuple(pools), None, used, _groups_of([pool.stripes for pool in pools], len(stored)))


def _declustered(
    values: Values, code: Code, stored: Floats, edges: dict[str, Integers], notes: list[str]
) -> Laid:
    spread = values.get("placement.spread", 0) // unit_width(values) or len(stored)
    used = np.full(len(stored), stored.min())
    _note_waste(stored, used, notes)
    if isinstance(code, Draid):
        spread, used = code.children, used * (1 - code.spares / code.children)
        edges = edges | {DRIVE: edges[DRIVE][:: code.domain_size]}
        code = Mds(code.data, code.parity)
    across, most = values.get("placement.across", DRIVE), values.get("placement.per_domain", 1)
    names = list(edges)
    inner = {name: edges[name] for name in names[1 : names.index(across)]}
    cell_edges, group_of = maps.cells(spread, code.width, edges[across], most, inner.values())
    cells = Spread(cell_edges, group_of, len(stored) // spread)
    for name, (_, limit) in _inner_rules(values, edges).items():
        if _most_in_one(cells, edges[name]) > limit:
            raise InputError(
                f"a declustered layout cannot keep to this when a {across} has so few of {name}; "
                "use the random placement",
                key=f"domains.{name}.max_symbols",
            )
    if most > 1:
        inner = {name: own for name, own in inner.items() if name not in placement_rules(values)}
        notes.append(_note_on_parts(cells, across, most, inner))
    if np.ptp(np.diff(cell_edges)):
        uneven = "The parts" if most > 1 else "Domains"
        notes.append(f"{uneven} differ in size; each is taken to hold stripes in proportion to it.")
    pool = Pool(code, np.zeros((0, code.width), np.int32), float(used[0]) * spread / code.width)
    of_unit = np.repeat(group_of, np.diff(cell_edges)).astype(np.int32)
    groups = RepairGroups(of_unit, np.full(cells.groups, spread == code.width), code.width)
    return Laid((pool,), cells, used, groups)


def _most_in_one(cells: Spread, edges: Integers) -> int:
    """The most symbols that a stripe can have in one block."""
    group, _, block = pieces_of(cells, edges)
    return int(np.unique(group * len(edges) + block, return_counts=True)[1].max())


def _note_on_parts(cells: Spread, across: str, most: int, inner: dict[str, Integers]) -> str:
    """The parts keep symbols further apart than the rule asks, which can matter by many orders."""
    note = (
        f"Each {across} is split into {most} parts, with at most one of a stripe's symbols in "
        "each, which makes a loss somewhat rarer than a free choice does."
    )
    limits = []
    for name, edges in inner.items():
        if (held := _most_in_one(cells, edges)) < most:
            limits.append(f"{held} in one {name}")
    if not limits:
        return note
    return (
        f"{note} A stripe then has at most {' and '.join(limits)}. If yours can have more, "
        "the risk may be far higher; use the random placement."
    )


def _note_waste(stored: Floats, used: Floats, notes: list[str]) -> None:
    if (stored > 1.01 * used).any():
        notes.append(SMALLEST_DRIVE_NOTE)
