"""From a description to the model that the methods work on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from perdure import units
from perdure.codes import Code, Draid, parse_code
from perdure.codes.averages import fatal_chances, repair_speed
from perdure.errors import InputError
from perdure.system.description import System
from perdure.system.laws import Fixed, Law, exponential, parse_law
from perdure.system.model import Drive, Group, Model
from perdure.system.rules import count_drives, per_drive_lists
from perdure.system.settings import Settings

# A drive this far into its lifetime's tail had a chance of about 1e-40 of getting there.
_MOST_HAZARD_SURVIVED = 92.0


class _Sketch(NamedTuple):
    """What tells one group from another, before any of it is parsed."""

    code: str
    failed: tuple[int, ...]
    listed: tuple[tuple[Any, ...], ...]


class _Medium(NamedTuple):
    capacity: float | None
    fill: float
    sector: float
    sector_error: float


def resolve(system: System) -> Model:
    """Fill in the defaults, parse every value, and count the groups that are alike."""
    settings = Settings(system)
    values = settings.values
    lists = per_drive_lists(values)
    lists.pop("drives.names", None)
    failed = sorted(values.get("drives.failed", ()))
    if drive_of := values.get("placement.symbols"):
        lists = {key: tuple(entries[drive] for drive in drive_of) for key, entries in lists.items()}
        failed = sorted(map(drive_of.index, failed))
    sketches = _sketch_groups(values, failed, list(lists.values()))
    counts: Counter[Group] = Counter()
    names: Counter[str] = Counter()
    for sketch, count in sketches.items():
        counts[_build_group(sketch, list(lists), settings)] += count
        names[_short(sketch.code)] += count
    summary = " and ".join(name if n == 1 else f"{n:,} x {name}" for name, n in names.items())
    return Model(
        name=system.name or summary,
        summary=summary,
        mission=units.parse_hours(values["mission"]),
        groups=tuple(replace(group, count=count) for group, count in counts.items()),
        loss_extent=values["loss_extent"],
        assumptions=tuple(settings.assumptions),
        approximations=tuple(dict.fromkeys(settings.approximations)),
    )


def _short(code: str) -> str:
    """A name for a code, which may be a whole matrix."""
    name = " ".join(code.split())
    parsed = parse_code(code)
    return name if len(name) <= 40 else f"{name.partition(':')[0]} {parsed.data}+{parsed.parity}"


def _sketch_groups(
    values: dict[str, Any], failed: list[int], lists: list[tuple[Any, ...]]
) -> Counter[_Sketch]:
    code = values["code"]
    if isinstance(code, tuple):
        return Counter(_walk_groups(code, set(failed), lists))
    width = parse_code(code).width
    groups = count_drives(values) // width
    if lists:
        return Counter(_walk_groups([code] * groups, set(failed), lists))
    degraded: dict[int, list[int]] = defaultdict(list)
    for drive in failed:
        degraded[drive // width].append(drive % width)
    sketches = Counter(_Sketch(code, tuple(down), ()) for down in degraded.values())
    return sketches + Counter({_Sketch(code, (), ()): groups - len(degraded)})


def _walk_groups(
    codes: Sequence[str], failed: set[int], lists: list[tuple[Any, ...]]
) -> Iterator[_Sketch]:
    first = 0
    for name in codes:
        width = parse_code(name).width
        down = tuple(symbol for symbol in range(width) if first + symbol in failed)
        yield _Sketch(name, down, tuple(entries[first : first + width] for entries in lists))
        first += width


def _build_group(sketch: _Sketch, listed_keys: list[str], settings: Settings) -> Group:
    code = parse_code(sketch.code)
    settings.approximations += code.warnings
    rows = list(zip(*sketch.listed, strict=True)) or [()] * code.width
    distinct = {
        row: settings.values | dict(zip(listed_keys, row, strict=True))
        for row in dict.fromkeys(rows)
    }
    media = {row: _medium(values) for row, values in distinct.items()}
    medium = _shared_medium([media[row] for row in rows], settings.approximations)
    stored = (medium.capacity or 0.0) * medium.fill
    drives = {row: _drive(values, code, stored) for row, values in distinct.items()}
    return Group(
        code=code,
        drives=tuple(drives[row] for row in rows),
        failed=sketch.failed,
        policy=settings.values["repair.policy"],
        capacity=medium.capacity,
        fill=medium.fill,
        sectors=stored / medium.sector,
        sector_error=medium.sector_error,
        speeds=_speeds(code, settings.values.get("repair.read_advantage")),
    )


def _speeds(code: Code, advantage: Any) -> tuple[float, ...]:
    if advantage is None:
        return ()
    downs = range(1, len(fatal_chances(code)) - 1)
    try:
        return (1.0, *(units.parse_number(advantage) * repair_speed(code, down) for down in downs))
    except InputError as error:
        raise InputError(error.problem, key="repair.read_advantage") from None


def _medium(values: dict[str, Any]) -> _Medium:
    if "drives.capacity" not in values:
        return _Medium(None, 1.0, 1.0, 0.0)
    capacity = units.parse_bytes(values["drives.capacity"])
    sector = units.parse_bytes(values["drives.sector"])
    if sector > capacity:
        raise InputError("is less than one sector; check its unit", key="drives.capacity")
    if "drives.sector_error" in values:
        sector_error = units.parse_fraction(values["drives.sector_error"])
    else:
        bit_error = units.parse_fraction(values["drives.ure"])
        sector_error = min(-math.expm1(8 * sector * math.log1p(-bit_error)), 1 - 1e-16)
    return _Medium(capacity, units.parse_fraction(values["drives.fill"]), sector, sector_error)


def _shared_medium(media: list[_Medium], approximations: list[str]) -> _Medium:
    """Each stripe spans the whole group, so its drives all store the same amount."""
    if len(set(media)) == 1:
        return media[0]
    capacities, fills, sectors, errors = zip(*media, strict=True)
    if max(capacities) > 1.01 * min(capacities):
        approximations.append("A group uses only as much of each drive as its smallest one holds.")
    if any(len(set(column)) > 1 for column in (fills, sectors, errors)):
        approximations.append("Fill, sector size and read error rate are averaged within a group.")
    return _Medium(min(capacities), fmean(fills), fmean(sectors), fmean(errors))


def _drive(values: dict[str, Any], code: Code, stored: float) -> Drive:
    life = _lifetime(values)
    age = 0.0 if life.memoryless else units.parse_hours(values["drives.age"])
    if age and life.cumulative_hazard(age) > _MOST_HAZARD_SURVIVED:
        raise InputError(
            f"no drive with this lifetime lives to {values['drives.age']}; check both",
            key="drives.age",
        )
    if "repair.rebuild" in values:
        rebuild = parse_law(str(values["repair.rebuild"]))
    else:
        speedup = code.rebuild_speedup if isinstance(code, Draid) else 1.0
        rebuild = Fixed(stored / units.parse_bytes_per_hour(values["repair.bandwidth"]) / speedup)
    drive = Drive(life, age, parse_law(str(values["repair.delay"])), rebuild)
    if drive.mean_repair == 0:
        raise InputError("a repair must take some time; give more than zero", key="repair.rebuild")
    return drive


def _lifetime(values: dict[str, Any]) -> Law:
    if "drives.lifetime" in values:
        return parse_law(str(values["drives.lifetime"]))
    if "drives.mttf" in values:
        return exponential(units.parse_hours(values["drives.mttf"]))
    return exponential(units.HOURS_PER_YEAR / units.parse_per_year(values["drives.afr"]))
