"""Telling groups of drives apart, and building each kind once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from perdure import units
from perdure.build import volumes
from perdure.build.bandwidth import pipes_of, rebuild_reads
from perdure.build.drive_values import drive_of, medium_of, shared_medium
from perdure.codes import Code, parse_code
from perdure.codes.averages import fatal_chances, repair_speed
from perdure.codes.volumes import Unstriped
from perdure.errors import InputError
from perdure.model import RepairPolicy
from perdure.model.group import Drive, Group
from perdure.model.shocks import labels_of
from perdure.spec.keys import Values

# Not a key of the spec: for each drive, its domain under each shock.
DOMAINS = "drives.domains"


class Sketch(NamedTuple):
    """What tells one group from another, before any of it is parsed."""

    code: str
    failed: tuple[int, ...]
    spared: tuple[int, ...]
    listed: tuple[tuple[str, tuple[Any, ...]], ...]
    domains: tuple[bytes, ...] = ()


def count_sketches(values: Values, lists: Values, drives: int) -> Counter[Sketch]:
    code = values["code"]
    if isinstance(code, tuple):
        return Counter(sketches(code, values, lists))
    width = parse_code(code).width
    if lists or "drives.spared" in values:
        return Counter(sketches([code] * (drives // width), values, lists))
    degraded: dict[int, list[int]] = defaultdict(list)
    for drive in sorted(values.get("drives.failed", ())):
        degraded[drive // width].append(drive % width)
    counts = Counter(Sketch(code, tuple(down), (), ()) for down in degraded.values())
    return counts + Counter({Sketch(code, (), (), ()): drives // width - len(degraded)})


def sketches(codes: Sequence[str], values: Values, lists: Values) -> Iterator[Sketch]:
    """One for each group, in order."""
    marked = [set(values.get(key, ())) for key in ("drives.failed", "drives.spared")]
    first = 0
    for name in codes:
        width = parse_code(name).width
        failed, spared = (
            tuple(s for s in range(width) if first + s in drives) for drives in marked
        )
        listed = {key: entries[first : first + width] for key, entries in lists.items()}
        domains = tuple(map(_renumbered, zip(*listed.pop(DOMAINS, ()), strict=True)))
        yield Sketch(name, failed, spared, tuple(listed.items()), domains)
        first += width


@lru_cache(maxsize=64)
def _renumbered(domain_of: tuple[int, ...]) -> bytes:
    numbers: dict[int, int] = {}
    return labels_of([numbers.setdefault(domain, len(numbers)) for domain in domain_of])


def distinct_drives(values: Values, lists: Values, count: int) -> tuple[list[Values], list[int]]:
    """The values of each kind of drive, and the kind of each drive."""
    if not lists:
        return [values], [0] * count
    numbers: dict[tuple[Any, ...], int] = {}
    kind_of = [numbers.setdefault(row, len(numbers)) for row in zip(*lists.values(), strict=True)]
    return [values | dict(zip(lists, row, strict=True)) for row in numbers], kind_of


def build_group(sketch: Sketch, values: Values, approximations: list[str]) -> Group:
    code = parse_code(sketch.code)
    kinds, kind_of = distinct_drives(values, dict(sketch.listed), code.width)
    of_kind = list(map(medium_of, kinds))
    media = [of_kind[kind] for kind in kind_of]
    if isinstance(code, Unstriped):
        medium = volumes.unstriped_medium(code, media)
        stored = code.stored([one.stored for one in media])
    else:
        medium = shared_medium(media, approximations)
        stored = [medium.stored] * code.width
    # Re-striping reads what an array holds, and writes it all again.
    is_restriped = "local.code" in values and values.get("repair.fail_in_place")

    @cache
    def drive(kind: int, size: float) -> Drive:
        if "repair.rebuild" in kinds[kind]:
            return drive_of(kinds[kind], 0.0)
        pace = pipes_of(kinds[kind], "local.block").alone(rebuild_reads(code, values, True))
        return drive_of(kinds[kind], size / pace * (2 if is_restriped else 1))

    drives = list(map(drive, kind_of, stored))
    exposed, on_failed_drives = medium.stored, 1.0
    if isinstance(code, Unstriped):
        exposed = volumes.exposed_bytes(code, stored, drives)
        on_failed_drives = volumes.share_on_failed_drives(code, stored, drives)
        if code.system == "SnapRAID" and code.parity:
            mission = units.parse_hours(values["mission"])
            approximations.append(volumes.unsynced_note(code, drives, mission))
    return Group(
        code=code,
        drives=tuple(drives),
        failed=sketch.failed,
        policy=clustered_policy(RepairPolicy(values["repair.policy"]), drives, approximations),
        capacity=medium.capacity,
        fill=medium.fill,
        sectors=exposed / medium.sector,
        sector_error=medium.sector_error,
        swing=medium.swing,
        speeds=batch_speeds(code, values.get("repair.read_advantage")),
        on_failed_drives=on_failed_drives,
        threshold=values.get("repair.threshold", 1),
    )


def clustered_policy(
    policy: RepairPolicy, drives: Iterable[Drive], notes: list[str]
) -> RepairPolicy:
    if policy is RepairPolicy.PRIORITY and any(drive.delay.mean for drive in drives):
        notes.append("Priority in a group is taken as serial repair, delays included.")
    return policy.when_clustered()


def batch_speeds(code: Code, advantage: Any) -> tuple[float, ...]:
    if advantage is None:
        return ()
    downs = range(1, len(fatal_chances(code)) - 1)
    try:
        return (1.0, *(units.parse_number(advantage) * repair_speed(code, down) for down in downs))
    except InputError as error:
        raise InputError(error.problem, key="repair.read_advantage") from None
