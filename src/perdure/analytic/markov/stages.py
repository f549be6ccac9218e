"""Chains for drives that pass through stages of life, each with its own failure rate.

This extends the infant mortality of Pâris, Schwarz and Long, "Evaluating the Reliability of
Storage Systems", to any code. A state is the drives down, and for each cell of like drives, how
many are working in each stage.
"""

import math
from collections import Counter
from itertools import combinations_with_replacement, product

from perdure.analytic.markov.erasure_sets import Down, SetMoves, is_small, space_of
from perdure.analytic.markov.group_chain import MAX_STATES, GroupChain, Outcome, Term, as_number
from perdure.laws.ageing import Stages
from perdure.model import Drive, Group, Model
from perdure.model.damage import start_risk

_Working = tuple[tuple[int, ...], ...]


def _stages(drive: Drive) -> Stages:
    return drive.life if isinstance(drive.life, Stages) else Stages((1 / drive.life.mean,), (0.0,))


def has_stage_chain(group: Group) -> bool:
    """Whether its drives age, and only in stages, and the chain of those is within the limit."""
    lives = [drive.life for drive in group.kinds_of_drive if not drive.life.memoryless]
    if (
        group.shocks
        or group.threshold > 1
        or not (lives and all(isinstance(life, Stages) for life in lives) and is_small(group))
    ):
        return False
    space = space_of(group)
    extra = [len(_stages(group.drives[members[0]]).rates) - 1 for members in space.cells]
    states = (
        math.prod(
            math.comb(len(members) - down.count(cell) + extra[cell], extra[cell])
            for cell, members in enumerate(space.cells)
        )
        for down in space.numbers
    )
    return sum(states) <= MAX_STATES


def _splits(drives: int, stages: int) -> list[tuple[int, ...]]:
    """The ways to share out so many drives, starting with all of them new."""
    choices = map(Counter, combinations_with_replacement(range(stages), drives))
    return [tuple(choice[stage] for stage in range(stages)) for choice in choices]


def _moved(working: _Working, cell: int, leaves: int | None, enters: int | None) -> _Working:
    counts = tuple(
        n - (stage == leaves) + (stage == enters) for stage, n in enumerate(working[cell])
    )
    return (*working[:cell], counts, *working[cell + 1 :])


def _renewed(working: _Working, cells: Down) -> _Working:
    for cell in cells:
        working = _moved(working, cell, None, 0)
    return working


def _chance(working: _Working, drives: list[Drive]) -> float:
    chance = 1.0
    for counts, drive in zip(working, drives, strict=True):
        chance *= math.factorial(sum(counts)) / math.prod(map(math.factorial, counts))
        chance *= math.prod(_stages(drive).stages_at(drive.age) ** counts)
    return chance


def stage_chain(model: Model, group: Group, term: Term = as_number) -> GroupChain:
    moves = SetMoves(model, group)
    lives, cells = list(map(_stages, moves.drives)), moves.space.cells
    states = [
        (down, working)
        for down in moves.space.numbers
        for working in product(
            *(
                _splits(len(members) - down.count(cell), len(lives[cell].rates))
                for cell, members in enumerate(cells)
            )
        )
    ]
    numbers = {state: number for number, state in enumerate(states)}
    chances = {
        numbers[down, working]: _chance(working, moves.drives)
        for down, working in states
        if down == moves.first
    }
    chain = GroupChain(
        len(states),
        Outcome(min(chances), start_risk(group, 1)),
        start_states={number: chance for number, chance in chances.items() if chance},
        labels=[
            f"{moves.label(down)}; by stage " + " ".join("/".join(map(str, n)) for n in working)
            for down, working in states
        ],
    )
    # The settled rate is named first, as the papers have it.
    rates = [[term("lam", rate) for rate in life.rates[::-1]][::-1] for life in lives]
    failures = {down: list(moves.failures(down)) for down in moves.space.numbers}
    for number, (down, working) in enumerate(states):
        for rate, rest, new in moves.repairs(down, term):
            chain.repairs.append((number, rate, numbers[rest, _renewed(working, new)]))
        for cell, _, after, outcome in failures[down]:
            announced = moves.drives[cell].announced and term("alpha", moves.drives[cell].announced)
            for stage, count in enumerate(working[cell]):
                if not count:
                    continue
                left, failing = _moved(working, cell, stage, None), count * rates[cell][stage]
                restored = numbers[(), _renewed(left, after)]
                state = restored if outcome.fatal else numbers[after, left]
                chain.failures.append(
                    (
                        number,
                        failing * (1 - announced),
                        outcome._replace(state=state, restored=restored),
                    )
                )
                if announced and stage:
                    chain.repairs.append(
                        (number, failing * announced, numbers[down, _renewed(left, (cell,))])
                    )
                if onward := lives[cell].onward[stage]:
                    older = numbers[down, _moved(working, cell, stage, stage + 1)]
                    chain.repairs.append((number, count * term("kappa", onward), older))
    return chain
