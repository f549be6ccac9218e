"""A group's states and the moves between them, and the chains that follow from those."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from perdure.chains import Chain, accumulated_reward
from perdure.chains.chain import Floats

MAX_STATES = 512
# The causes of loss are drives, read errors and, if the chain has one, a domain.
DOMAIN = 2
# Every rate passes through one of these with its name, so that it can be made a symbol.
Term = Callable[[str, float], Any]


def as_number(name: str, value: float) -> float:
    return value


class Outcome(NamedTuple):
    """What follows a failure: a loss by either cause with these chances, or else `state`.

    `amount` is the expected share of the group's data that is lost. If the failure is fatal, the
    loss is charged to `cause`: 0 for drives, or `DOMAIN`. The group is then `restored` to a state.
    """

    state: int
    fatal: float = 0.0
    read_hazard: float = 0.0
    amount: float = 0.0
    cause: int = 0
    restored: int = 0

    @property
    def chances(self) -> tuple[float, float, float]:
        """Of carrying on, of loss to failures, and of loss to a read error."""
        spared = 1 - self.fatal
        return spared * np.exp(-self.read_hazard), self.fatal, spared * -np.expm1(-self.read_hazard)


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

    def until_loss(self) -> Chain:
        """The chain that ends at the first loss."""
        rates, losses = self._repair_rates(), np.zeros((self.size, self.causes))
        for state, rate, outcome in self.failures:
            carries_on, *lost = outcome.chances
            rates[state, outcome.state] += rate * carries_on
            losses[state, [outcome.cause, 1]] += rate * np.array(lost)
        np.fill_diagonal(rates, 0.0)
        carries_on, *lost = self.start.chances
        start = np.concatenate([carries_on * self.first_states(), lost, np.zeros(self.causes - 2)])
        return Chain(rates, losses, start)

    def first_states(self) -> Floats:
        chances, states = np.zeros(self.size), self.start_states or {self.start.state: 1.0}
        chances[list(states)] = list(states.values())
        return chances

    def carrying_on(self) -> tuple[Floats, Floats]:
        """The rates if a lost group is at once restored, and each state's share lost an hour."""
        rates, amounts = self._repair_rates(), np.zeros(self.size)
        for state, rate, outcome in self.failures:
            rates[state, outcome.state] += rate * (1 - outcome.fatal)
            rates[state, outcome.restored] += rate * outcome.fatal
            amounts[state] += rate * outcome.amount
        np.fill_diagonal(rates, 0.0)
        return rates, amounts

    def amount_lost(self, hours: float) -> float:
        """The expected share of data lost."""
        rates, amounts = self.carrying_on()
        return self.start.amount + accumulated_reward(rates, amounts, self.first_states(), hours)

    def _repair_rates(self) -> Floats:
        rates = np.zeros((self.size, self.size))
        for state, rate, target in self.repairs:
            rates[state, target] += rate
        return rates
