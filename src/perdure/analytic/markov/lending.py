"""The chain of like groups that lend each other a drive when a fatal failure is announced.

With two mirrors it is the S.M.A.R.T. model of Pâris, Schwarz and Long, "Evaluating the Reliability
of Storage Systems". A state lists how many are down in each group, in rising order.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from perdure.analytic.markov.counting import counting_outcomes
from perdure.analytic.markov.group_chain import MAX_STATES, GroupChain, Outcome, Term, as_number
from perdure.codes import Mds
from perdure.model import Model
from perdure.model.damage import SectorRisk, start_risk


def untied(model: Model) -> Model | None:
    """The model's groups, if lending alone ties them and their chain is within the limit."""
    lending = model.clusters[0].lending if model.clusters else None
    if not (lending and lending.groups):
        return None
    first, count = lending.groups[0], sum(group.count for group in lending.groups)
    are_alike = len({replace(group, failed=(), count=1) for group in lending.groups}) == 1
    if not (are_alike and len(first.kinds_of_drive) == 1 and isinstance(first.code, Mds)):
        return None
    if math.comb(count + first.code.parity, count) > MAX_STATES:
        return None
    return replace(model, groups=lending.groups, clusters=())


def lending_chain(
    model: Model, share: float, failure_rate: float, term: Term = as_number
) -> GroupChain:
    """One chain for all the groups of an untied model. Its amounts are shares of one group."""
    group, outcomes = model.groups[0], counting_outcomes(model, model.groups[0])
    first = tuple(sorted(len(one.failed) for one in model.groups for _ in range(one.count)))
    parity, groups = group.code.parity, len(first)
    numbers = {
        state: n for n, state in enumerate(combinations_with_replacement(range(parity + 1), groups))
    }

    def changed(state: tuple[int, ...], before: int, after: int) -> int:
        place = state.index(before)
        return numbers[tuple(sorted((*state[:place], after, *state[place + 1 :])))]

    def failure(state: tuple[int, ...], down: int) -> Outcome:
        outcome = outcomes[down + 1]
        following = changed(state, down, outcome.state)
        return outcome._replace(state=following, restored=following)

    risks = sum(one.count * np.array(start_risk(one, 1)) for one in model.groups)
    labels = ["down: " + "/".join(map(str, state)) for state in numbers]
    chain = GroupChain(
        len(numbers), Outcome(numbers[first], SectorRisk(*np.asarray(risks))), labels=labels
    )
    failing, repairing = term("lam", failure_rate), term("mu", 1 / group.drives[0].mean_repair)
    for state, number in numbers.items():
        for down, count in Counter(state).items():
            rate = count * (group.code.width - down) * failing
            if down == parity and state[0] < parity:
                chain.failures.append(
                    (number, rate * term("alpha", share), failure(state, state[0]))
                )
                rate = rate * (1 - term("alpha", share))
            chain.failures.append((number, rate, failure(state, down)))
            if down:
                chain.repairs.append(
                    (number, count * down * repairing, changed(state, down, down - 1))
                )
    return chain
