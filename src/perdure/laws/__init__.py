"""The probability laws of lifetimes, repairs and outages."""

from perdure.laws.families import NEVER, Fixed, Floats, Gamma, Law, Lognormal, Weibull, exponential
from perdure.laws.parsing import parse_downtime, parse_law

__all__ = [
    "NEVER",
    "Fixed",
    "Floats",
    "Gamma",
    "Law",
    "Lognormal",
    "Weibull",
    "exponential",
    "parse_downtime",
    "parse_law",
]
