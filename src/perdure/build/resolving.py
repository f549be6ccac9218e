"""From a description to the model that the methods work on."""

import weakref
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from perdure import units
from perdure.build.analyses import fail_in_place_of, maintenance_of, outages_of
from perdure.build.backups import build_backup
from perdure.build.clusters import build_cluster
from perdure.build.fitted import End
from perdure.build.groups import DOMAINS, build_group, count_sketches
from perdure.build.log import build_log
from perdure.build.present import (
    inventory_of,
    with_only_the_rest_read,
    with_rebuilds_begun,
    with_stuck_repairs,
)
from perdure.build.settings import Settings
from perdure.build.shocks import (
    cluster_with_shocks,
    domains_of_drives,
    group_with_shocks,
    shock_tables,
    shock_tail,
    stand_in_notes,
    ties_groups,
)
from perdure.build.uplinks import with_uplinks
from perdure.codes import Draid, Mds, parse_code
from perdure.errors import UnsupportedError
from perdure.model.cluster import Cluster, Lending
from perdure.model.group import Group
from perdure.model.repair_time import hours_to_repair
from perdure.model.system import Model, Recovery
from perdure.notes import NoteKind, as_notes
from perdure.spec.defaults import DEFAULTS
from perdure.spec.description import System
from perdure.spec.keys import (
    LABEL_KEYS,
    TIED,
    Values,
    code_names,
    count_drives,
    has_draid,
    has_shared_causes,
    is_allocated,
    kind_of_placement,
    needs_cluster_model,
    per_drive_lists,
    unit_width,
)
from perdure.spec.overrides import flatten
from perdure.spec.scenarios import parse_scenarios

# Loading a system resolves it, and so does each method, but a large map takes seconds.
_recent: dict[int, Model] = {}
_MODELS_KEPT = 4
_NOT_FOR_BUILDING = (*LABEL_KEYS, "drives.model", "drives.kind", "drives.symptoms", "drives.price")
_NEED_TOPOLOGY = ("domains", "what_if", "maintenance.stop", "repair.fail_in_place")


def resolve(system: System) -> Model:
    """Fill in the defaults, parse every value, and count the groups that are alike."""
    if (model := _recent.get(id(system))) is None:
        model = _recent[id(system)] = _resolve(system)
        weakref.finalize(system, _recent.pop, id(system), None)
        for key in list(_recent)[:-_MODELS_KEPT]:
            _recent.pop(key, None)
    return model


def resolve_healthy(system: System) -> Model:
    """The same with no drive failed, spared or ailing. A cluster is seldom laid out again."""
    model = resolve(system)
    topology, inventory = model.topology, model.inventory
    if (
        topology is None
        or model.parts != (topology,)
        or (topology.arrays or topology.lending or system.drives.symptoms or inventory.stuck)
    ):
        return _resolve(healthy_twin(system))
    topology = replace(
        topology, failed=(), spares=topology.spares and replace(topology.spares, used=())
    )
    return replace(
        model,
        clusters=(topology,),
        topology=topology,
        failed_drives=(),
        inventory=replace(inventory, failed=(), under_way=frozenset(), alerts=()),
        maintenance=model.maintenance and replace(model.maintenance, stops=(), needed=()),
        recovery=None,
    )


def healthy_twin(system: System) -> System:
    given = flatten(system.to_dict())
    keys = (
        "drives.failed",
        "drives.spared",
        "drives.symptoms",
        "alerts",
        "recovery.",
        "maintenance.",
    )
    return system.replace(dict.fromkeys(key for key in given if key.startswith(keys)))


def settings_of(system: System) -> Values:
    """Its dotted keys as written or assumed, for what writes other descriptions from this one."""
    return Settings(system).values


