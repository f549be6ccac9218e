"""A chance, in the words that anyone knows."""

from perdure.model.losses import Chance
from perdure.units import format_number, format_percent

_LARGE_NUMBERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def spoken(number: float, digits: int = 3) -> str:
    number = float(f"{number:.{digits}g}")
    for size, name in _LARGE_NUMBERS:
        if size <= number < 1000 * size:
            return f"{format_number(number / size)} {name}"
    return format_number(number)


def odds(chance: Chance, digits: int = 2) -> str:
    """Two digits by default, since no input is known better."""
    probability, lead = chance.loss_probability, "below " * chance.upper_bound
    if not probability:
        return "none"
    if probability > 0.99:
        return "over 99%" if not chance.upper_bound else "unknown"
    if probability >= 0.1:
        return lead + format_percent(probability, digits)
    if probability <= 1.1e-15:
        return lead + format_number(probability, digits)
    return f"{lead}1 in {spoken(1 / probability, digits)}"
