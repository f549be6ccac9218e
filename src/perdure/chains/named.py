"""A chain as people write it: named states, and rates that are arithmetic on named values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from perdure.chains.graph import ChainGraph

if TYPE_CHECKING:
    from perdure.chains.formula import Formula
    from perdure.chains.solution import ChainSolution


class MarkovChain:
    """An absorbing Markov chain in continuous time.

    Args:
        start: The first state, or the chance of beginning in each.
        lost: The state, or states, in which data is lost.
        transitions: Each is a state, the next state, and a rate per hour such as `"2*lam"`.
        rates: Named numbers, or arithmetic on the other names.
        name: What to call the chain.
        notes: Remarks that go with every result.

    Raises:
        InputError: A rate is wrong, or loss is not certain in the end.
    """

    def __init__(
        self,
        *,
        start: str | Mapping[str, str | float],
        lost: str | Sequence[str],
        transitions: Iterable[Sequence[str | float]],
        rates: Mapping[str, str | float] | None = None,
        name: str = "the chain",
        notes: Iterable[str] = (),
    ) -> None:
        notes = [notes] if isinstance(notes, str) else notes
        self._graph = ChainGraph(
            start=start, lost=lost, transitions=transitions, rates=rates, name=name, notes=notes
        )

    def __repr__(self) -> str:
        return f"<MarkovChain {self.name!r}: {len(self.states) + len(self.lost):,} states>"

    @property
    def name(self) -> str:
        """What the chain is called."""
        return self._graph.name

    @property
    def states(self) -> tuple[str, ...]:
        """The working states."""
        return self._graph.states

    @property
    def lost(self) -> tuple[str, ...]:
        """The states in which data is lost."""
        return self._graph.lost

    @property
    def rates(self) -> dict[str, float]:
        """The value of each name."""
        return self._graph.rates

    @property
    def notes(self) -> tuple[str, ...]:
        """The remarks that were given, and any on what the chain leaves unused."""
        return self._graph.notes

    def solve(self, *, mission: str = "1y") -> "ChainSolution":
        """The MTTDL, the chance of loss through the mission, and the time in each state."""
        from perdure.chains.solution import solve

        return solve(self._graph, mission)

    def formula(self) -> "Formula":
        """The exact MTTDL and its leading term, in the names that are given as numbers."""
        from perdure.chains.formula import derive

        return derive(self._graph)

    def export(self, language: str) -> str:
        """The chain as text in `prism` (the PRISM language) or `dot` (Graphviz)."""
        from perdure.chains.export import export

        return export(self._graph, language)