def in_the_field(system: System, model: Model) -> Model:
    """The system's `model`, or its healthy one, under the built-in shocks.

    Groups stay apart even if they share a domain. That counts twice a shock that loses two of them,
    and spares the far slower cluster model.
    """
    if system.domains and model.parts != (model.topology,):
        if not (model.layout.failed or model.layout.spared or model.layout.ailing):
            system = healthy_twin(system)
        return _resolve(system.model_copy(update={"shocks": "field"}), apart=not model.clusters)
    values: Values = {"shocks": "field", "domains": [{"name": one.name} for one in system.domains]}
    values |= {"local.code": system.local.code} if system.local else {}
    return replace(
        model,
        groups=tuple(group_with_shocks(values, group) for group in model.groups),
        clusters=tuple(cluster_with_shocks(values, cluster) for cluster in model.clusters),
        approximations=as_notes(NoteKind.MODEL, stand_in_notes(values)),
        shock_tail=shock_tail(values),
        recovery=model.recovery
        and Recovery(*(in_the_field(system, part) for part in model.recovery)),
    )


def resolve_for_replay(system: System) -> Model:
    """The same with its log, and no shocks. Groups that may share a domain are one cluster."""
    log = build_log(system)
    model = _resolve(bare := system.model_copy(update={"shocks": "none"}))
    topology, widths = model.topology, {group.code.width for group in model.groups}
    is_apart = not system.domains
    if topology and system.domains and not model.clusters:
        # Each group may be one whole domain, with no other around it that the log knows.
        inner, groups = topology.levels[1], topology.groups
        is_apart = np.array_equal(inner.block_of, groups.of_unit) and (
            groups.count == 1 or not {level.name for level in topology.levels[2:]} & {*log.names}
        )
    if model.parts != (topology,) and not (is_apart and max(widths, default=0) <= log.sizes[0]):
        model = _resolve(bare, tied=True)
    unused = {
        "Replay starts each rebuild afresh, however far it has got.": model.recovery,
        "Replay leaves out the drives' symptoms.": model.layout.ailing,
    }
    notes = as_notes(NoteKind.WEIGHTY, (note for note, applies in unused.items() if applies))
    return replace(model, log=log, approximations=(*model.approximations, *notes))


def resolve_at(system: System, end: End) -> Model:
    """The same with each fitted failure rate at one end of its 95% interval."""
    return _resolve(system, end)


def _resolve(
    system: System, end: End | None = None, *, apart: bool = False, tied: bool = False
) -> Model:
    settings = Settings(system, end)
    build = partial(_build, system, settings, apart=apart, tied=tied)
    values = with_stuck_repairs(settings.values)
    model = build(values)
    inventory = model.inventory
    if not inventory.under_way or inventory.stuck or model.layout.margin < 0:
        return model
    during = with_only_the_rest_read(
        build(with_rebuilds_begun(values, inventory.under_way)), values
    )
    # Long enough that a repair of random length has all but surely ended.
    is_sure = all(not (one.delay.variance or one.rebuild.variance) for one in during.kinds_of_drive)
    during = replace(during, mission=hours_to_repair(during) * (2 if is_sure else 10))
    after = build({key: value for key, value in values.items() if key != "drives.failed"})
    return replace(model, recovery=Recovery(during, after))


