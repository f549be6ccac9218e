"""The numbers that a named chain gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from perdure.chains.frontal import time_in_states
from perdure.chains.graph import ChainGraph
from perdure.chains.loss_curve import SMALLEST_PROBABILITY, LossCurve, loss_curve
from perdure.chains.sparse import SparseChain
from perdure.errors import InputError
from perdure.results import Result
from perdure.units import format_number, parse_hours

_POINTS = 10
_TOO_LONG = (
    "A mean time in this chain is over 1e290 hours, which is more than floats can work with, "
    "so the MTTDL and the times in states are left out."
)


@dataclass(frozen=True, repr=False)
class ChainSolution(Result):
    """What a chain does. A figure that cannot be had is None or empty, and `notes` says why.

    Attributes:
        loss_probability: The chance of loss within the mission.
        upper_bound: Whether that chance is only known to be below the figure.
        loss_over_time: Hours, and the chance of loss by then, at each tenth of the mission.
        hours_in_state: The expected time in each working state. They add up to the MTTDL.
        steady_state: The share of time in each, if every loss restarts the chain (Pâris, Schwarz
            and Long, "Evaluating the Reliability of Storage Systems").
        ends_in: The chance that each lost state is the one reached in the end.
    """

    name: str
    mission_hours: float
    mttdl_hours: float | None
    loss_probability: float | None
    upper_bound: bool
    loss_over_time: tuple[tuple[float, float], ...]
    hours_in_state: dict[str, float]
    steady_state: dict[str, float]
    ends_in: dict[str, float]
    rates: dict[str, float]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        curve = [{"hours": hours, "loss_probability": p} for hours, p in self.loss_over_time]
        return super().to_dict() | {"loss_over_time": curve}


def as_sparse(chain: ChainGraph) -> tuple[SparseChain, dict[str, int]]:
    """The working states that can be reached, and the number of each."""
    lost = set(chain.lost)
    numbers = {state: n for n, state in enumerate(s for s in chain.reached if s not in lost)}
    size = len(numbers)
    moves = [move for move in chain.moves if move.per_hour and move.source in numbers]
    sources = [numbers[move.source] for move in moves]
    targets = [numbers.get(move.target, size) for move in moves]
    rates = sparse.csr_array(
        ([move.per_hour for move in moves], (sources, targets)), shape=(size, size + 1)
    )
    start = np.zeros(size + 1)
    for move in chain.starts:
        start[numbers.get(move.target, size)] += move.per_hour
    to_loss = rates[:, size:].toarray().ravel()
    return SparseChain(rates[:, :size], to_loss, start[:size], float(start[size])), numbers


def solve(chain: ChainGraph, mission: str) -> ChainSolution:
    hours = _mission_hours(mission)
    matrices, numbers = as_sparse(chain)
    times, notes = time_in_states(matrices), list(chain.notes)
    in_state: dict[str, float] = {}
    mttdl = None
    if times is None:
        notes.append(_TOO_LONG)
    else:
        mttdl = float(times.sum())
        in_state = dict.fromkeys(chain.states, 0.0)
        in_state.update(zip(numbers, times.tolist(), strict=True))

    curve = loss_curve(matrices, hours, _POINTS)
    over_time = []
    if curve.is_sharp:
        chances = np.maximum(curve.least, SMALLEST_PROBABILITY).tolist()
        over_time = [(hours * (n / _POINTS), chance) for n, chance in enumerate(chances, 1)]
    else:
        notes.append(_only_bounds(curve))
    return ChainSolution(
        name=chain.name,
        mission_hours=hours,
        mttdl_hours=mttdl,
        loss_probability=over_time[-1][1] if over_time else None,
        upper_bound=bool(over_time) and over_time[-1][1] <= SMALLEST_PROBABILITY,
        loss_over_time=tuple(over_time),
        hours_in_state=in_state,
        steady_state={state: time / mttdl for state, time in in_state.items() if mttdl},
        ends_in=_ends(chain, in_state) if in_state else {},
        rates=chain.rates,
        notes=tuple(notes),
    )


def _mission_hours(mission: str) -> float:
    try:
        hours = parse_hours(mission)
    except InputError as error:
        raise InputError(error.problem, key="mission") from None
    if not hours:
        raise InputError("must be more than zero, such as 1y", key="mission")
    return hours


def _ends(chain: ChainGraph, hours_in_state: dict[str, float]) -> dict[str, float]:
    flows = dict.fromkeys(chain.lost, 0.0)
    for move in (*chain.starts, *chain.moves):
        if move.target in flows:
            flows[move.target] += move.per_hour * hours_in_state.get(move.source, 1.0)
    total = sum(flows.values())
    return {state: flow / total for state, flow in flows.items()}


def _only_bounds(curve: LossCurve) -> str:
    least, most = (format_number(float(bound[-1]), 6) for bound in curve)
    return (
        "The chance of loss is left out, as so many states at such fast rates would take too long "
        f"to follow. It is between {least} and {most}. A shorter mission takes less work."
    )
