"""The rare-event estimator.

A loss is identified by the failures whose drives are down at that instant. A probe branches off
an unbiased path, inserts such a set of failures, and lets everything else happen naturally. By
the Palm formula, the product of the inserted failures' hazards, over the density with which they
were planned, is then an unbiased count of the losses in which exactly those drives are down.
For a code that is not MDS, `targets` says which failures identify a loss. Those with a drive
down that a shock took are left to `shock_probing`.
"""

import math

from perdure.model.harm import Harm
from perdure.simulation.common.compiling.calling import entry
from perdure.simulation.common.compiling.declaring import Part, inlined, kernel
from perdure.simulation.common.kernels.arrays import Floats, Floats2, Floats3, Floats4, Stream
from perdure.simulation.common.kernels.policies import BATCH
from perdure.simulation.common.kernels.sampling import bin_of, hazard_rate, interpolate
from perdure.simulation.common.kernels.tags import BY_DRIVE, FIRST_CAUSE
from perdure.simulation.common.kernels.tallies import (
    AS_GOOD_AS_LOST,
    PROBED,
    SUFFERED,
    Firsts,
    Schedule,
    count_score,
)
from perdure.simulation.group.kernels.dynamics import (
    BY_CHANCE,
    copy_state,
    draw_uniforms,
    fail,
    install_drives,
    start_group,
    step,
)
from perdure.simulation.group.kernels.harm import (
    given_fatal,
    harm_of_failure,
    spared_so_far,
    suffer,
)
from perdure.simulation.group.kernels.infancy import hasten
from perdure.simulation.group.kernels.planning import (
    Plan,
    Proposals,
    Stratum,
    pick_given,
    pick_stratum,
    pick_times,
    pick_victims,
)
from perdure.simulation.group.kernels.shock_probing import (
    Routes,
    begin_planned_shock,
    probe_shocks,
    score_harm,
)
from perdure.simulation.group.kernels.state import Rules, State
from perdure.simulation.group.kernels.targets import (
    complete_target,
    next_natural_failure,
    share_of_loss,
)

# The columns of a batch's evenly spread sequences. Each drive's uniforms follows these.
_TIME, _HEALTHY, _DEGRADED, FIRST_LIFE = range(4)


@inlined
def _turn(positions: Floats, steps: Floats, column: int) -> float:
    position = positions[column] + steps[column]
    positions[column] = position - (position >= 1)
    return float(positions[column])


@inlined
def _mark(state: State, drive: int) -> None:
    state.slots[drive].marked = 1
    state.clock.marked += 1


@inlined
def _own_share(rules: Rules, state: State, harm: Harm, stratum: Stratum, by_shock: bool) -> float:
    if not rules.settings.by_sets:
        return 1.0 if state.clock.down == state.clock.marked else 0.0
    # Other drives may be down too, if they failed in the same way as the probe's.
    for drive in range(len(state.slots) if len(rules.shocks.domains) else 0):
        slot = state.slots[drive]
        if slot.down and not slot.marked and (not slot.tag & 1 if by_shock else slot.tag >= 0):
            return 0.0
    return share_of_loss(rules.decoder, state, harm, stratum)


@kernel
def _follow_plan(
    rules: Rules,
    state: State,
    plan: Plan,
    stream: Stream,
    stratum: Stratum,
    tag: int,
    loss_time: float,
    weight: float,
    bins: Floats,
    tally: Floats3,
) -> Firsts:
    """Insert the planned failures, and score the last if the loss is theirs. Returns the score.

    If the `tag` is a shock's, the weight has their rates already.
    """
    clock, last = state.clock, stratum.forced - 1
    for index in range(stratum.forced):
        victim, now = plan.victims[index], loss_time - plan.leads[index]
        while clock.next_time < now:
            step(rules, state, stream)
        slot = state.slots[victim]
        if slot.down or clock.marked != stratum.given + index:
            break
        if tag == BY_CHANCE:
            weight *= hazard_rate(rules.pieces, rules.drives[victim].life, now - slot.born)
            weight *= 1 - rules.drives[victim].announced
        harm = harm_of_failure(rules, state, victim, now)
        if index == last:
            if weight := weight * _own_share(rules, state, harm, stratum, tag != BY_CHANCE):
                row = tally[PROBED, bin_of(bins, now)]
                return score_harm(state, row, harm, weight, spared_so_far(state), tag)
            break
        if harm.fatal == 1:
            break
        weight *= 1 - harm.fatal
        suffer(state, given_fatal(harm, False))
        until = loss_time
        if rules.settings.policy == BATCH:
            # The victim's own natural failure is overtaken by the one inserted.
            slot.event = math.inf
            until = min(until - plan.leads[index + 1], next_natural_failure(rules.decoder, state))
        weight *= fail(rules, state, stream, victim, now, until)
        if not weight:
            break
        _mark(state, victim)
    return Firsts(0.0, 0.0, 0.0)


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


