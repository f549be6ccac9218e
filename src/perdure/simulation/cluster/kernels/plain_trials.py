"""The plain estimators for clusters: no forcing and no weights."""

import math

from perdure.simulation.cluster.kernels.maps import ANY_LOSS, WHOLE_LOSS
from perdure.simulation.cluster.kernels.running import advance, blamed, start_cluster
from perdure.simulation.cluster.kernels.timeline import begin_timeline, extend_timeline
from perdure.simulation.cluster.kernels.world import (
    Events,
    Scratch,
    State,
    Stripes,
    Timeline,
    World,
)
from perdure.simulation.common.compiling.calling import entry
from perdure.simulation.common.compiling.declaring import Part
from perdure.simulation.common.kernels.arrays import (
    Floats2,
    Integers2,
    Stream,
)
from perdure.simulation.common.kernels.sampling import uniform
from perdure.simulation.common.kernels.tallies import CAUSE, LOST, WHEN


@entry(Part.CLUSTERS | Part.PLAIN)
def run_cluster_trials(
    world: World,
    stripes: Stripes,
    line: Timeline,
    state: State,
    scratch: Scratch,
    stream: Stream,
    start: Events,
    given: Events,
    bounds: Integers2,
    horizon: float,
    first_loss_only: bool,
    trials: Floats2,
) -> bool:
    """Run a cluster once in each trial, keeping the earliest loss. False if room ran out.

    Trial i has the `given` events from `bounds[i, 0]` to before `bounds[i, 1]`.
    """
    clock, verdict, wanted = (
        state.clock,
        scratch.verdict,
        ANY_LOSS if first_loss_only else WHOLE_LOSS,
    )
    for index in range(len(trials)):
        trial = trials[index]
        if not begin_timeline(
            world, line, stream, given[bounds[index, 0] : bounds[index, 1]], horizon
        ):
            return False
        start_cluster(world, stripes, state, scratch, stream, start, -1, 0.0, WHOLE_LOSS)
        while True:
            trial[LOST] += verdict.amount
            is_lost = verdict.fatal or (
                verdict.hazard and uniform(stream) < -math.expm1(-verdict.hazard)
            )
            if is_lost and clock.now < trial[WHEN]:
                cause = blamed(verdict.fatal_tag)
                trial[WHEN], trial[CAUSE] = clock.now, cause + (cause > 0) if verdict.fatal else 1
            if clock.cursor == line.size.count:
                clock.cursor = 0
                clock.overflow |= not extend_timeline(world, line, stream, horizon)
            if clock.overflow:
                return False
            if not line.size.count or (first_loss_only and clock.now >= trial[WHEN]):
                break
            advance(world, stripes, line, state, scratch, stream, math.inf, wanted)
    return True
