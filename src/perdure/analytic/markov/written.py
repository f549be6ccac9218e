"""Rates that remember how they were worked out, as text for a named chain."""

import math
from dataclasses import dataclass
from fractions import Fraction

_LARGEST_DENOMINATOR = 10**6


@dataclass(frozen=True)
class Written:
    """A number times some factors. It is all the arithmetic that building a chain does."""

    number: Fraction = Fraction(1)
    factors: tuple[str, ...] = ()

    # NumPy's numbers then leave the product to this class.
    __array_ufunc__ = None

    @classmethod
    def of(cls, value: "Written | float") -> "Written":
        if isinstance(value, Written):
            return value
        if isinstance(value, int):
            return cls(Fraction(value))
        # A share of erasure sets is a simple fraction that has been through a float.
        simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
        is_simple = math.isclose(simple, value, rel_tol=1e-14)
        return cls(simple if is_simple else Fraction(repr(float(value))))

    def __mul__(self, other: "Written | float") -> "Written":
        other = Written.of(other)
        return Written(self.number * other.number, self.factors + other.factors)

    __rmul__ = __mul__

    def __truediv__(self, divisor: int) -> "Written":
        return Written(self.number / divisor, self.factors)

    def __pow__(self, power: int) -> "Written":
        raised = (factor if power == 1 else f"{factor}^{power}" for factor in self.factors)
        return Written(self.number**power, tuple(raised))

    def __rsub__(self, whole: int) -> "Written":
        if not self.factors:
            return Written(whole - self.number)
        return Written(factors=(f"({whole} - {self})",))

    def __bool__(self) -> bool:
        return bool(self.number)

    def __str__(self) -> str:
        number = [str(self.number)] if self.number != 1 or not self.factors else []
        return "*".join([*number, *self.factors])


class Symbols:
    """A `Term` that names each distinct value: lam, lam_2 and so on."""

    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        self._names: dict[str, dict[str, str]] = {}

    def __call__(self, family: str, value: float | str) -> Written:
        if not value:
            return Written(Fraction(0))
        text = value if isinstance(value, str) else repr(float(value))
        names = self._names.setdefault(family, {})
        if text not in names:
            names[text] = f"{family}_{len(names) + 1}" if names else family
            self.definitions[names[text]] = text
        return Written(factors=(names[text],))
