"""The rare-event estimator under lazy repair: forcing, one failure after another.

A cycle runs from a whole group until it is whole again. A probe starts one on an unbiased path,
and then forces each next failure or shock, at a time t drawn with density q. Its weight gains the
likelihood ratio h(t) exp(-H(t)) / q(t), where h is the hazard of the event that was chosen, and H
the cumulative hazard of every event since the last. Each sequence of a cycle can be drawn, so the
weighted harm is an unbiased count of the cycle's losses.
"""

import math

from perdure.simulation.common.compiling.calling import entry
from perdure.simulation.common.compiling.declaring import Part, inlined, kernel
from perdure.simulation.common.kernels.arrays import Floats, Floats2, Floats3, Floats4, Stream
from perdure.simulation.common.kernels.policies import BATCH
from perdure.simulation.common.kernels.sampling import (
    bin_of,
    cumulative_hazard,
    hazard_rate,
    interpolate,
    uniform,
)
from perdure.simulation.common.kernels.shocks import Domain
from perdure.simulation.common.kernels.tags import FIRST_CAUSE, NATURAL
from perdure.simulation.common.kernels.tallies import PROBED, Firsts, Schedule, count_score
from perdure.simulation.group.kernels.dynamics import (
    BY_CHANCE,
    add_hit,
    copy_state,
    draw_uniforms,
    find_next_event,
    start_group,
    step,
)
from perdure.simulation.group.kernels.harm import spared_so_far
from perdure.simulation.group.kernels.probing import advance_path
from perdure.simulation.group.kernels.shock_probing import score_harm
from perdure.simulation.group.kernels.state import Rules, State

# The shares of the proposals that keep every path possible.
_LEAST_LATE, _MOST_LATE, _RENEWALS = 0.01, 0.3, 0.05
_SHOCKS = 0.4
_MOST_EVENTS = 500


@inlined
def _hold_back_nature(state: State) -> None:
    """In a probe only repairs, and the hits of its own shocks, come unforced."""
    clock = state.clock
    for drive in range(len(state.slots)):
        if not state.slots[drive].down:
            state.slots[drive].event = math.inf
    clock.candidate = math.inf
    clock.next_hit = state.pending[clock.pending - 1].time if clock.pending else math.inf
    find_next_event(state)


@inlined
def _shock_rate(domain: Domain) -> float:
    """Of those that hit any drive."""
    return float(domain.rate / domain.hits * (1 - (1 - domain.hits) ** (domain.high - domain.low)))


@kernel
def _hazard_between(rules: Rules, state: State, since: float, until: float) -> float:
    """Of any event. A life that is announced changes nothing unless it ages."""
    total = 0.0
    for index in range(len(state.slots)):
        drive, slot = rules.drives[index], state.slots[index]
        if slot.down:
            continue
        rate = _steady_rate(rules, index)
        if rate:
            total += rate * (until - since)
        else:
            total += cumulative_hazard(rules.pieces, drive.life, until - slot.born)
            total -= cumulative_hazard(rules.pieces, drive.life, since - slot.born)
    for index in range(len(rules.shocks.domains)):
        total += _shock_rate(rules.shocks.domains[index]) * (until - since)
    return total


@inlined
def _steady_rate(rules: Rules, index: int) -> float:
    drive = rules.drives[index]
    life = rules.pieces[drive.life]
    return 0.0 if life.offset or not life.rate else life.rate * (1 - drive.announced) + 1e-300


@kernel
def _run_on(
    rules: Rules,
    state: State,
    stream: Stream,
    since: float,
    until: float,
    weight: float,
    bins: Floats,
    tally: Floats3,
    scored: Floats,
) -> float:
    """Let time pass with no new event. Returns the weight then, or zero if the cycle has ended.

    Any harm is added to `scored` and the tally, unless `scored` is empty.
    """
    clock = state.clock
    while clock.next_time <= until:
        now, spared = clock.next_time, spared_so_far(state)
        weight *= math.exp(-_hazard_between(rules, state, since, now))
        since, harm = now, step(rules, state, stream)
        if len(scored) and (harm.fatal or harm.unreadable):
            row = tally[PROBED, bin_of(bins, now)]
            score = score_harm(state, row, harm, weight, spared, clock.tag)
            for kind in range(3):
                scored[kind] += score[kind]
        _hold_back_nature(state)
        if not (clock.down or clock.pending):
            return 0.0
    return weight * math.exp(-_hazard_between(rules, state, since, until))


