"""The exact MTTDL of a named chain, and its leading term."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy

from perdure.chains import frontal, printing
from perdure.chains.expressions import as_float, bounded, is_rational, names_in, parse
from perdure.chains.graph import ChainGraph, Transition, reachable
from perdure.chains.polynomials import (
    Algebra,
    Polynomial,
    Ratio,
    in_lowest_terms,
    too_long,
    value_of,
)
from perdure.chains.solution import as_sparse
from perdure.errors import InputError, quote
from perdure.results import Result
from perdure.summary import Summary, labelled

MAX_STATES, MAX_SYMBOLS, MAX_TERMS = 64, 40, 1000
# Rates this many times apart belong to different scales of time.
_GAP = 5
# A longer value would be slow to raise to the formula's powers.
_MOST_BITS = 700


@dataclass(frozen=True, repr=False)
class Formula(Result):
    """The MTTDL in hours. `exact` and `leading_term` are SymPy expressions.

    The leading term is what remains when the fast transitions are far faster than the others.
    `mttdl_hours` and `leading_term_hours` are their values at `symbols`, or None past 1e308.
    """

    exact: Any
    leading_term: Any
    mttdl_hours: float | None
    leading_term_hours: float | None
    symbols: dict[str, float]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `--symbolic` adds to the JSON."""
        return {
            "mttdl_formula": printing.for_sympify(self.exact),
            "formula": {
                "latex": printing.latex(self.exact),
                "mttdl_hours": self.mttdl_hours,
                "leading_term": printing.for_sympify(self.leading_term),
                "leading_term_latex": printing.latex(self.leading_term),
                "leading_term_hours": self.leading_term_hours,
                "symbols": self.symbols,
                "notes": list(self.notes),
            },
        }

    def _summary(self) -> Summary:
        forms = (("Exact", str(self.exact)), ("Leading", str(self.leading_term)))
        return Summary(("The MTTDL, in hours:",), (*forms, *labelled("Note", self.notes)))

    def _repr_html_(self) -> None:
        """A notebook then takes the LaTeX."""

    def _repr_latex_(self) -> str:
        return f"${printing.latex(self.exact)} \\approx {printing.latex(self.leading_term)}$"


def derive(chain: ChainGraph) -> Formula:
    # A rate that is zero now stays in the formula, which holds for any value.
    found = reachable((move.target for move in chain.starts), (move[:2] for move in chain.moves))
    lost = set(chain.lost)
    numbers = {state: n for n, state in enumerate(state for state in found if state not in lost)}
    if len(numbers) > MAX_STATES:
        raise too_long(f"the chain has {len(numbers):,} states, and the limit is {MAX_STATES}")
    moves = [*(move for move in chain.moves if move.source in numbers), *chain.starts]
    symbols, derived = _names(chain, moves)
    if len(symbols) > MAX_SYMBOLS:
        raise too_long(f"it has {len(symbols):,} symbols, and the limit is {MAX_SYMBOLS}")

    # One more symbol multiplies each fast rate, so that its power tells a term's order.
    algebra = Algebra([sympy.Dummy(), *map(sympy.Symbol, symbols)])
    speed, *plain = (Ratio(symbol, algebra.ring.one) for symbol in algebra.ring.gens)
    named = dict(zip(symbols, plain, strict=True))
    for name in derived:
        named[name] = algebra.ratio(chain.named.expressions[name], named)
    rows: list[list[tuple[int | None, Ratio]]] = [[] for _ in range(len(numbers) + 1)]
    slow = _fastest_slow_rate(chain)
    for move in moves:
        rate = algebra.ratio(parse(move.text), named)
        if move.source and move.per_hour > slow:
            rate = algebra.multiply(rate, speed)
        rows[numbers.get(move.source, -1)].append((numbers.get(move.target), rate))
    graded = algebra.mean_time(rows)

    values = [Fraction(1), *(bounded(chain.named.values[name], _MOST_BITS) for name in symbols)]
    if graded.bottom:
        graded = in_lowest_terms(graded)
    if (terms := sum(map(len, graded))) > MAX_TERMS:
        raise too_long(f"it has {terms:,} terms, and the limit is {MAX_TERMS:,}")
    if not value_of(graded.bottom, values):
        raise InputError(
            "there is no formula: a transition whose rate is now zero leads to a state with no "
            "path to loss; remove that transition"
        )
    exact, leading = (
        in_lowest_terms(Ratio(*(part.subs(speed.top, 1) for part in ratio)))
        for ratio in (graded, [_leading(part, values) for part in graded])
    )
    return Formula(
        exact=printing.tidy(exact, values),
        leading_term=printing.tidy(leading, values),
        mttdl_hours=_hours(exact, values),
        leading_term_hours=_hours(leading, values),
        symbols={name: float(chain.named.values[name]) for name in symbols},
        notes=chain.notes,
    )


def _names(chain: ChainGraph, moves: Sequence[Transition]) -> tuple[list[str], list[str]]:
    """The names that stay as symbols, and those that are replaced by their definitions."""
    needed: set[str] = set()
    for move in moves:
        if not is_rational(expression := parse(move.text)):
            raise InputError(
                f"the rate {quote(move.text)} has a power that is not a small whole number, which "
                "a formula cannot expand; name that part under [rates], and it becomes a symbol"
            )
        needed |= names_in(expression)
    derived = []
    for name, expression in reversed(chain.named.expressions.items()):
        if name in needed and names_in(expression) and is_rational(expression):
            derived.append(name)
            needed = needed - {name} | names_in(expression)
    return [name for name in chain.named.texts if name in needed], derived[::-1]


def _fastest_slow_rate(chain: ChainGraph) -> float:
    """Rates out of the usual state are slow, and so are any more below the first wide gap."""
    matrices, numbers = as_sparse(chain)
    times = frontal.time_in_states(matrices)
    usual = list(numbers)[0 if times is None else int(times.argmax())]
    floor = max(move.per_hour for move in chain.moves if move.source == usual)
    rates = sorted(move.per_hour for move in chain.moves if move.per_hour >= floor)
    return next((lower for lower, upper in pairwise(rates) if upper >= _GAP * lower), floor)


def _leading(polynomial: Polynomial, values: Sequence[Fraction]) -> Polynomial:
    """The highest order, and lower ones as far as the one that weighs most at these values.

    A rare read error is of a higher order than a further failure, and may yet matter less.
    """

    def part(least: int, most: float) -> Polynomial:
        terms = {powers: n for powers, n in polynomial.items() if least <= powers[0] <= most}
        return polynomial.ring.from_dict(terms)

    orders = sorted({powers[0] for powers in polynomial}, reverse=True)
    heaviest = max(orders, key=lambda order: abs(value_of(part(order, order), values)))
    return part(heaviest, math.inf)


def _hours(ratio: Ratio, values: Sequence[Fraction]) -> float | None:
    top, bottom = (value_of(part, values) for part in ratio)
    hours = as_float(top / bottom) if bottom else math.inf
    return hours if math.isfinite(hours) else None