def _build(system: System, settings: Settings, given: Values, *, apart: bool, tied: bool) -> Model:
    values = {key: value for key, value in given.items() if key not in _NOT_FOR_BUILDING}
    notes = list(settings.approximations)
    for name in {*code_names(values), values.get("local.code")} - {None}:
        notes += parse_code(name).warnings
    groups: tuple[Group, ...] = ()
    values = with_uplinks(values, notes)
    topology, notes = None, notes + stand_in_notes(values)
    if tied or (not apart and _shocks_tie_groups(values)):
        values[TIED] = True
        if values["loss_extent"] == "drives":
            raise UnsupportedError("cannot reach across the domains of such a volume", key="shocks")
        if has_draid(values) and len(set(code_names(values))) > 1:
            raise UnsupportedError("cannot tie dRAID to groups of another code", key="shocks")
    if needs_cluster_model(values):
        topology = build_cluster(values, cluster_notes := list[str]())
        if values.get("prediction.copy_to") == "peer":
            topology = replace(topology, lending=_lending(values, topology))
        if shock_tables(values):
            topology = cluster_with_shocks(values, topology)
        clusters: tuple[Cluster, ...] = (topology,)
        if _is_only_groups(values, topology):
            groups, clusters = _independent_parts(_in_symbol_order(values, topology), notes)
        else:
            notes += cluster_notes
    else:
        if any(values.get(key) for key in _NEED_TOPOLOGY):
            topology = build_cluster(values, [])
        groups, clusters = _independent_parts(_in_symbol_order(values, topology), notes)
    notes += _sharing_notes(values, topology, groups) + _scrub_notes(values, groups, clusters)
    target = values.get("target.events_per_pb_year")
    summary = _summary(values, topology)
    values = {key: DEFAULTS[key].value for key in ("site_loss", "object_size")} | values
    model = Model(
        name=system.pool or system.name or summary,
        summary=summary,
        mission=units.parse_hours(values["mission"]),
        groups=groups,
        clusters=clusters,
        topology=topology,
        loss_extent=values["loss_extent"],
        assumptions=tuple(settings.assumptions),
        approximations=as_notes(NoteKind.MODEL, notes),
        failed_drives=tuple(values.get("drives.failed", ())),
        shock_tail=shock_tail(values),
        inventory=inventory_of(given, topology),
        maintenance=maintenance_of(given, topology),
        object_size=units.parse_bytes(values["object_size"]),
        aborts=values.get("repair.on_read_error") == "abort",
        backups=tuple(build_backup(keys, _resolve) for keys in values.get("backups", ())),
        site_loss_rate=units.parse_per_year(values["site_loss"]) / units.HOURS_PER_YEAR,
        outages=outages_of(values),
        fail_in_place=fail_in_place_of(values),
        most_losses_per_pb_year=units.parse_number(target) if target else None,
        rate_range=settings.fitted and ("bounded" if settings.fitted.has_floor else "reaches zero"),
        scenarios=parse_scenarios(settings.values, count_drives(values)),
    )
    return _priced(model, given) if "drives.price" in given else model


def _priced(model: Model, values: Values) -> Model:
    """A pool that shares its drives pays for the raw space that a TB of it takes."""
    if not (usable := model.layout.usable_bytes):
        return model

    def total(key: str, parse: Callable[[str], float]) -> float:
        each = values[key]
        return sum(map(parse, each)) if type(each) is tuple else parse(each) * count_drives(values)

    if "pools" in values:
        pools = model.clusters[0].pools
        raw = [pool.stripes.size * pool.symbol_bytes for pool in pools]
        efficiency = np.average([pool.code.efficiency for pool in pools], weights=raw)
        usable = float(efficiency) * total("drives.capacity", units.parse_bytes)
    return replace(
        model, cost_per_usable_tb=1e12 * total("drives.price", units.parse_price) / usable
    )


def _shocks_tie_groups(values: Values) -> bool:
    if has_shared_causes(values) or domains_of_drives(values, count_drives(values)) is None:
        return False
    return has_draid(values) or ties_groups(values, build_cluster(values, []))


def _is_only_groups(values: Values, topology: Cluster) -> bool:
    """Whether a map or a declustered layout comes to independent groups, which are far quicker."""
    groups, code = topology.groups, topology.pools[0].code
    if is_allocated(values):
        return False
    if "pools" in values or has_shared_causes(values) or (groups.sizes != code.width).any():
        return False
    # Stripes in different orders have different fatal sets, unless only their number matters.
    return (
        isinstance(code, Mds) or sum(len(pool.stripes) for pool in topology.pools) == groups.count
    )


def _lending(values: Values, topology: Cluster) -> Lending:
    share = units.parse_fraction(values["prediction.share"])
    alone = {key: value for key, value in values.items() if not key.startswith("prediction.")}
    if needs_cluster_model(alone) or values["repair.policy"] != "parallel":
        return Lending(share)
    return Lending(share, _independent_parts(_in_symbol_order(alone, topology), [])[0])


def _scrub_notes(
    values: Values, groups: tuple[Group, ...], clusters: tuple[Cluster, ...]
) -> list[str]:
    if "latent.scrub" not in values:
        return []
    rates = [sum(drive.long_run_rate for drive in group.drives) for group in groups]
    rates += [
        c.pools[0].code.width * max(d.long_run_rate for d in c.kinds_in(c.levels[0]))
        for c in clusters
    ]
    if max(rates) * units.parse_hours(values["latent.scrub"]) < 0.1:
        return []
    return [
        "Only scrubs clear latent errors. Rebuilds would too, so scrubs this rare overstate them."
    ]


