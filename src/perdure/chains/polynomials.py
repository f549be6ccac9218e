"""A chain's MTTDL as a ratio of polynomials, within a fixed amount of work."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy

from perdure.chains.expressions import Expression, Operation, evaluate
from perdure.errors import InputError

# Products of two terms: a second or two.
_MAX_WORK = 1_200_000
_MOST_PACKED_BITS = 1_000_000
_MAX_BITS, _MAX_POWER = 10_000, 256
_LOSS, _TIME = -1, -2

Polynomial = Any


class Ratio(NamedTuple):
    top: Polynomial
    bottom: Polynomial


def too_long(cause: str) -> InputError:
    return InputError(
        f"the formula would be too long: {cause}; use fewer states or named rates, "
        "or ask for the numbers alone"
    )


class Algebra:
    """Polynomials with whole coefficients. Each product is charged for before it is taken."""

    def __init__(self, symbols: Sequence[Any]) -> None:
        self.ring = sympy.ring(list(symbols), sympy.ZZ)[0]
        self._work_left = _MAX_WORK / (1 + len(symbols) / 20)

    def _charge(self, work: float) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise too_long(f"working it out passes the limit of {_MAX_WORK:,} products of terms")

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self._charge(len(left) * len(right) * (1 + _bits(left) * _bits(right) / 1e5) + 5)
        product = left * right
        if _bits(product) > _MAX_BITS or max(map(max, product), default=0) > _MAX_POWER:
            raise too_long(f"it passes the limit of 3,000 digits, or of the power {_MAX_POWER}")
        return product

    def _over(self, whole: Polynomial, divisor: Polynomial) -> Polynomial:
        if divisor == 1:
            return whole
        # Each term of the quotient also searches what is left for its leading term.
        self._charge(len(whole) * (len(divisor) + len(whole) / 20) / 2)
        return whole.exquo(divisor)

    def add(self, left: Ratio, right: Ratio) -> Ratio:
        if left.bottom == right.bottom:
            return Ratio(left.top + right.top, left.bottom)
        top = self.times(left.top, right.bottom) + self.times(right.top, left.bottom)
        return Ratio(top, self.times(left.bottom, right.bottom))

    def multiply(self, left: Ratio, right: Ratio) -> Ratio:
        return Ratio(*map(self.times, left, right))

    def ratio(self, expression: Expression, named: Mapping[str, Ratio]) -> Ratio:
        """The same expression, which must be rational."""
        if isinstance(expression, str):
            return named[expression]
        if not isinstance(expression, Operation):
            return Ratio(self.ring(expression.numerator), self.ring(expression.denominator))
        first = self.ratio(expression.operands[0], named)
        if expression.kind == "negative":
            return Ratio(-first.top, first.bottom)
        if expression.kind == "inverse":
            return Ratio(first.bottom, first.top)
        if expression.kind == "power":
            power = int(evaluate(expression.operands[1], {}))
            base = first if power > 0 else Ratio(first.bottom, first.top)
            return reduce(self.multiply, [base] * abs(power), self.ratio(Fraction(1), {}))
        others = (self.ratio(operand, named) for operand in expression.operands[1:])
        return reduce(self.add if expression.kind == "sum" else self.multiply, others, first)

    def mean_time(self, moves: Sequence[Sequence[tuple[int | None, Ratio]]]) -> Ratio:
        """`moves` has each state's targets (None for loss) and rates, and last those of the start.

        This is state elimination in Bareiss's form, whose divisions are all exact. A row that a
        step does not touch is left as it is, with the pivot that it was last scaled by.
        """
        rows = {state: self._row(row) for state, row in enumerate(moves)}
        start, pivot = len(moves) - 1, self.ring.one
        del rows[start][_TIME]
        scales = dict.fromkeys(rows, pivot)
        for state in reversed(range(start)):
            leaving = rows.pop(state)
            leaving.pop(state, None)
            if scales[state] != pivot:
                for target, rate in leaving.items():
                    leaving[target] = self._over(self.times(rate, pivot), scales[state])
            pivot = sum((rate for t, rate in leaving.items() if t != _TIME), self.ring.zero)
            if not pivot:
                return Ratio(self.ring.one, pivot)
            for source, row in rows.items():
                if (entering := row.pop(state, None)) is None:
                    continue
                for target in (row.keys() | leaving.keys()) - {source}:
                    direct = self.times(pivot, row.get(target, self.ring.zero))
                    through = self.times(entering, leaving.get(target, self.ring.zero))
                    row[target] = self._over(direct + through, scales[source])
                scales[source] = pivot
        return Ratio(rows[start][_TIME], rows[start][_LOSS])

    def _row(self, moves: Sequence[tuple[int | None, Ratio]]) -> dict[int, Polynomial]:
        """A state's rates and its unit of time, all scaled so as to have no denominator."""
        common = reduce(self.times, {rate.bottom for _, rate in moves}, self.ring.one)
        row = {_TIME: common}
        for target, rate in moves:
            column = _LOSS if target is None else target
            scaled = self.times(rate.top, self._over(common, rate.bottom))
            row[column] = row.get(column, self.ring.zero) + scaled
        return row


def shared_powers(*polynomials: Polynomial) -> tuple[int, ...]:
    """The largest monomial that divides them all."""
    return tuple(map(min, zip(*(powers for p in polynomials for powers in p), strict=True)))


def packed_bits(*polynomials: Polynomial) -> int:
    """The size of the integers into which the search for factors packs them."""
    degrees = zip(*(polynomial.degrees() for polynomial in polynomials), strict=True)
    return int(math.prod(max(each) + 1 for each in degrees) * (max(map(_bits, polynomials)) + 8))


def _bits(polynomial: Polynomial) -> int:
    return int(max(map(abs, polynomial.values()), default=0).bit_length())


def in_lowest_terms(ratio: Ratio) -> Ratio:
    """With common factors cancelled, or only the simple ones if the rest would take too long."""
    shared = shared_powers(*ratio), math.gcd(*(part.content() for part in ratio))
    top, bottom = (part.quo_term(shared) for part in ratio)
    if packed_bits(top, bottom) > _MOST_PACKED_BITS:
        return Ratio(top, bottom)
    return Ratio(*top.cancel(bottom))


def value_of(polynomial: Polynomial, values: Sequence[Fraction]) -> Fraction:
    """Exactly, since terms of both signs may nearly cancel."""
    degrees = polynomial.degrees() if polynomial else [0] * len(values)
    powers = [
        [value.numerator**power * value.denominator ** (most - power) for power in range(most + 1)]
        for value, most in zip(values, degrees, strict=True)
    ]
    total = sum(
        int(coefficient) * math.prod(map(list.__getitem__, powers, monomial))
        for monomial, coefficient in polynomial.items()
    )
    return Fraction(total, math.prod(table[0] for table in powers))
