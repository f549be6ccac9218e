"""A system's availability, put together from that of its independent parts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from perdure.analyses.availability import timeout
from perdure.analyses.availability.any_data import hazard
from perdure.analyses.availability.caveats import caveats
from perdure.analyses.availability.formulas import Formulas
from perdure.analyses.availability.plain import simulate
from perdure.analyses.availability.queues import queued_reach
from perdure.analyses.availability.sources import Part, Reach, parts_of
from perdure.analyses.results import Access, Availability, Downtime, Timeout
from perdure.errors import InputError
from perdure.intervals import Estimate
from perdure.laws import NEVER
from perdure.model import Cluster, Model
from perdure.model.findings import Effort
from perdure.model.losses import SMALLEST_PROBABILITY
from perdure.model.outages import Outage
from perdure.model.renewal import mission_rate
from perdure.notes import NoteKind, as_notes
from perdure.units import HOURS_PER_YEAR


def assess_availability(model: Model, effort: Effort, *, is_plain: bool = False) -> Availability:
    outages, parts = model.outages, parts_of(model)
    assert outages
    clusters = [part.cluster for part in parts]
    quorums = list(dict.fromkeys((outages.read_quorum, outages.write_quorum)))
    notes = caveats(model, parts, is_plain=is_plain)
    stream, found = np.random.default_rng(effort.seed), []
    for index, part in enumerate(parts):
        cluster, sources, queue = part
        if not sources:
            found.append([Reach(Estimate(0.0), Estimate(0.0), {})] * len(quorums))
        elif is_plain:
            share = effort.share(1 / (len(parts) - index))
            found.append(simulate(part, quorums, model.mission, share, stream))
        elif queue:
            found.append([queued_reach(queue, sources, quorum) for quorum in quorums])
        else:
            formulas = Formulas(cluster, sources, model.mission, effort.seed)
            found.append([formulas.reach(quorum) for quorum in quorums])
            notes += sorted(formulas.notes)
    access = [_access(clusters, reaches) for reaches in zip(*found, strict=True)]
    return Availability(
        read=access[0],
        write=access[-1],
        timeouts=tuple(_timeout(model, parts, *entry) for entry in outages.of.items()),
        approximations=as_notes(NoteKind.METHOD, notes),
    )


def _access(clusters: Sequence[Cluster], reaches: Sequence[Reach]) -> Access:
    counts = np.array([cluster.count for cluster in clusters])
    shares = counts * [cluster.user_data for cluster in clusters]
    shares /= shares.sum()
    causes: dict[str, float] = defaultdict(float)
    for share, reach in zip(shares.tolist(), reaches, strict=True):
        for name, value in reach.causes.items():
            causes[name] += share * value
    objects, anys, total = (
        [r.object for r in reaches],
        [r.any_data for r in reaches],
        sum(causes.values()),
    )
    # Adding the ends of intervals errs on the wide side.
    mean = shares @ np.array([(each.value, *each.ends) for each in objects])
    some = -np.expm1(-counts @ hazard(np.array([(each.value, *each.ends) for each in anys])))
    return Access(
        object=_downtime(objects, *mean.tolist()),
        any_data=_downtime(anys, *some.tolist()),
        causes={name: value / total for name, value in causes.items() if total},
    )


def _downtime(parts: Sequence[Estimate], value: float, low: float, high: float) -> Downtime:
    is_bound = any(part.is_bound for part in parts) or value < SMALLEST_PROBABILITY
    is_sampled = any(part.interval for part in parts) and not is_bound
    share = min(max(high, SMALLEST_PROBABILITY) if is_bound else value, 1.0)
    return Downtime(
        unavailability=share,
        nines=abs(math.log10(share)),
        minutes_per_year=share * HOURS_PER_YEAR * 60,
        interval=(low, min(high, 1.0)) if is_sampled else None,
        upper_bound=is_bound,
    )


def _timeout(model: Model, parts: Sequence[Part], name: str, outage: Outage) -> Timeout:
    blocks, failures = 0, 0.0
    for cluster, sources, _ in parts:
        source = next(source for source in sources if source.name == f"{name}_outages")
        blocks += cluster.count * len(source.kind_of)
        for kind, count in zip(source.kinds, np.bincount(source.kind_of).tolist(), strict=False):
            failures += (
                cluster.count * count * (kind.life != NEVER) * mission_rate(kind, model.mission)
            )
    rate, lasts = failures / blocks, outage.lasts
    hours = needless = balanced = uptime = dies = afr = None
    if can_balance := 0 < rate * lasts.mean < 1:
        real_uptime = timeout.uptime_between(rate, 1 / outage.every, lasts.mean)
        balanced = timeout.balanced_timeout(rate, real_uptime, lasts)
    if model.outages and (hours := model.outages.timeout) is not None:
        outages_a_year = blocks * HOURS_PER_YEAR / (outage.every + lasts.mean)
        needless = outages_a_year * timeout.outlasting_chance(lasts, hours)
        try:
            if can_balance:
                uptime = timeout.balanced_uptime(rate, lasts, hours)
                dies = timeout.death_chance(rate, uptime, lasts.mean)
        except InputError:
            pass  # No uptime balances this timeout.
        with suppress(InputError):
            online = real_uptime if can_balance else outage.every
            afr = HOURS_PER_YEAR * timeout.balanced_failure_rate(online, lasts, hours)
    return Timeout(
        of=name,
        hours=hours,
        needless_repairs_per_year=needless,
        balanced_hours=balanced,
        balanced_uptime_hours=uptime,
        balanced_death_probability=dies,
        balanced_afr=afr,
    )
