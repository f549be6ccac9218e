"""What must hold between the keys for placement, domains and correlated failures."""

from difflib import get_close_matches

import numpy as np

from perdure import units
from perdure.codes import Draid, parse_code
from perdure.codes.shapes import Integers
from perdure.codes.volumes import Unstriped, Volume
from perdure.errors import InputError, quote, suggest
from perdure.spec.fields import number_or_share
from perdure.spec.keys import (
    Values,
    blaming_pool,
    burst_name,
    can_fail,
    code_names,
    domain_edges,
    has_draid,
    has_shared_causes,
    kind_of_placement,
    needs_cluster_model,
    placement_rules,
    pool_as_placement,
    unit_width,
    volume_of,
    with_outermost_rule,
)
from perdure.spec.overrides import KIND_OF, LIFE_KEYS, NEED_BANDWIDTH

MAX_SYMBOLS = 200_000_000
_RESERVED = (
    "drive",
    "drives",
    "group",
    "array",
    "arrays",
    "drive_failures",
    "read_errors",
    "contagion",
)
MOST_SHOCKS = 16
_NOT_FOR_VOLUMES = ("placement.", "local.", "repair.read_adv", "repair.fail_in", "repair.threshold")


def check_cluster(given: Values, count: int) -> None:
    blocks = _check_domains(given, count)
    if "pools" in given:
        for pool in given["pools"]:
            _check_pool(given, pool, count, blocks)
    else:
        _check_placement(with_outermost_rule(given), count, blocks)
    _check_correlations(given, count, blocks)
    _check_shocks(given, blocks)
    _check_repair(given)
    _check_volume(given, count)
    _check_lazy_repair(given)


def _check_pool(given: Values, pool: Values, count: int, blocks: dict[str, Integers]) -> None:
    with blaming_pool(pool):
        if ("map" in pool) == ("stripes" in pool):
            raise InputError("needs either a map, or a number of stripes to place at random")
        if parse_code(pool["code"]).width > count:
            raise InputError(f"is wider than the {count:,} drives", key="code")
        _check_placement(pool_as_placement(given, pool), count, blocks)


def _known(name: str, choices: list[str], key: str) -> None:
    if name not in choices:
        mend = suggest(name, choices) if choices else "describe it under [[domains]]"
        raise InputError(f"there is no domain {quote(name)}; {mend}", key=key)


def _check_domains(given: Values, count: int) -> dict[str, Integers]:
    """Returns the size of each block of each domain, in units."""
    unit = unit_width(given)
    inner, inner_name, blocks = np.arange(0, count + 1, unit), "local array", {}
    names = [burst_name(burst, index) for index, burst in enumerate(given.get("bursts", ()))]
    names += [domain["name"] for domain in given.get("domains", ())]
    for name in names:
        # A domain's share of the causes is listed under its name and this ending.
        stem = name.removesuffix("_failures")
        if name in _RESERVED or names.count(name) > 1 or (stem != name and stem in names):
            key = "bursts" if name in names[: len(given.get("bursts", ()))] else "domains"
            raise InputError(f"the name {quote(name)} is taken; choose another", key=key)
    for domain in given.get("domains", ()):
        key, edges = f"domains.{domain['name']}", domain_edges(domain, count)
        if len(clash := [word for word in LIFE_KEYS if word in domain]) > 1:
            raise InputError(f"contradicts {clash[0]}; give only one", key=f"{key}.{clash[1]}")
        if not np.isin(edges, inner).all():
            raise InputError(
                f"would split a {inner_name}; list domains innermost first, "
                "and give each size in drives",
                key=f"{key}.size",
            )
        if "names" in domain and len(domain["names"]) != len(edges) - 1:
            raise InputError(f"must name each of the {len(edges) - 1:,}", key=f"{key}.names")
        if max(domain.get("only", [0])) > len(edges) - 2:
            raise InputError(f"they are numbered 0 to {len(edges) - 2}", key=f"{key}.only")
        if "only" in domain and given.get("repair.fail_in_place"):
            raise InputError("cannot be modelled with repair.fail_in_place", key=f"{key}.only")
        idle = [word for word in ("only", "age", "rebuild", "delay") if word in domain]
        if "source.tool" in given and "delay" in idle:
            # A tool knows how long a domain would wait, though not how often it fails.
            idle.remove("delay")
        if idle and not any(word in domain for word in LIFE_KEYS):
            raise InputError("needs the domain to fail; give its afr", key=f"{key}.{idle[0]}")
        inner, inner_name = edges, domain["name"]
        blocks[inner_name] = np.diff(edges) // unit
    return blocks


