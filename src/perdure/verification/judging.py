"""Whether a claim holds, in spite of noise.

A claim that looks wrong is only a suspect. It is measured twice more, each time with fresh seeds
and more work. It is a disagreement if it errs the same way all three times, and by five
standard errors in the last. With honest intervals, noise does that once in 10^10 claims; with
intervals half as wide as they should be, once in 7,000.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from perdure.verification.claims import Claim
from perdure.verification.measuring import Figure

_LOOKS = 3
_SUSPECT, _CERTAIN, _GLARING = 2.5, 5.0, 10.0
# An estimate of an error is itself noisy.
_AS_SHARP = 1.25
# A fault of this many standard errors draws suspicion nine times in ten.
_VISIBLE = _SUSPECT + 1.28
# A comparison that could miss a fault of half as much again tells too little to count.
_BLUNTEST = math.log(1.5)
# A 95% bound from seeing nothing is this far below the truth once in 10^10 times.
_BOUND_SLACK = math.log(8)

Verdict = Literal["held", "undecided", "failed"]
Pair = tuple[Figure | None, Figure | None]


@dataclass(frozen=True)
class Judgement:
    """`visible_fault` is the relative error that would have been noticed, if the claim held."""

    claim: Claim
    verdict: Verdict
    figures: Pair
    visible_fault: float | None = None


class _Gap(NamedTuple):
    """In logarithms: how far the second figure is above and below its limits, and the noise."""

    above: float
    below: float
    error: float

    @property
    def excess(self) -> float:
        return max(self.above, self.below)


def judge(claim: Claim, look: Callable[[int, float], Pair]) -> Judgement:
    """`look` measures both sides afresh. It is told which look it is, and by how much to narrow
    the intervals of the one before.
    """
    suspicion: _Gap | None = None
    for number in range(_LOOKS):
        first, second = pair = look(number, _narrowing(suspicion))
        if first is None or second is None:
            break
        gap = _gap(claim, first, second)
        if gap.excess <= _SUSPECT * gap.error:
            # Only a look that could have seen the suspected fault may clear the suspect.
            if suspicion and gap.error > _AS_SHARP * suspicion.error:
                break
            return _unsuspected(claim, gap, first, second)
        if suspicion and (gap.above > 0) != (suspicion.above > 0):
            break
        is_exact = first.interval is None and second.interval is None
        if is_exact or (number == _LOOKS - 1 and gap.excess > _CERTAIN * gap.error):
            return Judgement(claim, "failed", pair)
        suspicion = gap
    return Judgement(claim, "undecided", pair)


def _narrowing(suspicion: _Gap | None) -> float:
    """Four times the work, or a little more if the fault is glaring already."""
    if suspicion is None:
        return 1.0
    return 0.8 if suspicion.excess > _GLARING * suspicion.error else 0.5


def _gap(claim: Claim, first: Figure, second: Figure) -> _Gap:
    tiny = math.ulp(0.0)
    ratio = math.log(second.value + tiny) - math.log(claim.factor * first.value + tiny)
    slack = math.log1p(claim.slack)
    above = ratio - slack - _BOUND_SLACK * bool(first.upper_bound and first.interval)
    below = -ratio - slack - _BOUND_SLACK * bool(second.upper_bound and second.interval)
    return _Gap(
        -math.inf if claim.relation == "at least" or second.upper_bound else above,
        -math.inf if claim.relation == "at most" or first.upper_bound else below,
        math.hypot(first.error, second.error),
    )


def _unsuspected(claim: Claim, gap: _Gap, first: Figure, second: Figure) -> Judgement:
    bounds = [figure for figure in (first, second) if figure.upper_bound]
    noise, is_equality = _VISIBLE * gap.error, claim.relation == "equal to" and not bounds
    is_clear = noise < _BLUNTEST or (not is_equality and gap.excess < -noise)
    if not is_clear or gap.excess == -math.inf or any(bound.interval for bound in bounds):
        return Judgement(claim, "undecided", (first, second))
    # A fault must also cross the room that an inequality or a bound has to spare.
    room = math.log1p(claim.slack) if is_equality else max(-gap.excess, 0.0)
    return Judgement(claim, "held", (first, second), math.expm1(min(noise + room, 700.0)))
