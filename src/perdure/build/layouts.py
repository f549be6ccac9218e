"""Where a cluster's stripes lie."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perdure.build import maps
from perdure.build.drive_values import SMALLEST_DRIVE_NOTE
from perdure.codes import Code, Draid, Mds, parse_code
from perdure.codes.shapes import Integers
from perdure.errors import InputError
from perdure.laws import Floats
from perdure.model.cluster import DRIVE, Pool, Spread, Stripes
from perdure.model.overlaps import pieces_of
from perdure.spec.keys import (
    Values,
    blaming_pool,
    code_names,
    kind_of_placement,
    needs_cluster_model,
    pool_as_placement,
    unit_width,
)
from perdure.units import parse_bytes


class Laid(NamedTuple):
    """The stripes, and how much each unit then stores."""

    pools: tuple[Pool, ...]
    spread: Spread | None
    stored: Floats


def lay_out(values: Values, stored: Floats, edges: dict[str, Integers], notes: list[str]) -> Laid:
    """Lay the stripes on units that could store so much. `edges` has each level's blocks."""
    kind, code = kind_of_placement(values), parse_code(code_names(values)[0])
    most, units = values.get("placement.per_domain", 1), len(stored)
    # In the topology of independent groups, a dRAID is one wide stripe. No method works on that.
    is_draid = isinstance(code, Draid) and (code.width == units or needs_cluster_model(values))
    if kind == "declustered" or is_draid:
        return _declustered(values, code, stored, edges, notes)
    rule_edges = edges[values.get("placement.across", DRIVE)]
    rule = np.repeat(np.arange(len(rule_edges) - 1, dtype=np.int32), np.diff(rule_edges))
    if kind == "clustered":
        return _clustered(values, stored, rule, notes)
    stream = np.random.default_rng(values.get("placement.seed", 0))
    if kind == "random":
        count = values["placement.stripes"]
        stripes = maps.random_stripes(int(count), code.width, stored, rule, most, stream)
    elif kind == "copysets":
        stripes = maps.copysets(values["placement.scatter"], code.width, rule, most, stream)
    else:
        stripes = _checked_map(values, code, rule, most)
    symbols = np.bincount(stripes.ravel(), minlength=units)
    # In an explicit map a drive with no stripe is taken to be empty; elsewhere that is chance.
    symbol_bytes = stored[symbols > 0 if kind == "explicit" else slice(None)].sum() / stripes.size
    return Laid((Pool(code, stripes, float(symbol_bytes)),), None, symbols * symbol_bytes)


def lay_out_pools(values: Values, stored: Floats, edges: dict[str, Integers]) -> Laid:
    """Lay several pools on units that together store so much."""
    pools = []
    for number, pool in enumerate(values["pools"]):
        alone = pool_as_placement(values, pool) | {
            "placement.seed": (values.get("placement.seed", 0), number)
        }
        with blaming_pool(pool):
            laid = lay_out(alone, stored, edges, []).pools[0]
        size = (
            parse_bytes(pool["stored"]) / laid.code.efficiency / laid.stripes.size
            if "stored" in pool
            else 1.0
        )
        pools.append(replace(laid, symbol_bytes=size))
    used = sum(
        np.bincount(p.stripes.ravel(), minlength=len(stored)) * p.symbol_bytes for p in pools
    )
    scale = float(stored.sum() / np.sum(used))
    return Laid(
        tuple(replace(p, symbol_bytes=scale * p.symbol_bytes) for p in pools),
        None,
        scale * np.asarray(used),
    )


def _checked_map(values: Values, code: Code, rule: Stripes, most: int) -> Stripes:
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
        (rule, most, values.get("placement.across")),
    ]
    for blocks, allowed, name in limits:
        if len(over := np.flatnonzero(maps.most_in_a_block(stripes, blocks) > allowed)):
            found = stripes[over[0]].tolist()
            raise InputError(
                f"stripe {over[0]}, {found}, has more than {allowed} on one {name}", key=key
            )
    return stripes


def _clustered(values: Values, stored: Floats, rule: Stripes, notes: list[str]) -> Laid:
    names, most = code_names(values), values.get("placement.per_domain", 1)
    order = np.array(values.get("placement.symbols") or range(len(stored)), np.int32)
    by_code: dict[str, list[Stripes]] = defaultdict(list)
    if len(set(names)) == 1:
        by_code[names[0]] = [maps.clustered(order, parse_code(names[0]).width, rule, most)]
    elif "placement.across" in values:
        raise InputError("needs every group to have the same code", key="placement.across")
    else:
        edges = np.cumsum([parse_code(name).width for name in names])
        for name, stripe in zip(names, np.split(order, edges[:-1]), strict=True):
            by_code[name].append(stripe[None])
    pools, used = [], np.empty(len(stored))
    for name, parts in by_code.items():
        stripes = np.concatenate(parts)
        sizes = stored[stripes].min(axis=1)
        used[stripes] = sizes[:, None]
        pools += [
            Pool(parse_code(name), stripes[sizes == size], size)
            for size in np.unique(sizes).tolist()
        ]
    _note_waste(stored, used, notes)
    return Laid(tuple(pools), None, used)


def _declustered(
    values: Values, code: Code, stored: Floats, edges: dict[str, Integers], notes: list[str]
) -> Laid:
    spread = values.get("placement.spread", 0) // unit_width(values) or len(stored)
    used = np.full(len(stored), stored.min())
    _note_waste(stored, used, notes)
    if isinstance(code, Draid):
        spread, used = code.children, used * (1 - code.spares / code.children)
        code = Mds(code.data, code.parity)
    across, most = values.get("placement.across", DRIVE), values.get("placement.per_domain", 1)
    names = list(edges)
    inner = {name: edges[name] for name in names[1 : names.index(across)]}
    cell_edges, group_of = maps.cells(spread, code.width, edges[across], most, inner.values())
    cells = Spread(cell_edges, group_of, len(stored) // spread, 0.0)
    if most > 1:
        notes.append(_note_on_parts(cells, across, most, inner))
    if np.ptp(np.diff(cell_edges)):
        uneven = "The parts" if most > 1 else "Domains"
        notes.append(f"{uneven} differ in size; each is taken to hold stripes in proportion to it.")
    pool = Pool(code, np.zeros((0, code.width), np.int32), float(used[0]) * spread / code.width)
    return Laid((pool,), cells, used)


def _note_on_parts(cells: Spread, across: str, most: int, inner: dict[str, Integers]) -> str:
    """The parts keep symbols further apart than the rule asks, which can matter by many orders."""
    note = (
        f"Each {across} is split into {most} parts, with at most one of a stripe's symbols in "
        "each, which makes a loss somewhat rarer than a free choice does."
    )
    limits = []
    for name, edges in inner.items():
        group, _, block = pieces_of(cells, edges)
        held = np.unique(group * len(edges) + block, return_counts=True)[1].max()
        if held < most:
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
