"""Holding the order that the RME gives against the simulations."""

from itertools import permutations

from perdure.assessment import Assessment
from perdure.model.losses import READ_ERRORS
from perdure.planning.placement.objective import TIE
from perdure.planning.placement.result import Placements
from perdure.units import format_number


def recommend(result: Placements) -> str:
    """The best by RME, unless another is clearly safer. Then the present one wins a tie."""
    simulated = {
        name: each.assessment for name, each in result.candidates.items() if each.assessment
    }
    # In the long run every drive is replaced, so the MTTDL says little about present ages.
    advantage = _longer_life if result.failure_rates == "mean-life" else _lower_risk
    choice = "best"
    for name in ("present", "rival", "median", "worst"):
        if {name, choice} <= simulated.keys() and advantage(simulated[name], simulated[choice]):
            choice = name
    return choice


def warnings(result: Placements) -> tuple[str, ...]:
    """The first pair, from the best down, in which the RME favours the clearly less safe."""
    measures = (
        (_longer_life, _lower_risk) if result.failure_rates == "mean-life" else (_lower_risk,)
    )
    pairs = [("best", result.recommended), *permutations(result.candidates, 2)]
    for favoured, other in pairs:
        first, second = result.candidates[favoured], result.candidates[other]
        is_ahead = (first.rme or 0) >= (second.rme or 0) * (1 - TIE)
        if not (is_ahead and first.assessment and second.assessment):
            continue
        for measure in measures:
            if advantage := measure(second.assessment, first.assessment):
                return (
                    f"The RME misleads here: the {other} placement has {advantage} of the "
                    f"{favoured}, beyond both intervals. The RME {_blind_spot(first.assessment)}.",
                )
    return ()


def _longer_life(ours: Assessment, theirs: Assessment) -> str | None:
    if not (ours.mttdl_interval and theirs.mttdl_interval):
        return None
    if (
        ours.mttdl_hours
        and theirs.mttdl_hours
        and ours.mttdl_interval[0] > theirs.mttdl_interval[1]
    ):
        return f"{format_number(ours.mttdl_hours / theirs.mttdl_hours)} times the MTTDL"
    return None


def _lower_risk(ours: Assessment, theirs: Assessment) -> str | None:
    if ours.interval and theirs.interval and ours.interval[1] < theirs.interval[0]:
        ratio = ours.loss_probability / theirs.loss_probability
        return f"{format_number(ratio)} times the chance of loss"
    return None


def _blind_spot(assessment: Assessment) -> str:
    if assessment.causes[READ_ERRORS] > 0.5:
        return "leaves out read errors, which cause most of these losses"
    return "sees only the share of the time that a drive is down, not how often or when"