def _check_placement(given: Values, count: int, blocks: dict[str, Integers]) -> None:
    kind, unit = kind_of_placement(given), unit_width(given)
    for key, kinds in KIND_OF.items():
        if key in given and kind not in kinds:
            raise InputError(f"is for the {' or '.join(kinds)} placement, not {kind}", key=key)
    for key, needed_by in (("placement.map", "explicit"), ("placement.scatter", "copysets")):
        if kind == needed_by and key not in given:
            raise InputError(f"is missing; the {kind} placement needs it", key=key)
    width = max(parse_code(name).width for name in set(code_names(given)))
    spread = given.get("placement.spread", count)
    if count % spread or spread % unit or spread < width * unit:
        raise InputError(
            f"must divide the {count:,} drives, and be at least a stripe's {width * unit}",
            key="placement.spread",
        )
    orders = given.get("placement.scatter", 0) // max(width - 1, 1)
    if max(given.get("placement.stripes", 0) * width, orders * count // unit) > MAX_SYMBOLS:
        raise InputError(
            f"the map would be past the limit of {MAX_SYMBOLS:,} symbols", key="placement"
        )
    if "placement.across" not in given:
        if "placement.per_domain" in given:
            raise InputError(
                "needs placement.across to name the domain", key="placement.per_domain"
            )
        return
    across, most = given["placement.across"], given.get("placement.per_domain", 1)
    _known(across, list(blocks), "placement.across")
    if (room := int(np.minimum(blocks[across], most).sum())) < width:
        least = -(-width // len(blocks[across]))
        raise InputError(
            f"a stripe has {width} symbols, but {len(blocks[across])} of {across} hold only {room} "
            f"at {most} each; add more, narrow the code, "
            f"or set placement.per_domain = {max(least, most + 1)}",
            key="placement.across",
        )
    _check_rules_together(given, width, blocks)
    if "placement.symbols" in given:
        raise InputError("contradicts placement.across; give only one", key="placement.symbols")


def _check_rules_together(given: Values, width: int, blocks: dict[str, Integers]) -> None:
    """Domains nest, so each holds the lesser of its limit and what those inside it hold."""
    if len(rules := placement_rules(given)) < 2:
        return
    starts = np.arange(int(next(iter(blocks.values())).sum()))
    room = np.ones(len(starts), np.int64)
    for name, most in rules.items():
        outer = np.cumsum(blocks[name]) - blocks[name]
        room, starts = (
            np.minimum(np.add.reduceat(room, np.searchsorted(starts, outer)), most),
            outer,
        )
    if room.sum() < width:
        limits = " and ".join(f"{most} in a {name}" for name, most in rules.items())
        raise InputError(
            f"a stripe has {width} symbols, but at most {limits} leaves room for {room.sum()}; "
            "add domains, narrow the code, or raise a limit",
            key="domains",
        )


def _check_correlations(given: Values, count: int, blocks: dict[str, Integers]) -> None:
    totals = {"drive": count} | {name: len(sizes) for name, sizes in blocks.items()}
    for index, burst in enumerate(given.get("bursts", ())):
        key, level = f"bursts.{burst_name(burst, index)}", burst.get("of", "drive")
        _known(level, list(totals), f"{key}.of")
        if not 1 <= (taken := number_or_share(str(burst["takes"]), totals[level])) <= totals[level]:
            raise InputError(f"comes to {taken:,} of {totals[level]:,}", key=f"{key}.takes")
        if level == "drive" and "local.code" in given:
            raise InputError("under a local code, must name a domain", key=f"{key}.of")
    if "contagion.within" in given:
        _known(given["contagion.within"], ["group", *blocks], "contagion.within")
        if units.parse_number(given["contagion.factor"]) < 1:
            raise InputError(
                "multiplies the failure rate, so it is at least 1", key="contagion.factor"
            )
        if "local.code" in given:
            raise InputError("cannot be modelled under a local code; remove one", key="contagion")
    rates = given.get("drives.afr", 1e-9)
    if not any(
        map(units.parse_per_year, set(rates) if isinstance(rates, tuple) else [rates])
    ) and not ("bursts" in given or any(map(can_fail, given.get("domains", ())))):
        raise InputError("must be more than zero, since nothing else fails", key="drives.afr")


def _check_shocks(given: Values, blocks: dict[str, Integers]) -> None:
    if len(given.get("log.domains", ())) != len(given.get("log.sizes", ())):
        raise InputError("needs one entry for each of log.domains", key="log.sizes")
    if len(given.get("log.tail_low", ())) != len(given.get("log.tail_high", ())):
        raise InputError("needs one entry for each of log.tail_low", key="log.tail_high")
    if isinstance(shocks := given.get("shocks", ()), str):
        return
    if len(shocks) > MOST_SHOCKS:
        raise InputError(f"there are more than the limit of {MOST_SHOCKS}", key="shocks")
    if (total := sum(units.parse_fraction(shock["share"]) for shock in shocks)) > 1 + 1e-9:
        raise InputError(f"their shares add up to {total:.1%}, past 100%", key="shocks")
    for index, shock in enumerate(shocks):
        within, key = shock["within"], f"shocks.{index}.within"
        if within in ("drive", "drives"):
            raise InputError("must hold several drives; name a domain, or group", key=key)
        known = [*blocks, "group", "system"]
        if within not in known and get_close_matches(within.lower(), known, cutoff=0.8):
            _known(within, known, key)


def _check_repair(given: Values) -> None:
    for domain in given.get("domains", ()):
        if "uplink" in domain and ("repair.rebuild" in given or "drives.capacity" not in given):
            raise InputError(
                "limits rebuilds that go by bandwidth; give drives.capacity, and no repair.rebuild",
                key=f"domains.{domain['name']}.uplink",
            )
    for key in NEED_BANDWIDTH:
        if key in given and "repair.rebuild" in given:
            raise InputError("contradicts repair.rebuild; give repair.bandwidth instead", key=key)
    pairs = (
        ("repair.iops", "repair.block"),
        ("repair.block", "repair.iops"),
        ("local.block", "repair.iops"),
    )
    for key, other in (*pairs, ("repair.link", "domains")):
        if key in given and other not in given:
            raise InputError(f"needs {other} too", key=key)
    if "repair.distributed" in given and kind_of_placement(given) in ("clustered", "declustered"):
        raise InputError(
            "is only for copysets, random and explicit placements, and pools; remove it",
            key="repair.distributed",
        )
    is_draid = has_draid(given)
    for key in ("drives.spared", "repair.replacement", "repair.spares"):
        if key in given and not is_draid:
            raise InputError("is only for dRAID, which has distributed spares", key=key)
    if is_draid and given.get("repair.fail_in_place"):
        raise InputError(
            "dRAID frees its spares only when drives are replaced; set repair.replacement instead",
            key="repair.fail_in_place",
        )
    if "local.code" in given and isinstance(parse_code(given["local.code"]), Draid):
        raise InputError("cannot be dRAID; give its stripes' code, like 8+2", key="local.code")
    if is_draid and (kind_of_placement(given) != "clustered" or "local.code" in given):
        raise InputError("dRAID lays out its own stripes; give a code like 8+2 here", key="code")
    if is_draid and (
        (needs_cluster_model(given) and len(set(code_names(given))) > 1) or placement_rules(given)
    ):
        raise InputError(
            "dRAID takes no placement rule, nor failing domains beside other codes", key="code"
        )
    if "placement.symbols" in given and (needs_cluster_model(given) or is_draid):
        raise InputError(
            "is for independent groups; write an explicit map", key="placement.symbols"
        )


def _check_volume(given: Values, count: int) -> None:
    if isinstance(parse_code(given.get("local.code", "1+0")), Volume):
        raise InputError("must be a plain group, such as raid6:8", key="local.code")
    volume = volume_of(given | {"pool": None})
    is_unstriped = isinstance(volume, Unstriped)
    if given.get("loss_extent") == "drives" and not is_unstriped:
        raise InputError("drives is only for the unraid and snapraid codes", key="loss_extent")
    if volume is None:
        return
    if not isinstance(given.get("code"), str) or count != volume.width:
        raise InputError(
            f"describes one whole {volume.system} volume, of {volume.width} drives; "
            "give all its drives in the code, and assess each volume alone",
            key="code",
        )
    for key in with_outermost_rule(given):
        if key.startswith(_NOT_FOR_VOLUMES):
            raise InputError(f"is not for {volume.system}, which lays out its own data", key=key)
    if is_unstriped and has_shared_causes(given):
        raise InputError(
            f"{volume.system} cannot be modelled with failing domains, bursts or contagion; "
            f"use shocks, or the code {volume.data}+{volume.parity}",
            key="code",
        )


def _check_lazy_repair(given: Values) -> None:
    if (threshold := given.get("repair.threshold", 1)) == 1:
        return
    for name in dict.fromkeys(code_names(given | {"pool": None})):
        if threshold > (tolerated := parse_code(name).margin()):
            raise InputError(
                f"{quote(name)} is sure to survive only {tolerated}, so it would be lost before a "
                f"repair began; use at most {max(tolerated, 1)}",
                key="repair.threshold",
            )
    clashes = {
        "dRAID": has_draid(given),
        "a local code": "local.code" in given,
        "copying to a peer": given.get("prediction.copy_to") == "peer",
        "rebuilds under way": "recovery.under_way" in given,
    }
    if clash := next((words for words, is_there in clashes.items() if is_there), None):
        raise InputError(f"cannot be modelled with {clash}; leave one out", key="repair.threshold")