@kernel
def _pick_time(
    rules: Rules, state: State, stream: Stream, now: float, left: float
) -> tuple[float, float]:
    """The hours to the next event, and one over their density.

    It is a mixture: before the first repair ends, before the last does, and any time later.
    """
    clock, first, last, repair = state.clock, math.inf, now, 0.0
    for drive in range(len(state.slots)):
        repair = max(repair, rules.drives[drive].mean_repair)
        if state.slots[drive].down and clock.is_repairing:
            first, last = min(first, state.slots[drive].event), max(last, state.slots[drive].event)
    expected = _hazard_between(rules, state, now, now + left)
    # Once a repair has ended, a loss needs one more failure.
    late = min(max(math.sqrt(expected * repair / left), _LEAST_LATE), _MOST_LATE)
    late = _MOST_LATE if len(rules.shocks.domains) else late
    soon, later = (1 - late, 0.0) if clock.is_repairing else (0.0, 1.0)
    if clock.pending:
        last, soon, later = max(last, state.pending[0].time + 2 * repair), soon / 3, 0.3
    first, last = min(first - now, left), min(last - now, left)
    needed = max(rules.decoder.settings.distance - clock.down, 1)
    urgency = 1 if rules.settings.policy == BATCH else needed
    to_go = max(rules.settings.threshold - clock.down - 1, 0)
    rate = (expected + 1.5 * to_go + 0.01) / left
    within, choice = -math.expm1(-rate * left), uniform(stream)
    if choice < soon:
        hours = first * (1 - uniform(stream) ** (1 / urgency))
    elif choice < 1 - later:
        hours = last * uniform(stream)
    else:
        hours = -math.log1p(-within * uniform(stream)) / rate
    density = later * rate * math.exp(-rate * hours) / within
    if soon and hours < first:
        density += soon * urgency * (1 - hours / first) ** (urgency - 1) / first
    if hours < last:
        density += (1 - soon - later) / last
    return hours, 1 / density if density else 0.0


@kernel
def _force_shock(rules: Rules, state: State, stream: Stream, now: float) -> float:
    """Its first hit comes now.

    Half have as many hits as chance gives, and half any useful number.
    """
    shocks, order, delays = rules.shocks, rules.hits.drives, rules.hits.delays
    domain = shocks.domains[int(uniform(stream) * len(shocks.domains))]
    size, hit = domain.high - domain.low, min(domain.hits, 1 - 1e-12)
    useful, any_hit = (
        min(size, rules.decoder.settings.distance),
        -math.expm1(size * math.log1p(-hit)),
    )
    is_natural, point = uniform(stream) < 0.5, uniform(stream)
    count, log_chance, reached = 0, size * math.log1p(-hit), 0.0
    while count < size and reached <= point:
        log_chance += math.log((size - count) / (count + 1) * hit / (1 - hit))
        count += 1
        reached += math.exp(log_chance) / any_hit if is_natural else 1 / useful
    chance, first = math.exp(log_chance) / any_hit, math.inf
    for index in range(size):
        order[index] = shocks.members[domain.low + index]
    for index in range(count):
        other = index + int(uniform(stream) * (size - index))
        order[index], order[other] = order[other], order[index]
        delays[index] = domain.over * uniform(stream)
        first = min(first, delays[index])
    for index in range(count):
        add_hit(
            state,
            now + (delays[index] - first),
            order[index],
            NATURAL | FIRST_CAUSE << domain.shock,
        )
    proposed = (chance + (count <= useful) / useful) / 2
    return float(len(shocks.domains) * _shock_rate(domain) * chance / proposed)


@kernel
def _force_event(
    rules: Rules, state: State, stream: Stream, now: float, rates: Floats, is_first: bool
) -> float:
    """Returns the hazard of the event that was chosen, over the chance of choosing it."""
    by_drives = 1 - _SHOCKS * (len(rules.shocks.domains) > 0)
    if uniform(stream) > by_drives:
        return _force_shock(rules, state, stream, now) / _SHOCKS
    total, victim = 0.0, 0
    for index in range(len(state.slots)):
        slot, life = state.slots[index], rules.drives[index].life
        rates[index] = 0.0 if slot.down else _steady_rate(rules, index)
        if not (slot.down or rates[index]):
            rates[index] = hazard_rate(rules.pieces, life, now - slot.born)
        total += rates[index]
    point = total * uniform(stream)
    while victim < len(state.slots) - 1 and point >= rates[victim]:
        point, victim = point - rates[victim], victim + 1
    announced = 0.0 if _steady_rate(rules, victim) else rules.drives[victim].announced
    renews = 0.0 if is_first or not announced else _RENEWALS if state.clock.is_repairing else 0.5
    if uniform(stream) < renews:
        state.slots[victim].born = now
        return total / by_drives * announced / renews
    add_hit(state, now, victim, BY_CHANCE)
    return total / by_drives * (1 - announced) / (1 - renews)


