"""What must hold between the keys of a description."""

from typing import Any

from perdure.codes import parse_code
from perdure.errors import InputError, quote, suggest
from perdure.system.availability_rules import check_availability
from perdure.system.cluster_rules import (
    check_cluster,
    code_names,
    has_draid,
    kind_of_placement,
    unit_width,
)
from perdure.system.fields import MAX_DRIVES
from perdure.system.overrides import ALTERNATIVES, Document, flatten
from perdure.system.scenarios import parse_scenarios
from perdure.units import parse_fraction, parse_number

_NOT_PER_DRIVE = {"drives.failed", "drives.spared"}


def check_consistency(document: Document) -> None:
    """Refuse keys that contradict each other."""
    given = flatten(document)
    for keys in ALTERNATIVES:
        if len(clash := [key for key in keys if key in given]) > 1:
            raise InputError(f"contradicts {clash[0]}; give only one of them", key=clash[1])
    _check_pools(given)
    count = count_drives(given)
    for key, values in per_drive_lists(given).items():
        if len(values) != count:
            raise InputError(
                f"has {len(values):,} entries for {count:,} drives; "
                "give one for each drive, or a single value",
                key=key,
            )
    for key in ("drives.failed", "drives.spared"):
        if max(given.get(key, ()), default=0) >= count:
            mend = f"they are numbered 0 to {count - 1}"
            raise InputError(f"there is no drive {max(given[key])}; {mend}", key=key)
    failed = given.get("drives.failed", ()) + given.get("drives.spared", ())
    if len(set(failed)) < len(failed):
        raise InputError("lists a drive twice; list each once", key="drives.failed")
    check_cluster(given, count)
    check_availability(given, count)
    _check_latent(given)
    _check_prediction(given)
    parse_scenarios(given, count)
    symbols = given.get("placement.symbols", ())
    if symbols and (len(symbols) != count or sorted(symbols) != list(range(count))):
        raise InputError(
            f"must give the drive of each symbol, using each of 0 to {count - 1} once",
            key="placement.symbols",
        )
    if "repair.read_advantage" in given and not given.get("repair.policy", "").startswith("batch"):
        raise InputError(
            "sets the pace of a whole batch; set repair.policy to batch or batch-progressive",
            key="repair.read_advantage",
        )


def _check_pools(given: dict[str, Any]) -> None:
    if "pools" not in given:
        if "code" not in given:
            raise InputError('is missing; give one, such as "8+2" or "raidz2:6"', key="code")
        if "pool" in given:
            raise InputError("names one of the [[pools]], and there are none", key="pool")
        return
    for key in given:
        if key.startswith(("code", "placement.", "local.")) and key != "placement.seed":
            raise InputError(
                "contradicts [[pools]], in which each has its own layout; set pools.NAME.KEY",
                key=key,
            )
    names = [pool["name"] for pool in given["pools"]]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two are named {quote(twice[0])}; rename one", key="pools")
    if given.get("pool", names[0]) not in names:
        raise InputError(
            f"there is no pool {quote(given['pool'])}; {suggest(given['pool'], names)}", key="pool"
        )
    if len({"stored" in pool for pool in given["pools"]}) > 1:
        raise InputError("give stored for every pool, or for none", key="pools")
    if has_draid(given | {"pool": None}):
        raise InputError("dRAID lays out its own stripes, so it cannot share drives", key="pools")
    if not given.get("drives.count"):
        raise InputError("is missing; [[pools]] need it", key="drives.count")


def _check_latent(given: dict[str, Any]) -> None:
    for key, other in (("load", "write_error"), ("write_error", "load"), ("write_share", "load")):
        if f"latent.{key}" in given and f"latent.{other}" not in given:
            raise InputError(f"needs latent.{other} too", key=f"latent.{key}")
    if parse_number(given.get("latent.burst", 1)) < 1:
        raise InputError("is the sectors that one error spoils, so at least 1", key="latent.burst")


def _check_prediction(given: dict[str, Any]) -> None:
    if given.get("prediction.copy_to") != "peer":
        if parse_fraction(given.get("prediction.share", 0)) == 1:
            raise InputError("must be below 100%, or no drive is ever lost", key="prediction.share")
    elif kind_of_placement(given) != "clustered" or has_draid(given) or "local.code" in given:
        raise InputError(
            "peer is for plain groups of drives, which lend each other one; use spare",
            key="prediction.copy_to",
        )
    elif count_drives(given) == parse_code(code_names(given)[0]).width:
        raise InputError(
            "peer needs another group to copy to; add drives, or use spare",
            key="prediction.copy_to",
        )


def per_drive_lists(given: dict[str, Any]) -> dict[str, tuple[Any, ...]]:
    """The keys that have one entry for each drive."""
    return {
        key: value
        for key, value in given.items()
        if key.startswith(("drives.", "repair."))
        and key not in _NOT_PER_DRIVE
        and isinstance(value, tuple)
    }


def count_drives(given: dict[str, Any]) -> int:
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


def _count_scattered(given: dict[str, Any], unit: int) -> int:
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