def _in_symbol_order(values: Values, topology: Cluster | None) -> Values:
    """The same values, with the drives renumbered to follow their groups."""
    drive_of = values.get("placement.symbols")
    if topology and ("placement.across" in values or kind_of_placement(values) != "clustered"):
        order = np.concatenate([pool.stripes.ravel() for pool in topology.pools])
        if len(order) != topology.units:
            order = np.argsort(topology.groups.of_unit, kind="stable")
        drive_of = order.tolist()
    if (domains := domains_of_drives(values, count_drives(values))) is not None:
        values = values | {DOMAINS: tuple(zip(*(each.tolist() for each in domains), strict=True))}
    if not drive_of:
        return values
    lists = per_drive_lists(values).items()
    moved = {key: tuple(entries[drive] for drive in drive_of) for key, entries in lists}
    failed = np.flatnonzero(np.isin(drive_of, values.get("drives.failed", ()))).tolist()
    return values | moved | {"drives.failed": tuple(failed)}


def _independent_parts(
    values: Values, notes: list[str]
) -> tuple[tuple[Group, ...], tuple[Cluster, ...]]:
    groups: Counter[Group] = Counter()
    clusters = []
    sketches = count_sketches(values, per_drive_lists(values), count_drives(values))
    for sketch, count in sketches.items():
        if isinstance(code := parse_code(sketch.code), Draid):
            own = {"code": sketch.code, "drives.count": code.width, "domains": ()}
            own |= {"drives.failed": sketch.failed, "drives.spared": sketch.spared}
            cluster = build_cluster(values | dict(sketch.listed) | own, notes)
            if shock_tables(values):
                cluster = cluster_with_shocks(values, cluster)
            clusters.append(replace(cluster, count=count))
        else:
            group = build_group(sketch, values, notes)
            groups[group_with_shocks(values, group, sketch.domains)] += count
    return tuple(replace(group, count=count) for group, count in groups.items()), tuple(clusters)


def _sharing_notes(
    values: Values, topology: Cluster | None, groups: tuple[Group, ...]
) -> list[str]:
    caps = " and ".join(key for key in ("repair.network", "repair.link") if key in values)
    if caps and (
        groups or (topology and topology.groups.is_clustered.all() and not has_draid(values))
    ):
        return [f"Each rebuild has the whole of {caps}, even while others run."]
    is_split = (topology.groups.sizes > 1).sum() > 1 if topology else has_draid(values)
    return [f"Each group has the whole of {caps} to itself."] if caps and is_split else []


def _summary(values: Values, topology: Cluster | None) -> str:
    kind, names = kind_of_placement(values), code_names(values)
    stripes = sum(len(pool.stripes) for pool in topology.pools) if topology else 0
    inside = f" over {_short(values['local.code'])}" if "local.code" in values else ""
    if topology and len(names) > 1 and "pools" in values:
        return f"{len(names)} pools of " + ", ".join(dict.fromkeys(map(_short, names)))
    if topology and kind == "explicit" and stripes == 1:
        return f"{_short(names[0])}{inside}"
    if topology and kind != "clustered":
        groups = topology.spread.groups if topology.spread else 0
        how = {
            "declustered": "declustered" + f" in {groups:,} groups" * (groups > 1),
            "copysets": f"in {stripes:,} copysets",
        }.get(kind, f"in {stripes:,} {'random' if kind == 'random' else 'mapped'} stripes")
        return f"{_short(names[0])}{inside} {how}"
    counts = Counter(map(_short, names))
    if not isinstance(values["code"], tuple):
        width = unit_width(values) * parse_code(names[0]).width
        counts[_short(names[0])] = count_drives(values) // width
    return " and ".join(f"{n:,} x " * (n > 1) + name for name, n in counts.items()) + inside


def _short(code: str) -> str:
    """A name for a code, which may be a whole matrix."""
    name = " ".join(code.split())
    parsed = parse_code(code)
    return name if len(name) <= 40 else f"{name.partition(':')[0]} {parsed.data}+{parsed.parity}"
