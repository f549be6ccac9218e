"""A chain's named rates, which may be defined through each other."""

import math
from collections.abc import Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from numbers import Real

from perdure.chains.expressions import NAME, Expression, as_float, evaluate, names_in, parse
from perdure.errors import InputError, quote
from perdure.units import format_number

# Sums, ratios and products of two such rates still fit a float.
_SMALLEST, _LARGEST = 1e-100, 1e100
# Testing for the abstract class is slow, so it comes last.
_NUMBERS = (int, float, Real)


def as_text(rate: object) -> str:
    """A rate given as a number or as arithmetic, on one line."""
    if isinstance(rate, str):
        return " ".join(rate.split())
    if isinstance(rate, bool) or not isinstance(rate, _NUMBERS) or rate in (math.inf, -math.inf):
        raise InputError(f'{quote(rate)} must be a finite number, or arithmetic like "2*lam"')
    if rate != rate:
        raise InputError("nan is not a rate; give a number")
    return str(rate)


class Rates:
    """`expressions` and `values` list each name after those that it is defined through."""

    def __init__(self, given: Mapping[str, object]) -> None:
        self.texts: dict[str, str] = {}
        self.expressions: dict[str, Expression] = {}
        self._used: set[str] = set()
        self._known: dict[str, float] = {}
        needs = {}
        for name, rate in given.items():
            if not (isinstance(name, str) and NAME.fullmatch(name)):
                problem = f"{quote(name)} is not a name; use letters, digits and _, like lam_2"
                raise InputError(problem, key="rates")
            try:
                self.texts[name] = as_text(rate)
                needs[name] = sorted(names_in(_parsed(self.texts[name])) & given.keys())
            except InputError as error:
                raise InputError(error.problem, key=f"rates.{name}") from None
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            problem = f"is defined through itself ({' -> '.join(cycle[:9])}); give one a number"
            raise InputError(problem, key=f"rates.{cycle[0]}") from None
        # Every name is listed from the first, so that any of them can be suggested for a typo.
        self.values = dict.fromkeys(order, Fraction())
        for name in order:
            self.expressions[name] = _parsed(self.texts[name])
            try:
                self.values[name] = self._checked(self.texts[name], self.expressions[name])
            except InputError as error:
                raise InputError(error.problem, key=f"rates.{name}") from None

    def per_hour(self, text: str) -> float:
        """The value of a transition's rate."""
        if text not in self._known:
            expression = _parsed(text)
            self._known[text] = as_float(self._checked(text, expression))
            if len(self._used) < len(self.values):
                self._used |= names_in(expression)
        return self._known[text]

    def unused(self) -> list[str]:
        """The names on which no rate given to `per_hour` depends."""
        used = set(self._used)
        for name in reversed(self.expressions):
            if name in used:
                used |= names_in(self.expressions[name])
        return [name for name in self.texts if name not in used]

    def _checked(self, text: str, expression: Expression) -> Fraction:
        try:
            value = evaluate(expression, self.values)
        except InputError as error:
            raise InputError(f"{quote(text)} {error.problem}") from None
        number = as_float(value)
        if value.numerator < 0:
            raise InputError(
                f"{quote(text)} is negative ({format_number(number)}); a rate is zero or more"
            )
        if value and not _SMALLEST <= number <= _LARGEST:
            raise InputError(f"{quote(text)} is out of range; use 0, or from 1e-100 to 1e100")
        return value


def _parsed(text: str) -> Expression:
    try:
        return parse(text)
    except InputError as error:
        raise InputError(f"{quote(text)} {error.problem}") from None
