"""Rates written as arithmetic. They are parsed and worked out exactly, and never executed."""

import decimal
import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul
from typing import NamedTuple

from perdure.errors import InputError, quote


class Operation(NamedTuple):
    """A `sum` or `product` of several, the `negative` or `inverse` of one, or a `power`."""

    kind: str
    operands: tuple["Expression", ...]


Expression = Fraction | str | Operation

NAME = re.compile(r"[^\W\d]\w*")
MAX_DEPTH, MAX_LENGTH, MAX_PLAIN_EXPONENT = 40, 10_000, 64

_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
_ALLOWED = "use only numbers, names, + - * / ^ and brackets"
# What would outgrow an exact fraction is rounded, to far more digits than a float shows.
_MOST_BITS = 8000
_ROUNDED = decimal.Context(
    prec=200,
    Emin=-999,
    Emax=999,
    traps=[decimal.Overflow, decimal.Subnormal, decimal.InvalidOperation],
)


def parse(text: str) -> Expression:
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_LENGTH:,} characters; name its parts")
    tokens = ["", *reversed(_TOKEN.findall(text))]
    expression = _sum(tokens, 0)
    if tokens[-1]:
        raise _unexpected(tokens[-1])
    return expression


def _unexpected(token: str) -> InputError:
    if not token:
        return InputError("ends too soon; check its operators and brackets")
    if NAME.fullmatch(token):
        return InputError(f"has no operator before {quote(token)}; write 2*lam, with no units")
    return InputError(f"is not arithmetic at {quote(token)}; {_ALLOWED}")


def _sum(tokens: list[str], depth: int) -> Expression:
    terms = [_product(tokens, depth)]
    while tokens[-1] in ("+", "-"):
        sign, term = tokens.pop(), _product(tokens, depth)
        terms.append(term if sign == "+" else Operation("negative", (term,)))
    return terms[0] if len(terms) == 1 else Operation("sum", tuple(terms))


def _product(tokens: list[str], depth: int) -> Expression:
    factors = [_factor(tokens, depth)]
    while tokens[-1] in ("*", "/"):
        sign, factor = tokens.pop(), _factor(tokens, depth)
        factors.append(factor if sign == "*" else Operation("inverse", (factor,)))
    return factors[0] if len(factors) == 1 else Operation("product", tuple(factors))


def _factor(tokens: list[str], depth: int) -> Expression:
    if depth > MAX_DEPTH:
        raise InputError(f"is nested past the limit of {MAX_DEPTH} levels; name its parts")
    token = tokens.pop()
    base: Expression
    if token in ("+", "-"):
        signed = _factor(tokens, depth + 1)
        return signed if token == "+" else Operation("negative", (signed,))
    if token == "(":
        base = _sum(tokens, depth + 1)
        if (closing := tokens.pop()) != ")":
            raise _unexpected(closing)
    elif _NUMBER.fullmatch(token):
        base = _number(token.replace("_", ""))
    elif NAME.fullmatch(token):
        base = token
    else:
        raise _unexpected(token)
    if tokens[-1] not in ("^", "**"):
        return base
    tokens.pop()
    return Operation("power", (base, _factor(tokens, depth + 1)))


@lru_cache(maxsize=1024)
def _number(token: str) -> Fraction:
    if len(token) < 20 and token.isdigit():
        return Fraction(int(token))
    try:
        return Fraction(_ROUNDED.create_decimal(token))
    except decimal.DecimalException:
        raise _out_of_range() from None


def _out_of_range() -> InputError:
    return InputError("has a number too large or too small to work with; check its powers")


def names_in(expression: Expression) -> set[str]:
    if isinstance(expression, Operation):
        return set().union(*map(names_in, expression.operands))
    return {expression} if isinstance(expression, str) else set()


def is_rational(expression: Expression) -> bool:
    """Whether it is a ratio of small polynomials: every power is a small whole number."""
    if not isinstance(expression, Operation):
        return True
    if expression.kind == "power":
        exponent = expression.operands[1]
        if names_in(exponent):
            return False
        power = evaluate(exponent, {})
        if power.denominator != 1 or abs(power) > MAX_PLAIN_EXPONENT:
            return False
    return all(map(is_rational, expression.operands))


def evaluate(expression: Expression, values: Mapping[str, Fraction]) -> Fraction:
    """The value. Fractions keep `1 - (1 - p)^n` from losing a small p."""
    try:
        return _value(expression, values)
    except ZeroDivisionError:
        raise InputError("divides by zero; check the values in it") from None
    except decimal.DecimalException:
        raise _out_of_range() from None


def _value(expression: Expression, values: Mapping[str, Fraction]) -> Fraction:
    if isinstance(expression, str):
        if expression not in values:
            near = get_close_matches(expression, values, n=1)
            mend = f"did you mean {near[0]}?" if near else "define it under [rates]"
            raise InputError(f"has the unknown name {quote(expression)}; {mend}")
        return values[expression]
    if not isinstance(expression, Operation):
        return expression
    operands = [_value(operand, values) for operand in expression.operands]
    if expression.kind == "negative":
        return -operands[0]
    if expression.kind == "inverse":
        return Fraction(operands[0].denominator, operands[0].numerator)
    if expression.kind == "power":
        return _power(*operands)
    combine = add if expression.kind == "sum" else mul
    return reduce(lambda left, right: bounded(combine(left, right)), operands)


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _decimal(number: Fraction) -> decimal.Decimal:
    return _ROUNDED.divide(number.numerator, number.denominator)


def bounded(number: Fraction, most_bits: int = _MOST_BITS) -> Fraction:
    """The number, rounded to 200 digits if it is longer than so many bits."""
    return number if _bits(number) <= most_bits else Fraction(_decimal(number))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator == 1 and _bits(base) * abs(exponent) <= _MOST_BITS:
        return base**exponent.numerator
    if base < 0 and exponent.denominator != 1:
        raise InputError("takes a root of a negative number; check the values in it")
    if base == 0 and exponent < 0:
        raise ZeroDivisionError
    return Fraction(_ROUNDED.power(_decimal(base), _decimal(exponent)))


def as_float(number: Fraction) -> float:
    """The nearest float, which is infinite if it is too large."""
    try:
        return number.numerator / number.denominator
    except OverflowError:
        return math.inf if number > 0 else -math.inf
