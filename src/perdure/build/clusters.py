"""From the keys of a description to a cluster."""

import math
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from perdure import units
from perdure.build import volumes
from perdure.build.bandwidth import (
    Pipes,
    mapped_rebuilds,
    mean_symbols_read,
    pipes_of,
    rebuild_reads,
    shares_involved,
)
from perdure.build.contagion import build_contagion
from perdure.build.drive_values import drive_of, medium_of, repair_of
from perdure.build.groups import (
    batch_speeds,
    build_group,
    clustered_policy,
    distinct_drives,
    sketches,
)
from perdure.build.layouts import lay_out, lay_out_pools
from perdure.build.present import REPAIR_HOURS
from perdure.codes import Draid, parse_code
from perdure.codes.volumes import Allocated
from perdure.errors import InputError
from perdure.laws import NEVER, Floats, exponential
from perdure.model import RepairPolicy
from perdure.model.cluster import DRIVE, Burst, Cluster, Level, Spares
from perdure.model.group import Drive, Group
from perdure.notes import Note, NoteKind
from perdure.spec.fields import number_or_share
from perdure.spec.keys import (
    Values,
    burst_name,
    can_fail,
    code_names,
    count_drives,
    domain_edges,
    kind_of_placement,
    per_drive_lists,
    unit_width,
    volume_of,
)

MOST_KINDS_OF_ARRAY = 64


class _Timing(NamedTuple):
    """A level's mean rebuild hours from bandwidth, and the rest as `Level` has it."""

    hours: float
    scale: Floats
    demand: Floats
    is_per_unit: bool = False


def build_cluster(values: Values, notes: list[str]) -> Cluster:
    return _Builder(values, notes).build()


