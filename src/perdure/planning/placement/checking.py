"""Where the simulations contradict the order that the RME gives."""

from itertools import permutations
from typing import NamedTuple

from perdure.methods import Assessment
from perdure.methods.findings import READ_ERRORS
from perdure.planning.placement.objective import TIE
from perdure.planning.placement.result import Placements
from perdure.units import format_percent


class Inversion(NamedTuple):
    """`safer` beats `favoured` beyond both intervals, although its RME is no higher."""

    favoured: str
    safer: str
    evidence: str


def find_inversions(result: Placements) -> list[Inversion]:
    """Those that dethrone the best come first."""
    # In the long run every drive is replaced, so the MTTDL says little about present ages.
    by_mttdl = result.failure_rates == "mean-life"
    inversions = []
    for (favoured, first), (safer, second) in permutations(result.candidates.items(), 2):
        is_ahead = (first.rme or 0) >= (second.rme or 0) * (1 - TIE)
        if is_ahead and first.assessment and second.assessment:
            evidence = _advantage(second.assessment, first.assessment, by_mttdl)
            inversions += [Inversion(favoured, safer, evidence)] if evidence else []
    return inversions


def warning(result: Placements, inversion: Inversion) -> str:
    assessment = result.candidates[inversion.favoured].assessment
    blind_spot = "sees only the share of the time that a drive is down, not how often or when"
    if assessment and assessment.causes[READ_ERRORS] > 0.5:
        blind_spot = "leaves out read errors, which cause most of these losses"
    return (
        f"The RME misleads here: the {inversion.safer} placement has {inversion.evidence} than "
        f"the {inversion.favoured}, beyond both intervals. The RME {blind_spot}."
    )


def _advantage(ours: Assessment, theirs: Assessment, by_mttdl: bool) -> str | None:
    intervals = ours.mttdl_interval, theirs.mttdl_interval
    if by_mttdl and intervals[0] and intervals[1] and intervals[0][0] > intervals[1][1]:
        gain = (ours.mttdl_hours or 0) / (theirs.mttdl_hours or 1) - 1
        return f"an MTTDL {format_percent(gain, 2)} longer"
    if ours.interval and theirs.interval and ours.interval[1] < theirs.interval[0]:
        cut = 1 - ours.loss_probability / theirs.loss_probability
        return f"a chance of loss {format_percent(cut, 2)} lower"
    return None
