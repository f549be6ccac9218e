"""The text of `ceph osd df tree` or `ceph osd tree`, with that of `ceph osd pool ls detail`.

They show neither the CRUSH rules nor the erasure-code profiles, so those are guessed.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from perdure.errors import InputError, quote
from perdure.sources.ceph import formats
from perdure.sources.ceph.crush import WEIGHT_UNIT
from perdure.sources.phrases import rounded_size, some

POOL_LINE = re.compile(
    r"^[ \t]*pool (\d{1,9}) '(.+?)' (replicated|erasure)(?: profile (\S+))? size (.*)", re.MULTILINE
)
TREE_ROW = re.compile(
    r"^[ \t]*(?:(-\d{1,9})[ \t]+(\d[\d.]*)[ \t](?:.*[ \t])?([a-z][\w-]*)[ \t]+([\w.-]+)"
    r"|(\d{1,9})[ \t]+(?:([a-z][\w-]*)[ \t]+)?(\d[\d.]*)[ \t](.*?)\bosd\.\d+\b(.*))[ \t]*$",
    re.MULTILINE,
)
_SIZE = re.compile(r"(?<!\S)(\d{1,12}(?:\.\d+)?) ?([KMGTPE]?)(?:i?B|(?<=[KMGTPE]))(?!\S)")
_TYPES = (
    *("osd", "host", "chassis", "rack", "row", "pdu", "pod", "room", "datacenter"),
    *("zone", "region", "root"),
)
_STRIPE_UNIT = 4096
_MOST_ROWS = 100_000
_BOTH = "give all of ceph osd df tree and ceph osd pool ls detail, or ceph report"
Json = dict[str, Any]


def read_texts(texts: Sequence[str]) -> tuple[list[formats.Record], list[str]]:
    """The records that the JSON would give, and what was guessed for them."""
    text = "\n".join(texts)
    nodes, pools = _nodes(text), {int(row[0]): row for row in POOL_LINE.findall(text)}
    if not (nodes and pools):
        lack = "the pools' sizes and codes are" if nodes else "the tree of hosts and OSDs is"
        raise InputError(f"{lack} missing from this plain text; {_BOTH}")
    notes = ["Flags such as noout, and which PGs are degraded, are not known from plain text."]
    flags = re.search(r"^[ \t]*flags (\S*(?:sortbitwise|noout)\S*)", text, re.MULTILINE)
    osd_map: Json = {"flags": flags[1] if flags else "", "erasure_code_profiles": {}, "pools": []}
    for row in pools.values():
        _add_pool(osd_map, row, notes)
    osd_map["osds"] = [
        {"osd": node["id"], "up": node["status"] == "up", "weight": node["reweight"]}
        for node in nodes
        if node["id"] >= 0
    ]
    crush = _crush_map(nodes, osd_map["pools"], notes)
    kinds: tuple[type[formats.Record], ...] = (formats.Tree, formats.OsdMap, formats.CrushMap)
    parts = ({"nodes": nodes}, osd_map, crush)
    return [kind.model_validate(part) for kind, part in zip(kinds, parts, strict=True)], notes


def _nodes(text: str) -> list[Json]:
    """Nested by their types, since the indentation is often lost."""
    if len(rows := TREE_ROW.findall(text)) > _MOST_ROWS:
        raise InputError(f"the tree is past the limit of {_MOST_ROWS:,} rows; give ceph report")
    nodes: dict[int, Json] = {}
    above: list[Json] = []
    for row in rows:
        node = _bucket(*row[:4]) if row[0] else _osd(*row[4:])
        while above and above[-1]["type_id"] <= node["type_id"]:
            above.pop()
        if node["id"] >= 0 and not node["crush_weight"] and node["status"] != "up":
            continue  # It may be in no bucket, and it holds nothing.
        if not above and node["type"] != "root":
            raise InputError(f"the tree has no root above {node['name']}; {_BOTH}")
        if (known := nodes.setdefault(node["id"], node)) is not node:
            if known.get("status") != node.get("status") and known["is_shown"] and node["is_shown"]:
                raise InputError(f"the trees disagree on {node['name']}; give only the later one")
            known |= {key: value for key, value in node.items() if key.startswith("kb")}
        elif above:
            above[-1]["children"].append(node["id"])
        above += [known] * (node["id"] < 0)
    for bucket in (node for node in nodes.values() if node["id"] < 0):
        weights = [nodes[child]["crush_weight"] for child in bucket["children"]]
        if abs(sum(weights) - bucket["crush_weight"]) > 0.002 * (len(weights) + 1):
            raise InputError(
                f"{bucket['type']} {bucket['name']} weighs {bucket['crush_weight']:g}, but what is "
                f"listed in it weighs {sum(weights):g}, so the tree is cut short; {_BOTH}"
            )
    return list(nodes.values())


def _weight(text: str) -> float:
    if not re.fullmatch(r"\d{1,9}(?:\.\d+)?", text):
        raise InputError(f"{quote(text)} is not a weight; {_BOTH}")
    return float(text)


def _bucket(number: str, weight: str, kind: str, name: str) -> Json:
    if kind not in _TYPES[1:]:
        raise InputError(f"the text does not show where a {quote(kind)} belongs; give ceph report")
    node = {"id": int(number), "name": name, "type": kind, "type_id": _TYPES.index(kind)}
    return node | {"crush_weight": _weight(weight), "children": []}


def _osd(number: str, device_class: str, weight: str, before: str, after: str) -> Json:
    """`osd df tree` has its columns before the name, and `osd tree` after it."""
    words = (before + after).split()
    status = next((word for word in words if word in ("up", "down", "destroyed", "DNE")), None)
    reweight = next((word for word in words if re.fullmatch(r"[01](?:\.\d+)?", word)), "1")
    sizes = [rounded_size(*size) // 1024 for size in _SIZE.findall(before)[:2]]
    node: Json = {"id": int(number), "name": f"osd.{number}", "type": "osd", "type_id": 0}
    node |= {"device_class": device_class, "crush_weight": _weight(weight)}
    node |= {"reweight": min(float(reweight), 1.0), "is_shown": status is not None}
    # Before Nautilus there is no STATUS, but an OSD that is down has no size.
    node["status"] = status or ("up" if sizes[:1] != [0] and reweight != "0" else "down")
    return node | (dict(zip(("kb", "kb_used"), sizes, strict=True)) if sizes[1:] else {})


def _add_pool(osd_map: Json, row: tuple[str, ...], notes: list[str]) -> None:
    number, name, kind, profile, rest = row
    values = {key: int(n) for key, n in re.findall(r"\b([a-z_]+) (\d{1,9})(?= )", f"size {rest} ")}
    if not (values.keys() >= {"size", "min_size", "pg_num"} and re.search(r"pg_num \d+ \w", rest)):
        raise InputError(f"the line of pool {name} is cut short; {_BOTH}")
    pool = {key: values[key] for key in ("size", "min_size", "pg_num")}
    pool |= {"pool": int(number), "crush_rule": int(number), "type": formats.REPLICATED}
    shown = {"pool_name": name}
    if kind == "erasure":
        data, rest_of_unit = divmod(values.get("stripe_width", 0), _STRIPE_UNIT)
        how = "its stripe_width"
        if rest_of_unit or not 0 < data <= min(pool["min_size"], pool["size"] - 1):
            data, how = max(min(pool["min_size"], pool["size"]) - 1, 1), "its min_size"
        parity = pool["size"] - data
        osd_map["erasure_code_profiles"][name] = {"k": data, "m": parity}
        pool["type"], shown["erasure_code_profile"] = formats.ERASURE, name
        notes.append(
            f"Pool {name}: it is taken to be Reed-Solomon {data}+{parity}, by {how}; "
            f"check with ceph osd erasure-code-profile get {profile or 'NAME'}."
        )
    osd_map["pools"].append(pool | shown)


def _crush_map(nodes: list[Json], pools: list[Json], notes: list[str]) -> Json:
    by_id = {node["id"]: node for node in nodes}

    def below(node: Json) -> list[Json]:
        return [node, *(one for child in node.get("children", ()) for one in below(by_id[child]))]

    roots = [node for node in nodes if node["type"] == "root" and node["crush_weight"]]
    if len(roots) != 1:
        raise InputError(
            f"the tree has {len(roots)} roots, and the text does not say which each pool uses; "
            "give the output of ceph report"
        )
    within = [node for node in below(roots[0]) if node["crush_weight"]]
    hosts = sum(node["type"] == "host" for node in within)
    rules, by_osd = [], []
    for pool in pools:
        kind = "host" if hosts >= pool["size"] else "osd"
        by_osd += [pool["pool_name"]] * (kind == "osd")
        mode = "firstn" if pool["type"] == formats.REPLICATED else "indep"
        steps = [
            {"op": "take", "item": roots[0]["id"], "item_name": roots[0]["name"]},
            {"op": f"{'chooseleaf' if kind == 'host' else 'choose'}_{mode}", "type": kind},
            {"op": "emit"},
        ]
        rules.append({"rule_id": pool["crush_rule"], "steps": steps})
    classes = Counter(node["device_class"] for node in within if node["id"] >= 0)
    notes.append(
        "Warning: the text has no CRUSH rules, so each pool is taken to be spread by host"
        + (f", or by OSD where hosts are too few ({some(by_osd)})" if by_osd else "")
        + (f", over all of {some(filter(None, classes))}" if len(classes) > 1 else "")
        + "; ceph report has the real rules."
    )
    buckets = [
        node
        | {"type_name": node["type"]}
        | {"items": [{"id": n, "weight": _fixed(by_id[n])} for n in node["children"]]}
        for node in nodes
        if node["id"] < 0
    ]
    return {
        "types": [{"type_id": number, "name": name} for number, name in enumerate(_TYPES)],
        "devices": [{"id": n["id"], "class": n["device_class"]} for n in nodes if n["id"] >= 0],
        "buckets": buckets,
        "rules": rules,
    }


def _fixed(node: Json) -> float:
    return float(min(node["crush_weight"], 0xFFFF) * WEIGHT_UNIT)