class _Builder:
    def __init__(self, values: Values, notes: list[str]) -> None:
        self._values, self._notes = values, notes
        count, self._width = count_drives(values), unit_width(values)
        self._kinds, kind_of = distinct_drives(values, per_drive_lists(values), count)
        self._kind_of = np.array(kind_of)
        self._typical = self._kinds[np.bincount(self._kind_of).argmax()]
        self._edges = {DRIVE: np.arange(count // self._width + 1)} | {
            domain["name"]: domain_edges(domain, count) // self._width
            for domain in values.get("domains", ())
        }
        self._media = list(map(medium_of, self._kinds))
        self._stored = self._by_unit([medium.stored for medium in self._media])
        if "pools" in values:
            self._laid = lay_out_pools(values, self._stored, self._edges, notes)
            pairs = zip(self._laid.pools, values["pools"], strict=True)
            self._pools = tuple(
                laid for laid, pool in pairs if values.get("pool") in (None, pool["name"])
            )
        else:
            self._laid = lay_out(values, self._stored, self._edges, notes)
            self._pools = self._laid.pools
        self._nodes = len(list(self._edges.values())[min(1, len(self._edges) - 1)]) - 1
        self._is_clustered = bool(self._laid.groups.is_clustered.all())
        self._reads = rebuild_reads(self._pools[0].code, values, self._is_clustered)
        self._mean_reads = mean_symbols_read(self._laid.pools, values, self._is_clustered)
        self._pipes = None if "repair.rebuild" in values else self._mean_pipes()
        self._policy = RepairPolicy(values["repair.policy"])
        if self._is_clustered:
            drives = (drive_of(kind, 1.0) for kind in self._kinds)
            self._policy = clustered_policy(self._policy, drives, notes)
        elif self._policy is RepairPolicy.PRIORITY and not self._laid.spread:
            notes.append(
                "Under priority, a stripe with several symbols missing is rebuilt at a pace set by "
                "the mean number of such stripes."
            )

    def build(self) -> Cluster:
        values, laid = self._values, self._laid
        units_level, arrays = self._arrays() if "local.code" in values else (self._drives(), ())
        levels = (units_level, *map(self._domain, values.get("domains", ())))
        failed = tuple(sorted(values.get("drives.failed", ())))
        if (
            failed
            and not arrays
            and sum(pool.stripes.size for pool in laid.pools) == len(self._stored)
        ):
            # As in a group, they queue in the order of their symbols.
            order = np.concatenate([pool.stripes.ravel() for pool in laid.pools])
            if len(np.unique(order)) == len(order):
                failed = tuple(order[np.isin(order, failed)].tolist())
        if arrays:
            is_lost = np.array([array.code.margin(array.failed) < 0 for array in arrays])
            failed = tuple(np.flatnonzero(is_lost[units_level.kind_of]).tolist())
        _, fills, sectors, errors, swings = zip(*self._media, strict=True)
        if len({*zip(sectors, errors, strict=True)}) > 1:
            self._notes.append("Sector size and read error rate are averaged over the cluster.")
        fill, sector, error = (np.array(x)[self._kind_of].mean() for x in (fills, sectors, errors))
        stripes = [laid.spread.groups if laid.spread else len(pool.stripes) for pool in self._pools]
        data = sum(
            n * pool.symbol_bytes * pool.code.width * pool.code.efficiency
            for n, pool in zip(stripes, self._pools, strict=True)
        )
        data *= arrays[0].code.efficiency if arrays else 1.0
        advantage = values.get("repair.read_advantage")
        if fill > 1.01 * laid.room and "drives.capacity" in values:
            self._notes.append(
                Note.warning(
                    "the pools' data does not fit on their fullest drives.", NoteKind.MODEL
                )
            )
        usable = float(data / fill * laid.room) if "drives.capacity" in values else None
        if isinstance(volume := volume_of(values), Allocated):
            usable = volumes.allocated_capacity(volume, values, self._notes)
        return Cluster(
            levels=levels,
            pools=tuple(
                replace(pool, speeds=batch_speeds(pool.code, advantage)) for pool in self._pools
            ),
            spread=laid.spread,
            saturating_cells=self._saturating_cells(),
            groups=laid.groups,
            policy=self._policy,
            symbols_read=self._mean_reads,
            threshold=values.get("repair.threshold", 1),
            failed=failed,
            user_data=data,
            usable_bytes=usable,
            sector=float(sector),
            # A local code mends the sectors that a rebuild across the network cannot read.
            sector_error=0.0 if arrays and arrays[0].code.distance > 1 else float(error),
            symbol_hours=self._pools[0].symbol_bytes / self._pipes.alone(self._reads)
            if self._pipes
            else 0.0,
            bursts=tuple(
                self._burst(index, levels) for index in range(len(values.get("bursts", ())))
            ),
            contagion=build_contagion(values, units_level, self._edges, laid),
            spares=self._spares(),
            arrays=arrays,
            swing=max(swings),
            is_drawn=kind_of_placement(values) in ("random", "copysets"),
            is_shared="pools" in values,
        )

    def _by_unit(self, of_kind: list[float]) -> Floats:
        """An array has its least drive's share of anything, once for each drive."""
        of_drive = np.array(of_kind)[self._kind_of].reshape(-1, self._width)
        return np.asarray(of_drive.min(axis=1) * self._width)

    def _mean_pipes(self) -> Pipes:
        speeds = self._speeds()
        if np.ptp(speeds) and not self._laid.groups.is_clustered.all():
            self._notes.append("Rebuilds that drives share run at their mean bandwidth.")
        return pipes_of(self._typical)._replace(unit=float(speeds.mean()))

    def _speeds(self) -> Floats:
        return self._by_unit([pipes_of(kind).unit for kind in self._kinds])

    def _spread_pace(self, cells: float) -> float:
        """Bytes rebuilt an hour in a group with so many working cells."""
        spread = self._laid.spread
        assert self._pipes
        assert spread
        share = cells / spread.cells / spread.groups
        nodes = min(self._nodes / spread.groups, spread.cells) * cells / spread.cells
        if "placement.across" not in self._values:
            nodes = max(nodes, 1.0)
        return float(self._pipes.shared(self._reads, share * len(self._stored), nodes))

    def _saturating_cells(self) -> float:
        if self._pipes is None or self._is_clustered:
            return math.inf if self._policy is RepairPolicy.PRIORITY else 0.0
        if not self._laid.spread:
            return self._pipes.network / self._pipes.unit
        return self._spread_pace(1e9) / self._spread_pace(1.0)

    def _timing(self, name: str, table: str, values: Values) -> _Timing:
        edges, laid = self._edges[name], self._laid
        ones, is_random = np.ones(len(edges) - 1), kind_of_placement(values) != "explicit"
        is_priority, is_own = self._policy is RepairPolicy.PRIORITY, f"{table}.rebuild" in values
        demand = 0 * ones
        if self._pipes is None or is_own:
            timing = _Timing(0.0, ones, demand, bool(laid.spread) and is_priority and not is_own)
        elif laid.spread and not self._is_clustered:
            pace = self._spread_pace(max(laid.spread.cells - 1, 1))
            timing = _Timing(float(laid.stored[0]) / pace, ones, ones, True)
        else:
            if self._is_clustered or not values.get("repair.distributed", not volume_of(values)):
                most = self._pipes._replace(unit=math.inf).alone(self._reads)
                each = laid.stored / np.minimum(self._speeds(), most)
                together = np.add.reduceat(laid.stored, edges[:-1]) / self._pipes.into_all
                hours = np.maximum(np.maximum.reduceat(each, edges[:-1]), together)
            else:
                hours, demand = mapped_rebuilds(
                    laid.pools,
                    laid.groups,
                    edges,
                    self._pipes,
                    self._nodes,
                    self._mean_reads,
                    is_random=is_random,
                )
            timing = _Timing(float(hours.mean()), hours / hours.mean(), demand)
        if (lazy := values.get("repair.threshold", 1)) > 1 and timing.demand.any():
            # One failure in so many starts a stripe's repair, which writes as many symbols.
            work = (self._mean_reads + lazy) / (self._mean_reads + 1) / lazy
            hours_alone = laid.pools[0].symbol_bytes / self._pipes.unit if self._pipes else 0.0
            least = 0.0 if laid.spread else min(hours_alone, timing.hours)
            timing = timing._replace(hours=max(timing.hours * work, least))
        if is_priority and not (laid.spread or demand.all()):
            # Putting some stripes first holds back the rebuilds that read from the same drives.
            involved = shares_involved(laid.pools, laid.groups, edges, is_random=is_random)
            timing = timing._replace(demand=np.where(demand > 0, demand, involved))
        return timing

    def _drives(self) -> Level:
        hours, scale, demand, is_per_unit = self._timing(DRIVE, "drives", self._values)
        if REPAIR_HOURS in self._values:
            # A time that was measured has the sharing of bandwidth in it already.
            is_measured = np.array(self._values[REPAIR_HOURS]) > 0
            scale, demand = (
                np.where(is_measured, 1.0, scale),
                np.where(is_measured, demand / is_measured.sum(), demand),
            )
        drives = [drive_of(kind, hours) for kind in self._kinds]
        numbers = {drive: index for index, drive in enumerate(dict.fromkeys(drives))}
        kind_of = np.array([numbers[drive] for drive in drives])[self._kind_of]
        return Level(DRIVE, self._edges[DRIVE], tuple(numbers), kind_of, scale, demand, is_per_unit)

    def _arrays(self) -> tuple[Level, tuple[Group, ...]]:
        values, numbers = self._values, dict[object, int]()
        found = list(
            sketches([values["local.code"]] * len(self._stored), values, per_drive_lists(values))
        )
        inside = {
            key: value
            for key, value in values.items()
            if key not in ("repair.network", "repair.link")
        }
        inside["repair.policy"] = values["local.policy"]
        kind_of = np.array([numbers.setdefault(sketch, len(numbers)) for sketch in found])
        if len(numbers) > MOST_KINDS_OF_ARRAY:
            raise InputError(
                f"there are {len(numbers):,} kinds of array, past the limit of "
                f"{MOST_KINDS_OF_ARRAY}; "
                "round the drives' values, so that more are alike",
                key="local.code",
            )
        arrays = tuple(build_group(sketch, inside, self._notes) for sketch in dict.fromkeys(found))
        hours, *rest = self._timing(DRIVE, "local", values)
        repair = repair_of(self._typical, hours, "local")
        kinds = tuple(Drive(exponential(_rough_life(array)), 0.0, *repair) for array in arrays)
        self._notes.append(
            "An array that its local code loses is rebuilt whole across the network."
        )
        return Level("array", self._edges[DRIVE], kinds, kind_of, *rest), arrays  # type: ignore[arg-type]

    def _domain(self, domain: Values) -> Level:
        name, table = domain["name"], f"domains.{domain['name']}"
        values = self._typical | {f"{table}.{key}": value for key, value in domain.items()}
        zeros = np.zeros(len(self._edges[name]) - 1, np.int64)
        if not can_fail(domain):
            return Level(
                name, self._edges[name], (), zeros, np.ones(len(zeros)), np.zeros(len(zeros))
            )
        hours, *rest = self._timing(name, table, values)
        kind = drive_of(values, hours, table)
        if "age" in domain and kind.life.memoryless:
            self._notes.append(f"The age of a {name} changes nothing at a constant failure rate.")
        kinds, kind_of = [kind], zeros
        if "only" in domain and len(set(domain["only"])) < len(zeros):
            kinds.append(replace(kind, life=NEVER, age=0.0))
            kind_of = np.where(np.isin(np.arange(len(zeros)), domain["only"]), 0, 1)
        return Level(name, self._edges[name], tuple(kinds), kind_of, *rest)  # type: ignore[arg-type]

    def _burst(self, index: int, levels: tuple[Level, ...]) -> Burst:
        burst = self._values["bursts"][index]
        name, taken = burst_name(burst, index), burst.get("of", DRIVE)
        table, level = f"bursts.{name}", list(self._edges).index(taken)
        values = self._typical | {f"{table}.{key}": value for key, value in burst.items()}
        timing = self._timing(taken, table, values)
        count = number_or_share(str(burst["takes"]), levels[level].blocks)
        delay, rebuild = repair_of(values, timing.hours, table)
        rate = 1 / units.parse_hours(burst["every"])
        demand = float(timing.demand.mean())
        if self._pipes is None or f"{table}.rebuild" in values:
            # The time that is given is for them all.
            demand = min(demand, 1 / count)
        return Burst(name, rate, level, count, delay, rebuild, demand, timing.is_per_unit)

    def _spares(self) -> Spares | None:
        values, code = self._values, parse_code(code_names(self._values)[0])
        if not (isinstance(code, Draid) and self._laid.spread):
            return None
        used = tuple(sorted(values.get("drives.spared", ())))
        if used and np.bincount(np.array(used) // code.children).max() > code.spares:
            raise InputError(
                f"a group has only {code.spares} spare{'s' * (code.spares != 1)}",
                key="drives.spared",
            )
        if self._pipes:
            refill = self._laid.stored[0] / self._pipes.unit
        else:
            # Without spare space, the rebuild that is given is already the one onto a new drive.
            speedup = code.rebuild_speedup if code.spares else 1.0
            refill = drive_of(self._typical, 0.0).rebuild.mean * speedup
        replacement = units.parse_hours(values.get("repair.replacement", 0))
        working = min(code.spares, values.get("repair.spares", code.spares))
        return Spares(working, used, replacement, float(refill))


def _rough_life(array: Group) -> float:
    distance, width = array.code.distance, array.code.width
    repair = fmean(drive.mean_repair for drive in array.drives)
    down = min(fmean(drive.mean_repair / drive.life.mean for drive in array.drives), 1 / width)
    return repair / max(distance * math.comb(width, distance) * down**distance, 1e-100)
