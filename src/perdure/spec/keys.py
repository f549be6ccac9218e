"""What the dotted keys of a description imply about its layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from perdure import units
from perdure.codes import Draid, parse_code
from perdure.codes.shapes import Integers
from perdure.codes.volumes import Allocated, Volume
from perdure.errors import InputError
from perdure.spec.fields import MAX_DRIVES
from perdure.spec.overrides import KIND_OF

Values = dict[str, Any]
# Not a key of the spec: set once it is known that shocks or a log tie the groups together.
TIED = "tied"
# These tell drives apart, and change no figure.
LABEL_KEYS = ("drives.names", "drives.serials")
_NOT_PER_DRIVE = {"drives.failed", "drives.spared"}


def kind_of_placement(given: Values) -> str:
    """As stated, or else as a key that belongs to one kind implies."""
    if "pools" in given:
        return "explicit"
    implied = (kinds[0] for key, kinds in KIND_OF.items() if key in given and len(kinds) == 1)
    return str(given.get("placement.kind") or next(implied, "clustered"))


def unit_width(given: Values) -> int:
    """The drives that together hold one symbol."""
    return parse_code(given["local.code"]).width if "local.code" in given else 1


def chosen_pools(given: Values) -> tuple[Values, ...]:
    """Those whose loss counts: the one that `pool` names, or else all."""
    return tuple(one for one in given["pools"] if given.get("pool") in (None, one["name"]))


def code_names(given: Values) -> tuple[str, ...]:
    if "pools" in given:
        return tuple(pool["code"] for pool in chosen_pools(given))
    code = given["code"]
    return code if isinstance(code, tuple) else (code,)


def has_draid(given: Values) -> bool:
    return any(isinstance(parse_code(name), Draid) for name in set(code_names(given)))


def volume_of(given: Values) -> Volume | None:
    """The code, if it is one that describes a whole volume."""
    codes = map(parse_code, set(code_names(given)))
    return next((code for code in codes if isinstance(code, Volume)), None)


def is_allocated(given: Values) -> bool:
    """Whether the code lays stripes by the drives' sizes, and they are not just one group."""
    is_uneven = any(
        isinstance(each := given.get(f"drives.{key}"), tuple) and len(set(each)) > 1
        for key in ("capacity", "fill")
    )
    return isinstance(code := volume_of(given), Allocated) and (is_uneven or not code.is_one_stripe)


def can_fail(domain: Values) -> bool:
    return (
        "mttf" in domain or "lifetime" in domain or units.parse_per_year(domain.get("afr", 0)) > 0
    )


def needs_cluster_model(given: Values) -> bool:
    """Whether anything may tie one group's fate to another's."""
    return (
        kind_of_placement(given) != "clustered" or has_shared_causes(given) or is_allocated(given)
    )


def has_shared_causes(given: Values) -> bool:
    """Whether anything but their stripes ties drives together."""
    return (
        any(key in given for key in ("bursts", "contagion.within", "local.code", TIED))
        or given.get("prediction.copy_to") == "peer"
        or any(map(can_fail, given.get("domains", ())))
    )


def domain_edges(domain: Values, count: int) -> Integers:
    """The first drive of each, and then the count."""
    size, key = domain["size"], f"domains.{domain['name']}.size"
    if isinstance(size, tuple):
        if sum(size) != count:
            raise InputError(f"the sizes add up to {sum(size):,}, not {count:,} drives", key=key)
        return np.cumsum([0, *size])
    if count % size:
        mend = "change drives.count, or list the size of each"
        raise InputError(f"{count:,} drives do not fill domains of {size:,}; {mend}", key=key)
    return np.arange(0, count + 1, size)


def placement_rules(given: Values) -> dict[str, int]:
    """The most symbols of a stripe in one block of each domain that has a rule, innermost first."""
    rules: dict[str, int] = {}
    for domain in given.get("domains", ()):
        limits = [domain["max_symbols"]] if "max_symbols" in domain else []
        if domain["name"] == given.get("placement.across"):
            limits.append(given.get("placement.per_domain", 1))
        rules |= {domain["name"]: min(limits)} if limits else {}
    return rules


