"""Moving a plan's failures earlier, where its drives are so young that their hazards fall fast.

A plan takes hazards to be steady within a repair. With a Weibull shape of 0.5 or less, that would
give the weights an infinite variance.
"""

from perdure.simulation.common.compiling.declaring import inlined, kernel
from perdure.simulation.common.kernels.policies import BATCH
from perdure.simulation.common.kernels.sampling import warp
from perdure.simulation.group.kernels.planning import Plan, Stratum, sort_by_lead
from perdure.simulation.group.kernels.state import Rules, State


@inlined
def _warp(
    rules: Rules, state: State, drive: int, begin: float, hours: float, window: float
) -> tuple[float, float]:
    slot = state.slots[drive]
    age = -1.0 if slot.down else begin - slot.born
    return warp(rules.pieces, rules.drives[drive].life, age, hours, window)


@inlined
def _hasten_gaps(
    rules: Rules, state: State, plan: Plan, stratum: Stratum, begin: float, span: float
) -> tuple[float, float]:
    """In a batch it is each gap that must fit within a repair, so each is warped by itself."""
    lead, elapsed, weight, window = span, 0.0, 1.0, rules.settings.infant_window
    for index in range(stratum.forced):
        gap, lead = lead - plan.leads[index], plan.leads[index]
        gap, slope = _warp(rules, state, plan.victims[index], begin + elapsed, gap, window)
        elapsed, weight = elapsed + gap, weight * slope
        plan.leads[index] = elapsed
    for index in range(stratum.forced):
        plan.leads[index] = elapsed - plan.leads[index]
    return elapsed, weight


@kernel
def hasten(
    rules: Rules, state: State, plan: Plan, stratum: Stratum, begin: float, span: float
) -> tuple[float, float]:
    """The new span, and the factor on the weight. The first and last victims keep their places.

    The window is no longer than any mean repair, so that every plan that mattered stays likely.
    """
    window, last = rules.settings.infant_window, stratum.forced - 1
    if not (window and span):
        return span, 1.0
    if rules.settings.policy == BATCH:
        return _hasten_gaps(rules, state, plan, stratum, begin, span)
    shorter, weight = _warp(rules, state, plan.victims[last], begin, span, window)
    if not stratum.given:
        plan.leads[0] = shorter
    for index in range(not stratum.given, last):
        hours = (1 - plan.leads[index] / span) * shorter
        hours, slope = _warp(rules, state, plan.victims[index], begin, hours, shorter)
        plan.leads[index] = shorter - hours
        weight *= slope * shorter / span
    sort_by_lead(plan, last)
    return shorter, weight
