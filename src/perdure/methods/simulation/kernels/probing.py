"""The rare-event estimator.

A loss is identified by the failures whose drives are down at that instant. A probe branches off
an unbiased path, inserts such a set of failures, and lets everything else happen naturally. By
the Palm formula, the product of the inserted failures' hazards, over the density with which they
were planned, is then an unbiased count of the losses in which exactly those drives are down.
For a code that is not MDS, `targets` says which failures identify a loss.
"""

import math
from typing import Any, NamedTuple

from perdure.methods.simulation.kernels.dynamics import (
    copy_state,
    draw_luck,
    fail,
    install_drives,
    start_group,
    step,
)
from perdure.methods.simulation.kernels.harm import Harm, harm_of_failure
from perdure.methods.simulation.kernels.infancy import hasten
from perdure.methods.simulation.kernels.jit import entry, inlined, inner
from perdure.methods.simulation.kernels.planning import (
    Plan,
    Proposals,
    pick_given,
    pick_stratum,
    pick_times,
    pick_victims,
)
from perdure.methods.simulation.kernels.sampling import (
    Floats,
    Stream,
    bin_of,
    hazard_rate,
    interpolate,
)
from perdure.methods.simulation.kernels.state import BATCH, Rules, State
from perdure.methods.simulation.kernels.targets import (
    complete_target,
    next_natural_failure,
    share_of_loss,
)

# A tally has a sheet for what the probes find and one for what the paths themselves suffer.
# Each has a row for each bin of time, and these columns.
PROBED, SUFFERED = range(2)
FATAL, UNREADABLE, AMOUNT = range(3)
# The columns of a batch's evenly spread sequences. Each drive's luck follows these.
_TIME, _HEALTHY, _DEGRADED, FIRST_LUCK = range(4)
_AS_GOOD_AS_LOST = 1e-12
# The probes' scores are also counted by size, in steps of a factor of root two.
SIZES = 2200
_SIZE_OF_ONE = 2100


class Schedule(NamedTuple):
    """How many paths to run, and how many probes of each kind on each.

    With `first_loss_only`, a path ends once it has lost data, and amounts are not counted in full.
    """

    paths: int
    healthy_probes: int
    degraded_probes: int
    first_loss_only: bool


@inlined
def _turn(positions: Floats, steps: Floats, column: int) -> float:
    position = positions[column] + steps[column]
    positions[column] = position - (position >= 1)
    return float(positions[column])


@inlined
def _score(row: Floats, harm: Harm, intact: float, weight: float) -> float:
    fatal = weight * intact * harm.fatal
    unreadable = weight * intact * (1 - harm.fatal) * harm.unreadable
    row[FATAL] += fatal
    row[UNREADABLE] += unreadable
    row[AMOUNT] += weight * harm.amount
    return fatal + unreadable


@inlined
def count_score(sizes: Floats, schedule: Schedule, score: float, share_of_horizon: float) -> None:
    """A long run is judged by its second half, which sets the rate that it settles to."""
    if score > 0 and (share_of_horizon > 0.5 or not schedule.first_loss_only):
        size = _SIZE_OF_ONE + 2 * math.log2(score * schedule.healthy_probes)
        sizes[int(min(max(size, 0.0), SIZES - 1.0))] += 1


@inlined
def _mark(state: State, drive: int) -> None:
    state.slots[drive].marked = 1
    state.clock.marked += 1


@inner
def _follow_plan(
    rules: Rules,
    state: State,
    plan: Plan,
    stream: Stream,
    stratum: Any,
    loss_time: float,
    weight: float,
    bins: Floats,
    tally: Floats,
) -> float:
    """Insert the planned failures, and score the last if the loss is theirs. Returns the score."""
    clock, last = state.clock, stratum.forced - 1
    for index in range(stratum.forced):
        victim, now = plan.victims[index], loss_time - plan.leads[index]
        while clock.next_time < now:
            step(rules, state, stream)
        slot = state.slots[victim]
        if slot.down or clock.marked != stratum.given + index:
            break
        weight *= hazard_rate(rules.pieces, rules.drives[victim].life, now - slot.born)
        weight *= 1 - rules.drives[victim].announced
        harm = harm_of_failure(rules, rules.decoder, state, victim, now)
        if index == last:
            if weight := weight * share_of_loss(rules.decoder, state, harm, stratum):
                return _score(tally[PROBED, bin_of(bins, now)], harm, clock.intact, weight)
            break
        if harm.fatal == 1:
            break
        weight *= 1 - harm.fatal
        clock.intact *= 1 - harm.unreadable
        until = loss_time
        if rules.settings.policy == BATCH:
            # The victim's own natural failure is overtaken by the one inserted.
            slot.event = math.inf
            until = min(until - plan.leads[index + 1], next_natural_failure(rules.decoder, state))
        weight *= fail(rules, state, stream, victim, now, until)
        if not weight:
            break
        _mark(state, victim)
    return 0.0


