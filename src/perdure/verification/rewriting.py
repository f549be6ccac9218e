"""Writing a drawn spec another way. Each function leaves the one that it is given alone."""

import math
import re
from copy import deepcopy
from itertools import combinations, compress, pairwise, product
from random import Random
from typing import Any

import numpy as np

from perdure.build import resolve
from perdure.codes import Mds
from perdure.model import Cluster, Model
from perdure.model.cluster import Stripes
from perdure.spec import System
from perdure.spec.keys import domain_edges, unit_width
from perdure.spec.overrides import Document, flatten

_QUANTITY = re.compile(r"([\d.]+(?:e[+-]?\d+)?)(h|B/s)(?=[,=]|$)")
_MOST_STRIPES = 500


def model_of(spec: Document) -> Model:
    return resolve(System(**spec))


def slowed(value: Any, factor: float) -> Any:
    """A spec, or any part of one, in which everything takes `factor` times as long."""

    def scaled(match: re.Match[str]) -> str:
        return f"{float(match[1]) * (factor if match[2] == 'h' else 1 / factor):.12g}{match[2]}"

    if isinstance(value, dict):
        return {k: v / factor if k == "iops" else slowed(v, factor) for k, v in value.items()}
    if isinstance(value, list):
        return [slowed(entry, factor) for entry in value]
    return _QUANTITY.sub(scaled, value) if isinstance(value, str) else value


def topology_of(spec: Document) -> Cluster:
    """Where the stripes of every pool lie. Even independent groups have that for a what-if."""
    whole = {key: value for key, value in spec.items() if key != "pool"}
    topology = model_of(whole | {"what_if": "1 drive"}).topology
    assert topology
    return topology


def listed_stripes(topology: Cluster) -> list[Stripes] | None:
    """Each pool's stripes; None if a declustered group has too many, or their order matters."""
    if not (spread := topology.spread):
        return [pool.stripes for pool in topology.pools]
    code, sizes = topology.pools[0].code, np.diff(spread.edges)
    count = spread.groups * math.comb(spread.cells, code.width) * int(sizes.max()) ** code.width
    if count > _MOST_STRIPES or not isinstance(code, Mds):
        return None
    cells = [range(*ends) for ends in pairwise(spread.edges)]
    rows = [
        row
        for group in range(spread.groups)
        for chosen in combinations(compress(cells, spread.group_of == group), code.width)
        for row in product(*chosen)
    ]
    return [np.array(rows, np.int32)]


def as_map(spec: Document) -> Document | None:
    """The same stripes, listed; None if they cannot be."""
    topology, mapped = topology_of(spec), deepcopy(spec)
    stripes = listed_stripes(topology)
    if stripes is None or topology.spares or isinstance(spec.get("code"), list):
        return None
    if "pools" not in spec:
        return mapped | {"placement": {"map": np.concatenate(stripes).tolist()}}
    for pool, rows in zip(mapped["pools"], stripes, strict=True):
        for key in pool.keys() & {"stripes", "across", "per_domain"}:
            del pool[key]
        pool["map"] = rows.tolist()
    return mapped


def relabelled(spec: Document, draw: Random, *, may_shuffle: bool) -> Document:
    """The drives numbered from the other end and, if they may be, shuffled within each host.

    Stripes must be on a map, or in independent groups, or lie alike on the drives so numbered.
    """
    new, count, unit = deepcopy(spec), spec["drives"]["count"], unit_width(flatten(spec))
    domains = new.get("domains", ())
    edges = domain_edges(_with_tuples(domains[0]), count) if domains else np.array([0, count])
    moved = [
        count // unit - 1 - old
        for first, end in pairwise((edges // unit).tolist())
        for old in (
            draw.sample(range(first, end), end - first) if may_shuffle else range(first, end)
        )
    ]
    number = [unit * moved[old // unit] + unit - 1 - old % unit for old in range(count)]
    for table in (new["drives"], new["repair"]):
        for key, value in table.items():
            if key in ("failed", "spared"):
                table[key] = [number[old] for old in value]
            elif isinstance(value, list):
                table[key] = [value[number.index(drive)] for drive in range(count)]
    for domain in domains:
        last = len(domain_edges(_with_tuples(domain), count)) - 2
        if "only" in domain:
            domain["only"] = [last - old for old in domain["only"]]
        if isinstance(domain["size"], list):
            domain["size"].reverse()
    for table in (new.get("placement", {}), *new.get("pools", ())):
        if "map" in table:
            table["map"] = [[moved[old] for old in row] for row in reversed(table["map"])]
        if "symbols" in table:
            table["symbols"] = [number[old] for old in table["symbols"]]
    return new


def _with_tuples(table: Document) -> Document:
    return {key: tuple(v) if isinstance(v, list) else v for key, v in table.items()}
