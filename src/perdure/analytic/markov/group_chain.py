"""A group's states and the moves between them, and the chains that follow from those."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from perdure.chains import Chain
from perdure.chains.chain import Floats
from perdure.model.damage import SectorRisk
from perdure.model.harm import HARMS
from perdure.model.losses import LossKind

MAX_STATES = 512
# The causes of loss are drives, read errors and, if the chain has either, a domain or shocks.
DOMAIN = 2
# Every rate passes through one of these with its name, so that it can be made a symbol.
Term = Callable[[str, float], Any]


def as_number(name: str, value: float) -> float:
    return value


class Outcome(NamedTuple):
    """What follows a failure: it is `fatal` with that chance, and else meets `reads` in `state`.

    `amount` and `stripes` are as in `Harm`. A fatal failure is charged to `cause`: 0 for drives,
    or `DOMAIN`. The group is then `restored` to a state. `involves` says whether a drive's failure
    has a part in it, and whether a domain's has.
    """

    state: int
    reads: SectorRisk = SectorRisk()
    fatal: float = 0.0
    amount: float = 0.0
    stripes: float = 0.0
    restored: int = 0
    involves: tuple[bool, bool] = (True, False)

    @property
    def cause(self) -> int:
        return DOMAIN * self.involves[1]

    @property
    def chances(self) -> tuple[float, float, float]:
        """Of carrying on, of loss to failures, and of loss to a read error."""
        spared, hazard = 1 - self.fatal, self.reads.hazard
        return spared * math.exp(-hazard), self.fatal, spared * -math.expm1(-hazard)

    @property
    def rewards(self) -> list[float]:
        """Its `Harm`, and then the losses of each kind that involve drives, and a domain."""
        (_, *losses), spared = self.chances, 1 - self.fatal
        reads = spared * self.reads.read_amount, spared * self.reads.codewords
        involved = (loss * is_in for loss in losses for is_in in self.involves)
        return [*losses, self.amount, self.stripes, *reads, *involved]


@dataclass
class GroupChain:
    """State 0 is healthy. Each move is a state, a rate per hour, and where it leads.

    If the state at the start is not certain, `start_states` has the chance of each. `labels` may
    describe the states.
    """

    size: int
    start: Outcome
    failures: list[tuple[int, float, Outcome]] = field(default_factory=list)
    repairs: list[tuple[int, float, int]] = field(default_factory=list)
    causes: int = 2
    start_states: dict[int, float] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)

    def until_loss(self, kind: LossKind = "any") -> Chain:
        """The chain that ends at the first loss of a kind, and carries on after any other."""
        rates, losses = self._repair_rates(), np.zeros((self.size, self.causes))
        for state, rate, outcome in self.failures:
            carries_on, fatal, misread = outcome.chances
            rates[state, outcome.state] += rate * (carries_on + misread * (kind == "major"))
            if kind == "sector":
                rates[state, outcome.restored] += rate * fatal
            else:
                losses[state, outcome.cause] += rate * fatal
            losses[state, 1] += rate * misread * (kind != "major")
        np.fill_diagonal(rates, 0.0)
        carries_on, *lost = (1.0, 0.0, 0.0) if kind == "major" else self.start.chances
        start = np.concatenate([carries_on * self.first_states(), lost, np.zeros(self.causes - 2)])
        return Chain(rates, losses, start)

    def first_states(self) -> Floats:
        chances, states = np.zeros(self.size), self.start_states or {self.start.state: 1.0}
        chances[list(states)] = list(states.values())
        return chances

    def carrying_on(self) -> tuple[Floats, Floats]:
        """The rates if a lost group is at once restored, and each state's `rewards` an hour."""
        rates, rewards = self._repair_rates(), np.zeros((self.size, HARMS + 4))
        for state, rate, outcome in self.failures:
            rates[state, outcome.state] += rate * (1 - outcome.fatal)
            rates[state, outcome.restored] += rate * outcome.fatal
            if outcome.fatal or outcome.reads.codewords:
                rewards[state] += rate * np.array(outcome.rewards)
        np.fill_diagonal(rates, 0.0)
        return rates, rewards

    def with_threshold(self, down: Sequence[int], threshold: int) -> "GroupChain":
        """Under lazy repair.

        Each state with fewer `down` gets a copy in which nothing is repaired.
        """
        early = [state for state in range(self.size) if 0 < down[state] < threshold]
        waiting = {0: 0} | {state: self.size + place for place, state in enumerate(early)}

        def unless_enough(outcome: Outcome) -> Outcome:
            return outcome._replace(state=waiting.get(outcome.state, outcome.state))

        failures = [move for move in self.failures if move[0]]
        failures += [
            (waiting[s], n, unless_enough(end)) for s, n, end in self.failures if s in waiting
        ]
        labels = [*self.labels, *(f"{self.labels[state]}, waiting" for state in early)]
        start = unless_enough(self.start)
        return replace(self, size=len(labels), start=start, failures=failures, labels=labels)

    def _repair_rates(self) -> Floats:
        rates = np.zeros((self.size, self.size))
        for state, rate, target in self.repairs:
            rates[state, target] += rate
        return rates
