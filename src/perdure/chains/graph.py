"""The states and moves of a named chain, checked."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from perdure.chains.rates import Rates, as_text
from perdure.errors import InputError, quote

_MOST_LISTED = 5


class Transition(NamedTuple):
    source: str
    target: str
    text: str
    per_hour: float


class ChainGraph:
    """What `MarkovChain` is given. `states` are the working ones."""

    def __init__(
        self,
        *,
        start: str | Mapping[str, str | float],
        lost: str | Sequence[str],
        transitions: Iterable[Sequence[str | float]],
        rates: Mapping[str, str | float] | None,
        name: str,
        notes: Iterable[str],
    ) -> None:
        if not isinstance(rates, Mapping | None):
            raise InputError('must be a dict, such as {"lam": 1e-5}', key="rates")
        if isinstance(transitions, str) or not isinstance(transitions, Iterable):
            raise InputError('must be a list, such as [("ok", "lost", 1e-5)]', key="transitions")
        self.name, self.named = name, Rates(rates or {})
        ends = lost if isinstance(lost, list | tuple) else [lost]
        self.lost = tuple(dict.fromkeys(_state(state, "lost") for state in ends))
        self.starts = self._ways_to_start(start if isinstance(start, Mapping) else {start: 1})
        written = [self._transition(entry, n) for n, entry in enumerate(transitions, 1)]
        absorbing = set(self.lost)
        self.moves = [m for m in written if m.source != m.target and m.source not in absorbing]
        mentioned = dict.fromkeys(state for move in written for state in move[:2])
        self.states = tuple(state for state in mentioned if state not in absorbing)
        self.reached = self._check_paths(mentioned)
        self.notes = (*notes, *self._remarks(written))

    @property
    def rates(self) -> dict[str, float]:
        """The value of each name."""
        return {name: float(self.named.values[name]) for name in self.named.texts}

    def _ways_to_start(self, chances: Mapping[str, str | float]) -> list[Transition]:
        """The ways to begin, as moves from nowhere whose rates are their chances."""
        try:
            texts = {_state(state, "start"): as_text(chance) for state, chance in chances.items()}
            starts = [Transition("", s, t, self.named.per_hour(t)) for s, t in texts.items()]
        except InputError as error:
            raise InputError(error.problem, key="start") from None
        if abs((total := sum(move.per_hour for move in starts)) - 1) > 1e-12:
            raise InputError(f"the chances add up to {total:.15g}; make that 1", key="start")
        if all(move.target in self.lost for move in starts if move.per_hour):
            problem = f"{quote(starts[0].target)} is a lost state; start in a working one"
            raise InputError(problem, key="start")
        return starts

    def _transition(self, entry: Sequence[str | float], number: int) -> Transition:
        key = f"transition {number}"
        if not isinstance(entry, (list, tuple)) or len(entry) != 3:
            problem = f'{quote(entry)} must be two states and a rate, like ["ok", "lost", "2*lam"]'
            raise InputError(problem, key=key)
        source, target = _state(entry[0], key), _state(entry[1], key)
        try:
            text = as_text(entry[2])
            return Transition(source, target, text, self.named.per_hour(text))
        except InputError as error:
            key = f"{key}, from {quote(source)} to {quote(target)}"
            raise InputError(error.problem, key=key) from None

    def _check_paths(self, mentioned: Mapping[str, None]) -> dict[str, None]:
        """The states that can be reached, nearest first. All of them must lead to loss."""
        if not self.lost:
            raise InputError('names no state; write it like ["lost"]', key="lost")
        for move in self.starts:
            if move.target not in mentioned:
                problem = f"{quote(move.target)} is in no transition; check its spelling"
                raise InputError(problem, key="start")
        for state in self.lost:
            if state not in mentioned:
                problem = f"{quote(state)} is unreachable, as no transition leads to it"
                raise InputError(f"{problem}; check its spelling, or add one", key="lost")
        live = [move for move in self.moves if move.per_hour]
        first = [move.target for move in self.starts if move.per_hour]
        reached = reachable(first, (move[:2] for move in live))
        stopped = [m for m in self.moves if m.source in reached and not m.per_hour]
        if not any(state in reached for state in self.lost):
            problem = f"{listed(self.lost)} is unreachable from {listed(first)}"
            raise InputError(f"{problem}; {_mend(stopped)}", key="lost")
        doomed = reachable(self.lost, ((move.target, move.source) for move in live))
        if traps := [state for state in reached if state not in doomed]:
            mend = _mend([move for move in stopped if move.source not in doomed])
            raise InputError(
                f"no path leads from {listed(traps)} to loss, so the MTTDL is infinite; "
                f"check the spelling, list it under lost, or {mend}"
            )
        return reached

    def _remarks(self, written: Sequence[Transition]) -> list[str]:
        absorbing = set(self.lost)
        remarks = {
            "The chain ends at the first loss, so transitions out of {} are left out.": [
                move.source for move in written if move.source in absorbing
            ],
            "A transition from a state to itself changes nothing: {}.": [
                move.source for move in written if move.source == move.target
            ],
            "Never reached from the start: {}.": [
                state for state in (*self.states, *self.lost) if state not in self.reached
            ],
            "No transition depends on {}.": self.named.unused(),
        }
        return [remark.format(listed(names)) for remark, names in remarks.items() if names]


def _state(name: object, key: str) -> str:
    if isinstance(name, bool) or not isinstance(name, (str, int)) or name == "":
        raise InputError(f'{quote(name)} is not a state; name one like "ok"', key=key)
    return str(name)


def _mend(stopped: Sequence[Transition]) -> str:
    if not stopped:
        return "add the missing transition"
    source, target, text, _ = stopped[0]
    return f"raise the rate {quote(text)} from {quote(source)} to {quote(target)}, which is zero"


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = len(distinct) - _MOST_LISTED
    return ", ".join(map(quote, distinct[:_MOST_LISTED])) + f" and {rest:,} more" * (rest > 0)


def reachable(first: Iterable[str], links: Iterable[tuple[str, str]]) -> dict[str, None]:
    """The states that the links lead to from the first ones, nearest first."""
    onward = defaultdict(list)
    for source, target in links:
        onward[source].append(target)
    found = dict.fromkeys(first)
    waiting = list(found)
    for state in waiting:
        for target in onward[state]:
            if target not in found:
                found[target] = None
                waiting.append(target)
    return found
