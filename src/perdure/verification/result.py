"""What a run of checks found."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from perdure.verification.cases import CHECKS
from perdure.verification.features import FEATURES
from perdure.verification.trying import Trial


@dataclass(frozen=True)
class Tally:
    """`systems` were drawn, of which some were `refused`. The next three count comparisons.

    A crash counts as one that failed. `visible_fault` is the median over those that held.
    """

    name: str
    systems: int
    refused: int
    held: int
    undecided: int
    failed: int
    visible_fault: float | None


@dataclass(frozen=True)
class Verification:
    seed: int
    trials: Sequence[Trial]
    stopped: Literal["time-limit", "interrupt"] | None

    @property
    def total(self) -> Tally:
        return _tally("all", self.trials)

    @property
    def checks(self) -> list[Tally]:
        return [_tally(n, [t for t in self.trials if t.case.check.name == n]) for n in CHECKS]

    @property
    def features(self) -> list[Tally]:
        return [_tally(n, [t for t in self.trials if n in t.features]) for n in FEATURES]

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.crash or trial.disagreements]


def _tally(name: str, trials: Sequence[Trial]) -> Tally:
    judgements = [judgement for trial in trials for judgement in trial.judgements]
    verdicts = Counter(judgement.verdict for judgement in judgements)
    faults = [each.visible_fault for each in judgements if each.visible_fault is not None]
    return Tally(
        name=name,
        systems=len(trials),
        refused=sum(trial.refusal is not None for trial in trials),
        held=verdicts["held"],
        undecided=verdicts["undecided"],
        failed=verdicts["failed"] + sum(trial.crash is not None for trial in trials),
        visible_fault=median(faults) if faults else None,
    )
