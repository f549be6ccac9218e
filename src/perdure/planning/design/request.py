"""What is asked of a search, checked."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from perdure import units
from perdure.build import resolve
from perdure.errors import InputError, quote, suggest
from perdure.model import Assumption
from perdure.planning.design.goal import Goal
from perdure.planning.design.platforms import ANY, DOMAINS, PLATFORMS, Platform
from perdure.spec import System
from perdure.spec.defaults import TYPICAL_CAPACITY
from perdure.spec.fields import MAX_DRIVES
from perdure.spec.keys import kind_of_placement
from perdure.spec.overrides import flatten, override
from perdure.units import positive

WIDEST = 64
_FOR_ANY_LAYOUT = (
    *("name", "mission", "models", "drives.", "latent."),
    *("repair.rebuild", "repair.bandwidth", "repair.delay", "repair.policy"),
)
_CHOSEN = "is what design chooses; leave it out, or use compare"
_REFUSED = {
    "code": _CHOSEN,
    "pool": _CHOSEN,
    "pools": _CHOSEN,
    "local": "is chosen for a goal in events per PB-year; leave it out, or use compare",
    "placement.across": "is what design chooses; give hosts, racks and a domain to survive",
    "placement.per_domain": "is what design chooses; give hosts, racks and a domain to survive",
    "placement.map": _CHOSEN,
    "placement.symbols": _CHOSEN,
    "drives.failed": "is for a system that exists; leave it out",
    "drives.spared": "is for a system that exists; leave it out",
    "source": "is for a system that exists; leave it out",
    "what_if": "is no goal; name a domain to survive, or ask it of a design's spec",
}


@dataclass(frozen=True)
class Request:
    """`domains` counts the hosts, racks and zones, innermost first. `at_hand` is the most drives.

    `usable` is the room needed. With `data`, that is the room left after a failure.
    """

    goal: Goal
    usable: float | None
    data: float | None
    at_hand: int | None
    capacity: float
    price: float | None
    domains: dict[str, int]
    max_width: int
    platform: Platform
    placements: tuple[str, ...]
    settings: dict[str, Any]
    assumptions: tuple[Assumption, ...]


def read_goal(
    nines: float | None,
    eafdl: float | None,
    availability_nines: float | None,
    survive: str | None,
    events: float | None = None,
) -> Goal:
    if (nines, eafdl, availability_nines, survive, events) == (None,) * 5:
        raise InputError("is missing; give a goal, such as 11", key="nines")
    match = re.fullmatch(r"(?:([1-9]\d{0,2}) ?)?(host|rack|zone)s?", str(survive).strip())
    if survive is not None and not match:
        raise InputError(
            f'{quote(survive)} must be like host, rack, zone or "2 hosts"', key="survive"
        )
    return Goal(
        _from_nines("nines", nines),
        None if eafdl is None else _number("eafdl", eafdl, 1, "1e-12"),
        _from_nines("availability_nines", availability_nines),
        (int(match[1] or 1), match[2]) if match else None,
        events=None if events is None else _number("events_per_pb_year", events, 1e9, "2e-3"),
    )


def read_request(
    goal: Goal,
    settings: Mapping[str, Any],
    *,
    usable: str | None,
    drive_price: float | None,
    hosts: int | None,
    racks: int | None,
    max_width: int,
    for_: str | None,
    zones: int | None = None,
    data: str | None = None,
) -> Request:
    if for_ is not None and for_ not in PLATFORMS:
        raise InputError(f"{quote(for_)} is unknown; {suggest(for_, PLATFORMS)}", key="for_")
    platform = PLATFORMS[for_] if for_ else ANY
    domains = _domains((hosts, racks, zones), goal, platform)
    given = {key: value for key, value in flatten(settings).items() if value is not None}
    _check_keys(given, domains)
    at_hand = given.pop("drives.count", None)
    of_settings = given.pop("drives.price", None)
    drive_price = of_settings if drive_price is None else drive_price
    if data is not None and usable is not None:
        raise InputError("contradicts the usable size; give only one", key="data")
    if usable is None and data is None and at_hand is None:
        raise InputError("is missing; give a size such as 1PB, or the drives at hand", key="usable")
    assumptions = []
    if "drives.capacity" not in given:
        given["drives.capacity"] = TYPICAL_CAPACITY.value
        assumptions.append(Assumption("drives.capacity", TYPICAL_CAPACITY.value, "default"))
    if data is not None and "drives.fill" not in given:
        given["drives.fill"] = platform.fill
        assumptions.append(Assumption("drives.fill", platform.fill, "default"))
    _check_values(given)
    if "name" in given and for_:
        platform.check_name(given["name"])
    placements = _placements(given, platform)
    given.pop("placement.kind", None)
    capacity = units.parse_bytes(given["drives.capacity"])
    size = None if usable is None else _parsed("usable", positive(units.parse_bytes), usable)
    if held := None if data is None else _parsed("data", positive(units.parse_bytes), data):
        size = held / units.parse_fraction(given["drives.fill"])
    if size and size / capacity >= MAX_DRIVES:
        problem = f"takes more than the limit of {MAX_DRIVES:,} drives"
        raise InputError(problem, key="data" if held else "usable")
    return Request(
        goal=goal,
        usable=size,
        data=held,
        at_hand=None if at_hand is None else _whole("drives.count", at_hand, 2, MAX_DRIVES),
        capacity=capacity,
        price=None
        if drive_price is None
        else _number("drive_price", drive_price, 1e15, "300", units.parse_price),
        domains=domains,
        max_width=_whole("max_width", max_width, 2, WIDEST),
        platform=platform,
        placements=placements,
        settings=given,
        assumptions=tuple(assumptions),
    )


def _parsed(key: str, parse: Callable[[str], float], value: object) -> float:
    try:
        return parse(str(value))
    except InputError as error:
        raise InputError(error.problem, key=key) from None


def _number(
    key: str,
    value: object,
    below: float,
    example: str,
    parse: Callable[[str], float] = units.parse_number,
) -> float:
    if not 0 < (number := _parsed(key, parse, value)) < below:
        problem = f"{quote(value)} must be above 0 and below {below:g}, such as {example}"
        raise InputError(problem, key=key)
    return number


def _from_nines(key: str, nines: float | None) -> float | None:
    return (
        None if nines is None else math.pow(10, -_number(key, nines, 200, "11", units.parse_nines))
    )


def _whole(key: str, value: object, least: int, most: int) -> int:
    try:
        number = units.parse_number(str(value))
    except InputError:
        number = math.nan
    if not (least <= number <= most and number == int(number)):
        raise InputError(f"{quote(value)} must be a whole number from {least} to {most:,}", key=key)
    return int(number)


def _domains(counts: Sequence[int | None], goal: Goal, platform: Platform) -> dict[str, int]:
    domains = {
        name: _whole(f"{name}s", count, 1, MAX_DRIVES)
        for name, count in zip(DOMAINS, counts, strict=True)
        if count is not None
    }
    for name in domains.keys() - set(platform.domains):
        raise InputError(f"{platform.title} cannot spread over {name}s; drop it", key=f"{name}s")
    for inner, outer in pairwise(domains):
        if domains[inner] % domains[outer]:
            problem = f"must be a multiple of the {domains[outer]} {outer}s"
            raise InputError(problem, key=f"{inner}s")
    if goal.survive and (name := goal.survive[1]) not in domains:
        raise InputError(f"needs the number of {name}s too", key="survive")
    return domains


def _check_keys(given: dict[str, Any], domains: dict[str, int]) -> None:
    for key, value in given.items():
        table, _, rest = key.partition(".")
        if problem := _REFUSED.get(key) or _REFUSED.get(table):
            raise InputError(problem, key=key)
        if table in ("drives", "repair") and isinstance(value, list | tuple):
            raise InputError("must be one value, since design takes like drives", key=key)
        name, _, word = rest.partition(".")
        if table == "domains" and word and name in DOMAINS and name not in domains:
            raise InputError(f"needs the number of {name}s too", key=key)
        if table == "domains" and (name not in domains or word in ("", "size", "name")):
            raise InputError(
                "give the number of hosts or racks, and then keys such as domains.host.afr", key=key
            )


def _check_values(given: dict[str, Any]) -> None:
    """Refuse a bad value at once, where it would otherwise only rule out each layout in turn."""
    plain = {key: value for key, value in given.items() if key.startswith(_FOR_ANY_LAYOUT)}
    resolve(System(**override({"code": "rep2"}, plain)))


def _placements(given: dict[str, Any], platform: Platform) -> tuple[str, ...]:
    keys = [key for key in given if key.startswith("placement.")]
    if not keys:
        return platform.placements
    if platform is not ANY and (extra := [key for key in keys if key != "placement.kind"]):
        raise InputError(f"follows from the layout in {platform.title}; drop it", key=extra[0])
    kind = kind_of_placement(given)
    allowed = (*ANY.placements, "random", "copysets") if platform is ANY else platform.placements
    if kind not in allowed:
        problem = f"{quote(kind)} cannot be searched here; {suggest(kind, allowed)}"
        raise InputError(problem, key="placement.kind")
    if "placement.spread" in given:
        given["placement.spread"] = _whole(
            "placement.spread", given["placement.spread"], 2, MAX_DRIVES
        )
    return (kind,)