@inlined
def _tag_at_start(rules: Rules, state: State, stream: Stream) -> None:
    state.clock.bias = 1.0
    for drive in range(len(state.slots)):
        if rules.drives[drive].starts_failed:
            state.slots[drive].tag = 1 | BY_DRIVE
            fail(rules, state, stream, drive, 0.0, 0.0)


@inlined
def _pick_planned(
    routes: Routes, is_degraded: bool, position: float, rest: float
) -> tuple[int, float, float]:
    """A shock's domain, or -1 for the drives' own failures; the position in its share; and that."""
    for domain in range(0 if is_degraded else len(routes.planned)):
        share = routes.planned[domain]
        if position < share:
            return domain, position, share
        position, rest = position - share, rest - share
    return -1, position, rest


@kernel
def advance_path(
    rules: Rules,
    schedule: Schedule,
    path: State,
    stream: Stream,
    until: float,
    bins: Floats,
    tally: Floats3,
) -> bool:
    """Run a path up to a time. Returns whether it is still worth following."""
    clock = path.clock
    while clock.next_time < until:
        if schedule.first_loss_only and clock.intact < AS_GOOD_AS_LOST:
            return False
        now, spared = clock.next_time, spared_so_far(path)
        harm = step(rules, path, stream)
        if harm.fatal or harm.unreadable:
            score_harm(path, tally[SUFFERED, bin_of(bins, now)], harm, 1.0, spared, clock.tag)
    return True


@entry(Part.GROUPS | Part.PROBES)
def run_probes(
    rules: Rules,
    proposals: Proposals,
    schedule: Schedule,
    path: State,
    probe: State,
    ahead: State,
    plan: Plan,
    stream: Stream,
    replay: Stream,
    positions: Floats2,
    steps: Floats,
    bins: Floats,
    tallies: Floats4,
    sizes: Floats2,
) -> None:
    """Add `schedule.paths` paths to each of the independent tallies, from its `positions`."""
    horizon, tables, routes = bins[-1], proposals.tables, proposals.routes
    for batch in range(len(tallies)):
        tally = tallies[batch]
        at = positions[batch]
        for _ in range(schedule.paths):
            for drive in range(len(path.slots)):
                path.uniforms[drive] = _turn(at, steps, FIRST_LIFE + drive)
            start_group(rules, path, stream, horizon)
            time_shift = _turn(at, steps, _TIME)
            for index in range(schedule.healthy_probes + schedule.degraded_probes):
                is_degraded = index >= schedule.healthy_probes
                if not is_degraded:
                    position = (index + time_shift) / schedule.healthy_probes
                    begin, weight = interpolate(tables[0, 1], tables[0, 0], position)
                    shift = _turn(at, steps, _HEALTHY)
                    if not advance_path(rules, schedule, path, stream, begin, bins, tally):
                        continue
                    copy_state(path, probe)
                    weight /= schedule.healthy_probes
                else:
                    shift = _turn(at, steps, _DEGRADED)
                    draw_uniforms(probe, stream)
                    install_drives(rules, probe, stream, horizon)
                    begin, weight = 0.0, 1 / schedule.degraded_probes
                share = routes.shares[int(is_degraded)]
                if shift < share:
                    if is_degraded:
                        _tag_at_start(rules, probe, stream)
                    score = probe_shocks(
                        rules,
                        routes,
                        probe,
                        ahead,
                        stream,
                        replay,
                        shift / share,
                        begin,
                        weight / share,
                        bins,
                        tally,
                    )
                    count_score(sizes, schedule, score, begin / horizon)
                    continue
                domain, shift, share = _pick_planned(routes, is_degraded, shift - share, 1 - share)
                strata = proposals.degraded_strata if is_degraded else proposals.healthy_strata
                stratum, weight = pick_stratum(strata, shift / share), weight / share
                members = proposals.members[stratum.first : stratum.last]
                if schedule.degraded_probes:
                    weight *= pick_given(rules, members, plan, stream, stratum.given)
                weight *= pick_victims(rules, members, probe, plan, stream, begin, stratum.forced)
                if rules.settings.by_sets:
                    weight *= complete_target(rules.decoder, members, plan, stream, stratum)
                if not weight:
                    continue
                queued = max(probe.clock.queue_end - begin, 0.0) * (domain < 0)
                span, inverse_density = pick_times(rules, tables, plan, stream, stratum, queued)
                if domain < 0:
                    tag = BY_CHANCE
                    span, stretch = hasten(rules, probe, plan, stratum, begin, span)
                else:
                    tag = FIRST_CAUSE << rules.shocks.domains[domain].shock
                    victims = plan.victims[: stratum.forced]
                    begin, stretch = begin_planned_shock(
                        rules, probe, victims, stream, domain, begin, span, horizon
                    )
                weight *= inverse_density * stretch / stratum.share
                if stratum.given:
                    weight *= _fail_at_start(rules, probe, plan, stream, span)
                if weight and begin + span < horizon:
                    score = _follow_plan(
                        rules, probe, plan, stream, stratum, tag, begin + span, weight, bins, tally
                    )
                    count_score(sizes, schedule, score, (begin + span) / horizon)
            advance_path(rules, schedule, path, stream, horizon, bins, tally)
