"""Chains whose state is which drives are down, for any code on any mix of drives.

Like drives under interchangeable symbols form a cell, and a state lists the cell of each drive
that is down: in the order of the queue for `serial` repair, and otherwise sorted.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from statistics import fmean

from perdure.analytic.markov.counting import unrebuilt_share
from perdure.analytic.markov.group_chain import MAX_STATES, GroupChain, Outcome, Term, as_number
from perdure.analytic.markov.shocks import by_domain, own_share, shock_moves
from perdure.codes import shapes
from perdure.model import Drive, Group, Model, RepairPolicy
from perdure.model.damage import fatal_amount, sector_risk, set_risk, start_risk

Down = tuple[int, ...]


class _Space:
    """A group's states; `numbers` stops growing once it is past the limit."""

    def __init__(self, group: Group) -> None:
        self._is_queue = group.policy is RepairPolicy.SERIAL
        alike = defaultdict(list)
        for label, members in enumerate(group.code.classes):
            for symbol in members:
                domains = (shock.domain_of[symbol] for shock in group.shocks)
                alike[label, group.drives[symbol], *domains].append(symbol)
        self.cells = tuple(map(tuple, alike.values()))
        self.is_fatal = cache(group.code.is_fatal)
        self.numbers: dict[Down, int] = {(): 0}
        waiting: list[Down] = [()]
        for state in waiting:
            for _, _, after, erased in self.failures(state):
                if after not in self.numbers and not self.is_fatal(frozenset(erased)):
                    self.numbers[after] = len(self.numbers)
                    waiting.append(after)
            if len(self.numbers) > MAX_STATES:
                break

    def state_of(self, cells: Down) -> Down:
        return cells if self._is_queue else tuple(sorted(cells))

    def failures(self, state: Down) -> Iterator[tuple[int, int, Down, list[int]]]:
        """Each cell that can fail, its working drives, the next state, and a set that it means."""
        down, erased = Counter(state), shapes.example(self.cells, state)
        for cell, members in enumerate(self.cells):
            if working := len(members) - down[cell]:
                yield cell, working, self.state_of((*state, cell)), [*erased, members[down[cell]]]


space_of = lru_cache(maxsize=64)(_Space)


def is_small(group: Group) -> bool:
    """Whether the chain over erasure sets is within the limit."""
    return group.code.knows_sets and len(space_of(group).numbers) <= MAX_STATES


class SetMoves:
    """The moves among a group's sets of drives down. `drives` has one for each cell."""

    def __init__(self, model: Model, group: Group) -> None:
        self._model, self._group, self.space = model, group, space_of(group)
        self.drives = [group.drives[members[0]] for members in self.space.cells]
        cells = shapes.class_of(self.space.cells)[list(group.failed)].tolist()
        self.first = self.space.state_of(tuple(cells))

    def failures(self, state: Down) -> Iterator[tuple[int, int, Down, Outcome]]:
        """Each cell that can fail, its working drives, the next state, and what follows."""
        model, group, space = self._model, self._group, self.space
        for cell, working, after, erased in space.failures(state):
            if after in space.numbers:
                hazard, amount = (
                    set_risk(group, space.is_fatal, erased, 1) if group.sector_error else (0.0, 0.0)
                )
                outcome = Outcome(space.numbers[after], sector_risk(hazard, amount, group.swing))
            else:
                lost = len(group.code.core(erased))
                stripes = unrebuilt_share(model, group, lost - 1)
                amount = stripes * fatal_amount(model, group, lost)
                outcome = Outcome(0, fatal=1.0, amount=amount, stripes=stripes)
            yield cell, working, after, outcome

    def repairs(self, state: Down, term: Term) -> Iterator[tuple[float, Down, Down]]:
        """Each repair's rate, the state that it leads to, and the cells that get a new drive."""
        group, drives = self._group, self.drives
        if state and group.policy.is_batch:
            slowest = max(drives[cell].mean_repair for cell in state)
            yield group.speed(len(state)) * term("mu", 1 / slowest), (), state
            return
        for place, cell in enumerate(state[:1] if group.policy is RepairPolicy.SERIAL else state):
            yield (
                term("mu", 1 / drives[cell].mean_repair),
                state[:place] + state[place + 1 :],
                (cell,),
            )

    def label(self, state: Down) -> str:
        if len(self.drives) == 1 or not state:
            return f"{len(state)} down"
        return "down: " + ", ".join(map(str, shapes.example(self.space.cells, state)))


def set_chain(
    model: Model, group: Group, rate_of: Callable[[Drive], float], term: Term = as_number
) -> GroupChain:
    moves = SetMoves(model, group)
    numbers = moves.space.numbers
    start = Outcome(numbers[moves.first], start_risk(group, 1))
    chain = GroupChain(len(numbers), start, labels=list(map(moves.label, numbers)))
    rates = [term("lam", rate_of(drive)) for drive in moves.drives]
    own, failures = own_share(group, term), [list(moves.failures(state)) for state in numbers]
    for state, number in numbers.items():
        for cell, working, _, outcome in failures[number]:
            chain.failures.append((number, working * own * rates[cell], outcome))
        chain.repairs += [
            (number, rate, numbers[rest]) for rate, rest, _ in moves.repairs(state, term)
        ]
    for symbols, shocks in by_domain(group).items():
        mean = term("lam", fmean(rate_of(group.drives[symbol]) for symbol in symbols))
        cells = {cell for cell, members in enumerate(moves.space.cells) if members[0] in symbols}
        jumps = [[(n, end) for cell, n, _, end in each if cell in cells] for each in failures]
        for state, number in numbers.items():
            found = shock_moves(model, group, shocks, number, len(state), jumps.__getitem__)
            chain.failures += [(number, term("gamma", rate) * mean, end) for rate, end in found]
    if group.threshold > 1:
        return chain.with_threshold(list(map(len, numbers)), group.threshold)
    return chain
