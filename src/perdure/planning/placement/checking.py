"""Where the simulations contradict the order that the RME gives."""

from collections.abc import Iterator
from itertools import permutations

from perdure.intervals import Interval
from perdure.methods.findings import READ_ERRORS
from perdure.planning.placement.objective import TIE
from perdure.planning.placement.result import Candidate, Placements


def contradictions(result: Placements) -> tuple[str, ...]:
    """A warning, if a placement with a lower RME is clearly the safer."""
    # In the long run every drive is replaced, so the MTTDL says little about present ages.
    measures = {"has a lower chance of loss in the mission": _loss_interval}
    if result.failure_rates == "mean-life":
        measures = {"has a longer MTTDL": _negated_mttdl_interval} | measures
    for claim, interval_of in measures.items():
        for (favoured, first), (rival, second) in _pairs(result):
            ours, theirs = interval_of(first), interval_of(second)
            if ours and theirs and theirs[1] < ours[0]:
                return (
                    f"The RME misleads here: the {rival} placement {claim} than the {favoured} "
                    f"one, beyond both intervals. {_blind_spot(first)}",
                )
    return ()


def _pairs(result: Placements) -> Iterator[tuple[tuple[str, Candidate], tuple[str, Candidate]]]:
    """Each candidate with each that the RME puts no higher, the best first."""
    for first, second in permutations(result.candidates.items(), 2):
        if (first[1].rme or 0) >= (second[1].rme or 0) * (1 - TIE):
            yield first, second


def _loss_interval(candidate: Candidate) -> Interval | None:
    return candidate.assessment.interval if candidate.assessment else None


def _negated_mttdl_interval(candidate: Candidate) -> Interval | None:
    """Lower is safer, as for the chance of loss."""
    interval = candidate.assessment.mttdl_interval if candidate.assessment else None
    return (-interval[1], -interval[0]) if interval else None


def _blind_spot(candidate: Candidate) -> str:
    if candidate.assessment and candidate.assessment.causes[READ_ERRORS] > 0.5:
        return "It leaves out read errors, which cause most of these losses."
    return "It sees only the share of the time that a drive is down, not how often or when."