@inlined
def _fail_at_start(rules: Rules, state: State, plan: Plan, stream: Stream, span: float) -> float:
    is_batch, chance = rules.settings.policy == BATCH, 1.0
    for drive in range(len(state.slots)):
        if rules.drives[drive].starts_failed:
            until = span if plan.given[drive] else 0.0
            if is_batch:
                state.slots[drive].event = math.inf
                until = min(span - plan.leads[0], next_natural_failure(rules.decoder, state))
            outlasts = fail(rules, state, stream, drive, 0.0, until)
            # In a batch, each draw replaces the one before.
            chance = outlasts if is_batch else chance * outlasts
            if plan.given[drive]:
                _mark(state, drive)
    return chance


@inner
def _advance(
    rules: Rules,
    schedule: Schedule,
    path: State,
    stream: Stream,
    until: float,
    bins: Floats,
    tally: Floats,
) -> bool:
    """Run a path up to a time. Returns whether it is still worth following."""
    clock = path.clock
    while clock.next_time < until:
        if schedule.first_loss_only and clock.intact < _AS_GOOD_AS_LOST:
            return False
        now, intact = clock.next_time, clock.intact
        harm = step(rules, path, stream)
        if harm.fatal or harm.unreadable:
            _score(tally[SUFFERED, bin_of(bins, now)], harm, intact, 1.0)
    return True


@entry
def run_probes(
    rules: Rules,
    proposals: Proposals,
    schedule: Schedule,
    path: State,
    probe: State,
    plan: Plan,
    stream: Stream,
    positions: Floats,
    steps: Floats,
    bins: Floats,
    tallies: Floats,
    sizes: Floats,
) -> None:
    """Add `schedule.paths` paths to each of the independent tallies, from its `positions`."""
    horizon, tables = bins[-1], proposals.tables
    for batch in range(len(tallies)):
        tally = tallies[batch]
        at = positions[batch]
        for _ in range(schedule.paths):
            for drive in range(len(path.slots)):
                path.luck[drive] = _turn(at, steps, FIRST_LUCK + drive)
            start_group(rules, path, stream, horizon)
            time_shift = _turn(at, steps, _TIME)
            for index in range(schedule.healthy_probes + schedule.degraded_probes):
                if index < schedule.healthy_probes:
                    position = (index + time_shift) / schedule.healthy_probes
                    begin, weight = interpolate(tables[0, 1], tables[0, 0], position)
                    healthy_shift = _turn(at, steps, _HEALTHY)
                    if not _advance(rules, schedule, path, stream, begin, bins, tally):
                        continue
                    copy_state(path, probe)
                    stratum = pick_stratum(proposals.healthy_strata, healthy_shift)
                    weight /= schedule.healthy_probes
                else:
                    degraded_shift = _turn(at, steps, _DEGRADED)
                    draw_luck(probe, stream)
                    install_drives(rules, probe, horizon)
                    stratum = pick_stratum(proposals.degraded_strata, degraded_shift)
                    begin, weight = 0.0, 1 / schedule.degraded_probes
                members = proposals.members[stratum.first : stratum.last]
                if schedule.degraded_probes:
                    weight *= pick_given(rules, members, plan, stream, stratum.given)
                weight *= pick_victims(rules, members, probe, plan, stream, begin, stratum.forced)
                weight *= complete_target(rules.decoder, members, plan, stream, stratum)
                if not weight:
                    continue
                queued = max(probe.clock.queue_end - begin, 0.0)
                span, inverse_density = pick_times(rules, tables, plan, stream, stratum, queued)
                span, stretch = hasten(rules, probe, plan, stratum, begin, span)
                weight *= inverse_density * stretch / stratum.share
                if stratum.given:
                    weight *= _fail_at_start(rules, probe, plan, stream, span)
                if weight and begin + span < horizon:
                    score = _follow_plan(
                        rules, probe, plan, stream, stratum, begin + span, weight, bins, tally
                    )
                    count_score(sizes, schedule, score, (begin + span) / horizon)
            _advance(rules, schedule, path, stream, horizon, bins, tally)
