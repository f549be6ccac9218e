"""Trying one case: drawing its system, and judging what its check claims."""

import math
import traceback
from dataclasses import dataclass, field

from perdure import clock
from perdure.errors import InputError
from perdure.intervals import Z
from perdure.model.findings import EAFDL_SLACK, Effort
from perdure.spec.overrides import Document
from perdure.verification.cases import Case, draft, retuned
from perdure.verification.claims import EAFDL, LOSS, Claim, Side
from perdure.verification.judging import Judgement, Pair, judge
from perdure.verification.measuring import Figure, measure
from perdure.verification.rewriting import model_of

_ATTEMPTS = 40
# A first look's limit is on its forecast work. The clock is only a backstop.
_WORK, _SECONDS = 2.0, 20.0
_ROUGH, _FINEST = 0.5, 0.002
# The share of the interval for groups, and for clusters plain enough for an analytic method.
_IF_CHEAP = 0.4


@dataclass
class Trial:
    """What came of a case: its judgements, or else why it was refused, or how it crashed."""

    case: Case
    features: tuple[str, ...] = ()
    spec: Document = field(default_factory=dict)
    judgements: list[Judgement] = field(default_factory=list)
    refusal: str | None = None
    crash: str | None = None

    @property
    def disagreements(self) -> list[Judgement]:
        return [judgement for judgement in self.judgements if judgement.verdict == "failed"]


def try_case(case: Case, workers: int) -> Trial:
    trial = Trial(case)
    try:
        claims, looks = _draw(trial, workers), _Looks(trial, workers)
        trial.judgements = list(map(looks.judge, claims))
    except InputError as error:
        trial.refusal = str(error)
    except Exception:
        trial.crash = traceback.format_exc()
    return trial


def _effort(precision: float, look: int, seed: int, workers: int) -> Effort:
    return Effort(precision, clock.now() + _SECONDS * 2**look, seed, workers, work=_WORK * 2**look)


def _draw(trial: Trial, workers: int) -> list[Claim]:
    """The claims on the first draft that is a valid system, and to which the check applies."""
    case, reason = trial.case, "the check applies to none"
    for attempt in range(_ATTEMPTS):
        system = draft(case, attempt)
        trial.features, trial.spec = system.features, system.spec
        try:
            if model_of(trial.spec).layout.margin < 0:
                continue
            if case.check.counts_losses:
                for tuned in retuned(system, _effort(_ROUGH, 0, system.seed, workers)):
                    trial.spec = tuned.spec
            if claims := case.check.claims(trial.spec, case.stream("claims", attempt)):
                return claims
        except InputError as error:
            reason = str(error)
    raise InputError(f"no system with {case.leads} could be drawn: {reason}")


class _Looks:
    """Claims share the measurements that they have in common."""

    def __init__(self, trial: Trial, workers: int) -> None:
        self._trial, self._workers = trial, workers
        self._seen: dict[tuple[str, int, float], dict[str, Figure]] = {}

    def judge(self, claim: Claim) -> Judgement:
        sides = claim.first, claim.second
        is_cheap = claim.first.question == "durability" and (
            any(side.method in ("markov", "direct-path") for side in sides)
            or not any(side.model.clusters for side in sides)
        )
        precisions = [self._trial.case.precision * (_IF_CHEAP if is_cheap else 1)] * 2

        def look(number: int, narrowing: float) -> Pair:
            pair = []
            for index, side in enumerate(sides):
                wanted = max(narrowing * precisions[index], _FINEST)
                figures = self._measure(side, number, wanted)
                precisions[index] = min(wanted, _precision_reached(figures, claim.figure))
                pair.append(figures.get(claim.figure))
            return pair[0], pair[1]

        return judge(claim, look)

    def _measure(self, side: Side, look: int, precision: float) -> dict[str, Figure]:
        if (key := (repr(side), look, precision)) not in self._seen:
            seed = self._trial.case.stream("look", repr(side), look).getrandbits(32)
            # Should it crash, this is the spec to show.
            self._trial.spec = side.spec
            figures = measure(side, _effort(precision, look, seed, self._workers))
            for name, figure in figures.items():
                if not all(0 <= x < math.inf for x in (figure.value, *(figure.interval or ()))):
                    raise ArithmeticError(f"{side.method} gave {name} as {figure}")
            self._seen[key] = figures
        return self._seen[key]


def _precision_reached(figures: dict[str, Figure], name: str) -> float:
    """A run may far pass its precision. Asking for less than this gets the figure more work."""
    weights = {LOSS: 1, EAFDL: 1 / EAFDL_SLACK} if name in (LOSS, EAFDL) else {name: 1}
    errors = (weight * figures[key].error for key, weight in weights.items() if key in figures)
    return Z * max(errors, default=0.0) or math.inf