@kernel
def _follow_cycle(
    rules: Rules,
    probe: State,
    ahead: State,
    stream: Stream,
    now: float,
    weight: float,
    bins: Floats,
    tally: Floats3,
    scratch: Floats2,
) -> Firsts:
    """From a whole group that has an event `now`, or else from a degraded start."""
    clock, rates, scored = probe.clock, scratch[0], scratch[1, :3]
    scored[0] = scored[1] = scored[2] = 0.0
    _hold_back_nature(probe)
    most_down = 0
    for index in range(_MOST_EVENTS):
        if index or not clock.down:
            weight *= _force_event(rules, probe, stream, now, rates, not index)
            find_next_event(probe)
            if weight:
                weight = _run_on(rules, probe, stream, now, now, weight, bins, tally, scored)
        if weight and clock.pending:
            # The hits to come do their harm even if nothing else is forced.
            copy_state(probe, ahead)
            end = min(probe.pending[0].time, bins[-1])
            _run_on(rules, ahead, stream, now, end, weight, bins, tally, scored)
        # Russian roulette ends those that get no nearer to a loss.
        if clock.is_repairing and clock.down <= most_down:
            weight *= 2 * (uniform(stream) < 0.5)
        most_down = max(most_down, clock.down)
        if not weight or now >= bins[-1]:
            break
        hours, inverse_density = _pick_time(rules, probe, stream, now, bins[-1] - now)
        weight = _run_on(
            rules,
            probe,
            stream,
            now,
            now + hours,
            weight * inverse_density,
            bins,
            tally,
            scored[:0],
        )
        now += hours
        if not weight:
            break
    return Firsts(scored[0], scored[1], scored[2])


@entry(Part.GROUPS | Part.PROBES | Part.LAZY)
def run_lazy_probes(
    rules: Rules,
    starts: Floats2,
    schedule: Schedule,
    path: State,
    probe: State,
    ahead: State,
    stream: Stream,
    scratch: Floats2,
    bins: Floats,
    tallies: Floats4,
    sizes: Floats2,
) -> None:
    """Add `schedule.paths` paths to each tally. `starts` is the proposal for a cycle's start."""
    horizon = bins[-1]
    for batch in range(len(tallies)):
        tally = tallies[batch]
        for _ in range(schedule.paths):
            for _ in range(schedule.degraded_probes):
                draw_uniforms(probe, stream)
                start_group(rules, probe, stream, horizon)
                weight = 1 / schedule.degraded_probes
                score = _follow_cycle(
                    rules, probe, ahead, stream, 0.0, weight, bins, tally, scratch
                )
                count_score(sizes, schedule, score, 0.0)
            draw_uniforms(path, stream)
            start_group(rules, path, stream, horizon)
            shift = uniform(stream)
            for index in range(schedule.healthy_probes):
                position = (index + shift) / schedule.healthy_probes
                begin, weight = interpolate(starts[1], starts[0], position)
                is_alive = advance_path(rules, schedule, path, stream, begin, bins, tally)
                if is_alive and not (path.clock.down or path.clock.pending):
                    copy_state(path, probe)
                    weight /= schedule.healthy_probes
                    score = _follow_cycle(
                        rules, probe, ahead, stream, begin, weight, bins, tally, scratch
                    )
                    count_score(sizes, schedule, score, begin / horizon)
            advance_path(rules, schedule, path, stream, horizon, bins, tally)


@entry(Part.GROUPS | Part.PROBES | Part.LAZY)
def run_cycles(
    rules: Rules,
    schedule: Schedule,
    probe: State,
    ahead: State,
    stream: Stream,
    scratch: Floats2,
    bins: Floats,
    tallies: Floats4,
    sizes: Floats2,
) -> None:
    """For drives that do not age, whose cycles are all alike and need no path."""
    for batch in range(len(tallies)):
        draw_uniforms(ahead, stream)
        start_group(rules, ahead, stream, bins[-1])
        for _ in range(schedule.paths * schedule.healthy_probes):
            copy_state(ahead, probe)
            weight = 1 / schedule.healthy_probes
            score = _follow_cycle(
                rules, probe, ahead, stream, 0.0, weight, bins, tallies[batch], scratch
            )
            count_score(sizes, schedule, score, 1.0)
