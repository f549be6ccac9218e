"""Running cases until there are enough, or time is up."""

import math
import os
from collections.abc import Callable
from itertools import islice

from perdure import clock
from perdure.assessment.dispatch import seconds_allowed
from perdure.errors import InputError
from perdure.simulation.common.compiling.calling import prepare
from perdure.simulation.common.compiling.declaring import ENGINES, whole_engine
from perdure.verification.cases import QUICK_CASES, cases
from perdure.verification.result import Verification
from perdure.verification.trying import Trial, try_case

# Finding a case means planning all those before it.
_MOST_CASES = 1_000_000


def verify(
    *,
    systems: int | None = None,
    case: int | None = None,
    time_limit: str | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Try the first `systems` cases, or as many as `time_limit` allows, or only one `case`.

    With none of those, it is the quick run. `progress` is told the cases done, and those failed.
    """
    for key, number in (("systems", systems), ("case", case), ("workers", workers)):
        if number is not None and not 1 <= number <= _MOST_CASES:
            raise InputError(f"{number} must be from 1 to {_MOST_CASES:,}", key=key)
    if seed < 0:
        raise InputError(f"{seed} must be a whole number from 0 up", key="seed")
    deadline = clock.now() + (math.inf if time_limit is None else seconds_allowed(time_limit))
    last = case or systems or (_MOST_CASES if time_limit else QUICK_CASES)
    for engine in ENGINES:
        prepare(whole_engine(engine))
    trials: list[Trial] = []
    failed = 0
    try:
        for each in islice(cases(seed), case - 1 if case else 0, last):
            if trials and clock.now() > deadline:
                return Verification(seed, trials, "time-limit")
            trials.append(trial := try_case(each, workers or os.cpu_count() or 1))
            failed += bool(trial.crash or trial.disagreements)
            if progress:
                progress(len(trials), failed)
    except KeyboardInterrupt:
        return Verification(seed, trials, "interrupt")
    return Verification(seed, trials, None)
