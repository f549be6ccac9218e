"""Chains whose state is which drives are down, for any code on any mix of drives.

Like drives under interchangeable symbols form a cell, and a state lists the cell of each drive
that is down: in the order of the queue for `serial` repair, and otherwise sorted.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

from perdure.codes import shapes
from perdure.methods.damage import fatal_amount, set_risk, start_risk
from perdure.methods.markov.counting import unrebuilt_share
from perdure.methods.markov.group_chain import MAX_STATES, GroupChain, Outcome
from perdure.system import Drive, Group, Model

_State = tuple[int, ...]


class _Space:
    """A group's states; `numbers` stops growing once it is past the limit."""

    def __init__(self, group: Group) -> None:
        self._is_queue = group.policy == "serial"
        alike = defaultdict(list)
        for label, members in enumerate(group.code.classes):
            for symbol in members:
                alike[label, group.drives[symbol]].append(symbol)
        self.cells = tuple(map(tuple, alike.values()))
        self.is_fatal = cache(group.code.is_fatal)
        self.numbers: dict[_State, int] = {(): 0}
        waiting: list[_State] = [()]
        for state in waiting:
            for _, _, after, erased in self.failures(state):
                if after not in self.numbers and not self.is_fatal(frozenset(erased)):
                    self.numbers[after] = len(self.numbers)
                    waiting.append(after)
            if len(self.numbers) > MAX_STATES:
                break

    def state_of(self, cells: _State) -> _State:
        return cells if self._is_queue else tuple(sorted(cells))

    def failures(self, state: _State) -> Iterator[tuple[int, int, _State, list[int]]]:
        """Each cell that can fail, its working drives, the next state, and a set that it means."""
        down, erased = Counter(state), shapes.example(self.cells, state)
        for cell, members in enumerate(self.cells):
            if working := len(members) - down[cell]:
                yield cell, working, self.state_of((*state, cell)), [*erased, members[down[cell]]]


_space_of = lru_cache(maxsize=64)(_Space)


def is_small(group: Group) -> bool:
    """Whether the chain over erasure sets is within the limit."""
    return group.code.knows_sets and len(_space_of(group).numbers) <= MAX_STATES


def set_chain(model: Model, group: Group, rate_of: Callable[[Drive], float]) -> GroupChain:
    space = _space_of(group)
    drives = [group.drives[members[0]] for members in space.cells]
    first = space.state_of(tuple(shapes.class_of(space.cells)[list(group.failed)].tolist()))
    chain = GroupChain(
        len(space.numbers), Outcome(space.numbers[first], 0.0, *start_risk(group, 1))
    )

    def outcome(after: _State, erased: list[int]) -> Outcome:
        if after in space.numbers:
            risk = set_risk(group, space.is_fatal, erased, 1) if group.sector_error else (0.0, 0.0)
            return Outcome(space.numbers[after], 0.0, *risk)
        lost = len(group.code.core(erased))
        amount = fatal_amount(model, group, lost) * unrebuilt_share(model, group, lost - 1)
        return Outcome(0, fatal=1.0, amount=amount)

    for state, number in space.numbers.items():
        for cell, working, after, erased in space.failures(state):
            chain.failures.append((number, working * rate_of(drives[cell]), outcome(after, erased)))
        if state and group.policy.startswith("batch"):
            slowest = max(drives[cell].mean_repair for cell in state)
            chain.repairs.append((number, group.speed(len(state)) / slowest, 0))
            continue
        for place, cell in enumerate(state[:1] if group.policy == "serial" else state):
            rest = space.numbers[state[:place] + state[place + 1 :]]
            chain.repairs.append((number, 1 / drives[cell].mean_repair, rest))
    return chain