def with_outermost_rule(given: Values) -> Values:
    """The same, with the outermost rule as `placement.across`, and the rest on their domains."""
    if not any("max_symbols" in domain for domain in given.get("domains", ())):
        return given
    rules = placement_rules(given)
    name = list(rules)[-1]
    domains = tuple(
        domain | {"max_symbols": rules[domain["name"]]} if domain["name"] in rules else domain
        for domain in given["domains"]
    )
    return given | {
        "domains": domains,
        "placement.across": name,
        "placement.per_domain": rules[name],
    }


def burst_name(burst: Values, index: int) -> str:
    return str(burst.get("name", f"burst{index + 1}" if index else "burst"))


def pool_as_placement(given: Values, pool: Values) -> Values:
    """The keys of a system that has this pool alone."""
    own = {
        f"placement.{key}": pool[key]
        for key in ("stripes", "across", "per_domain", "map")
        if key in pool
    }
    shared = {key: value for key, value in given.items() if key not in ("pools", "pool")}
    if "map" in pool:
        shared.pop("placement.seed", None)
    return with_outermost_rule(shared | own | {"code": pool["code"]})


@contextmanager
def blaming_pool(pool: Values) -> Iterator[None]:
    """Within this, an error in the keys of `pool_as_placement` names the pool's own."""
    try:
        yield
    except InputError as error:
        word = (error.key or "").rpartition(".")[2]
        problem = error.problem.replace("placement.", "")
        raise InputError(
            problem, key=f"pools.{pool['name']}" + f".{word}" * (word in pool)
        ) from None


def per_drive_lists(given: Values) -> dict[str, tuple[Any, ...]]:
    """The keys that have one entry for each drive."""
    return {
        key: value
        for key, value in given.items()
        if key.startswith(("drives.", "repair."))
        and key not in _NOT_PER_DRIVE
        and isinstance(value, tuple)
    }


def count_drives(given: Values) -> int:
    """How many drives there are: as stated, or else as many as the groups need."""
    if "pools" in given:
        return int(given["drives.count"])
    code, unit = given["code"], unit_width(given)
    if kind_of_placement(given) != "clustered":
        return _count_scattered(given, unit)
    if isinstance(code, tuple):
        needed = unit * sum(parse_code(name).width for name in code)
        if needed > MAX_DRIVES:
            raise InputError(f"{needed:,} drives are past the limit of {MAX_DRIVES:,}", key="code")
        if given.get("drives.count", needed) != needed:
            raise InputError(
                f"the groups listed under code hold {needed:,} drives; remove the count",
                key="drives.count",
            )
        return needed
    width = unit * parse_code(code).width
    count: int = given.get("drives.count", width)
    if count == 0 or count % width:
        fewer = count // width * width
        choices = f"{fewer} or {fewer + width}" if fewer else f"{width} or a multiple of it"
        raise InputError(
            f"{count} drives do not make whole groups of {width} ({code}); use {choices}",
            key="drives.count",
        )
    return count


def _count_scattered(given: Values, unit: int) -> int:
    if isinstance(given["code"], tuple):
        raise InputError("a list of codes needs the clustered placement; give one code", key="code")
    width = unit * parse_code(given["code"]).width
    mapped = unit * (max(map(max, given["placement.map"])) + 1) if "placement.map" in given else 0
    count: int = given.get("drives.count", max(mapped, given.get("placement.spread", 0), width))
    if count < width:
        raise InputError(f"a stripe needs {width} drives, not {count}", key="drives.count")
    if count % unit:
        raise InputError(f"{count} drives do not make whole arrays of {unit}", key="drives.count")
    if count > MAX_DRIVES:
        raise InputError(f"{count:,} drives are past the limit of {MAX_DRIVES:,}", key="placement")
    return count


def asks_availability(values: Values) -> bool:
    return any(key.startswith("availability.") for key in values) or any(
        "outage_every" in domain for domain in values.get("domains", ())
    )
