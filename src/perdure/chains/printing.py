"""Formulas as people and SymPy read them."""

import builtins
import keyword
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from perdure.chains.polynomials import Polynomial, Ratio, packed_bits, shared_powers, value_of

# Beyond these, factoring is slow and seldom finds anything.
_MOST_FACTORED_TERMS, _MOST_PACKED_BITS = 40, 20_000


def tidy(ratio: Ratio, values: Sequence[Fraction]) -> Any:
    """The ratio as a SymPy expression, factored where that is quick."""
    (top_number, top), (bottom_number, bottom) = (_factors(part, values) for part in ratio)
    number = sympy.Rational(top_number, bottom_number)
    return sympy.Mul(number, *top, *(1 / factor for factor in bottom))


def _factors(polynomial: Polynomial, values: Sequence[Fraction]) -> tuple[int, list[Any]]:
    ring = polynomial.ring
    shared = ring.from_dict({shared_powers(polynomial): 1})
    number, rest = polynomial.exquo(shared).primitive()
    factors = [(rest, 1)]
    if 1 < len(rest) <= _MOST_FACTORED_TERMS and packed_bits(rest) <= _MOST_PACKED_BITS:
        sign, parts = sympy.factor_list(rest.as_expr())
        number, factors = number * int(sign), [(ring(part), power) for part, power in parts]
    expressions = [shared.as_expr()]
    for factor, power in factors:
        # A chance reads better as 1 - h than as -(h - 1).
        sign = -1 if value_of(factor, values) < 0 else 1
        number *= sign**power
        expressions.append((sign * factor).as_expr() ** power)
    return int(number), expressions


class _Unambiguous(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Any) -> str:  # noqa: N802 (SymPy's name)
        name = str(symbol.name)
        is_taken = keyword.iskeyword(name) or hasattr(sympy, name) or hasattr(builtins, name)
        return f"Symbol({name!r})" if is_taken or not name.isascii() else name


def for_sympify(expression: Any) -> str:
    """Text that `sympy.sympify` reads back, even with names such as `lambda`, `E` or `gamma`."""
    return str(_Unambiguous().doprint(expression))


def latex(expression: Any) -> str:
    names = {symbol.name: symbol for symbol in expression.free_symbols}
    spelt = {}
    for name, symbol in names.items():
        stem, _, index = name.partition("_")
        if stem == "lam" and f"lambda{name[3:]}" not in names:
            spelt[symbol] = sympy.latex(sympy.Symbol(f"lambda{name[3:]}"))
        elif not stem or name.endswith("_") or (not index and _is_word(name)):
            spelt[symbol] = "\\mathit{" + name.replace("_", "\\_") + "}"
    return str(sympy.latex(expression, symbol_names=spelt))


def _is_word(name: str) -> bool:
    """Whether LaTeX would set it as a product of its letters."""
    return len(name) > 1 and bool(sympy.latex(sympy.Symbol(name)) == name)
