"""Drawing where the data lies: the code, the drives, their domains and the stripes."""

from collections.abc import Set
from dataclasses import dataclass
from random import Random

from perdure.codes import parse_code
from perdure.spec.overrides import Document
from perdure.verification.features import DECLUSTERED, DOMAINS, DRAID, MAPS

_CODES = {
    "replicas": ("rep2", "rep3", "mirror:4"),
    "MSR": ("msr:2,2,3", "msr:4,3,6", "msr:3,3,4"),
    "no parity": ("2+0", "raid0:3"),
    "LRC": ("lrc:4,2,1", "lrc:4,2,2", "lrc:3,2,1"),
    "pyramid": ("pyramid:4,2,1,1", "gpc:4,2,1,1", "gpc:4:3,12,5,10"),
    "product": ("product:2+1x1+1", "product:1+1x1+1", "product:2+1x2+1"),
    "arrays": ("raid10:4", "raid10:6", "raid50:2x3", "raid51:6", "arrays:2x2+2"),
    "layers": (
        "layers:DDc_DDc_/DDDc____/____DDDc",
        "layers:DDcD_/D__Dc",
        "ceph-layers:DDc_DDc_/DDDc____/____DDDc",
    ),
    "table": ("table:4+2:1,1,80%", "table:3+3:1,1,90%,50%"),
}


@dataclass(frozen=True)
class DrawnLayout:
    """`keys` are those of a spec. `width` and `distance` are of the first code, in symbols."""

    keys: Document
    drives: int
    width: int
    distance: int
    local_distance: int
    drives_in_unit: int


def draw_layout(features: Set[str], draw: Random) -> DrawnLayout:
    name = _code(features, draw)
    code = parse_code(name)
    local = draw.choice(("rep2", "2+1", "3+1", "2+2")) if "local code" in features else "1+0"
    inner = parse_code(local)
    has_hosts = bool(features & {*DOMAINS, "contagion"})
    host = draw.choice((2, 3)) if has_hosts else 1
    keys: Document = {"code": name}
    if features & {*DECLUSTERED, *MAPS}:
        units = host * (code.width + draw.randint(1, 3 if has_hosts else 7))
        units *= 2 if "spread" in features else 1
    elif "mixed codes" in features:
        keys["code"] = [name, _mds(draw)] * host
        units = sum(parse_code(each).width for each in keys["code"])
    else:
        is_shared = "placement rule" in features
        groups = draw.randint(2, 4) if "several groups" in features else 1
        units = code.width * (host * max(groups // 2, 1) if is_shared else groups)
    drives = units * inner.width
    keys["drives"] = {"count": drives}
    if "local code" in features:
        keys["local"] = {"code": local}
    hosts = _host_sizes(units, host, "uneven hosts" in features)
    if has_hosts:
        keys["domains"] = _domains([size * inner.width for size in hosts], features, draw)
    rule: Document = {}
    if "placement rule" in features:
        rule = {"across": "host", "per_domain": draw.choice((1, 1, 2))}
    if "pools" in features:
        keys |= _pools(keys.pop("code"), rule, draw)
    elif placement := _placement(features, code.width, hosts, inner.width, draw) | rule:
        keys["placement"] = placement
    is_draid = bool(features & set(DRAID))
    distance = int(name[len("draid")]) + 1 if is_draid else code.distance
    return DrawnLayout(keys, drives, code.width, distance, inner.distance, inner.width)


def _mds(draw: Random) -> str:
    return f"{draw.randint(2, 5)}+{draw.choice((1, 1, 2, 2, 2, 3, 3, 4))}"


def _code(features: Set[str], draw: Random) -> str:
    for family, names in _CODES.items():
        if family in features:
            return draw.choice(names)
    data = draw.randint(2, 4)
    if "XOR" in features:
        parities = (draw.randrange(1, 2**data) for _ in range(draw.randint(1, 2)))
        return f"xor:{data}:{2**data - 1}," + ",".join(map(str, parities))
    if "matrix" in features:
        rows = (
            [*(int(i == row) for i in range(data)), 1, row + 1, draw.randrange(row == 0, 4)]
            for row in range(data)
        )
        return "gf256:" + "/".join(",".join(map(str, row)) for row in rows)
    if features & set(DRAID):
        parity, spares = draw.randint(1, 2), draw.randint("spared dRAID" in features, 2)
        return f"draid{parity}:{data}d:{data + parity + spares + draw.randint(1, 4)}c:{spares}s"
    return _mds(draw)


def _host_sizes(units: int, size: int, is_uneven: bool) -> list[int]:
    sizes = [size] * (units // size) + [units % size] * bool(units % size)
    return [1, sizes[0] - 1, *sizes[1:]] if is_uneven else sizes


def _domains(hosts: list[int], features: Set[str], draw: Random) -> list[Document]:
    domains = [{"name": "host", "size": hosts[0] if len(set(hosts)) == 1 else hosts}]
    if "failing racks" in features:
        step = draw.randint(1, 3)
        racks = [sum(hosts[first : first + step]) for first in range(0, len(hosts), step)]
        domains.append({"name": "rack", "size": racks})
    return domains


def _pools(code: str, rule: Document, draw: Random) -> Document:
    pools = [
        {"name": name, "code": own, "stripes": draw.randint(3, 30), **rule}
        for name, own in (("first", code), ("second", draw.choice(("rep3", "2+1", code))))
    ]
    return {"pools": pools} | draw.choice(({}, {}, {"pool": "first"}))


def _placement(
    features: Set[str], width: int, hosts: list[int], unit: int, draw: Random
) -> Document:
    units = sum(hosts)
    if "declustered" in features:
        return {"kind": "declustered"}
    if "spread" in features:
        return {"kind": "declustered", "spread": unit * units // 2}
    if "copysets" in features:
        return {"scatter": (width - 1) * draw.randint(1, 3), "seed": draw.randrange(100)}
    if "random map" in features:
        return {"stripes": draw.choice((4, 15, 60)), "seed": draw.randrange(100)}
    if "placed symbols" in features:
        return {"symbols": draw.sample(range(unit * units), unit * units)}
    if "explicit map" not in features:
        return {}
    if "placement rule" not in features:
        hosts = [1] * units
    stripes = (draw.sample(range(len(hosts)), width) for _ in range(draw.randint(2, 12)))
    return {"map": [[sum(hosts[:h]) + draw.randrange(hosts[h]) for h in row] for row in stripes]}
