"""What a closed form does with inputs outside its range."""

import math
import warnings

from perdure.errors import InputError, quote

# An approximation warns once its first neglected term passes this share of the answer.
LARGEST_QUIET_ERROR = 0.05


class ValidityWarning(UserWarning):
    """A closed form was used where it may be far from the model that it stands for."""


def check_positive(**values: float) -> None:
    for key, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{quote(value)} must be a finite number above zero", key=key)


def check_chance(**values: float) -> None:
    for key, value in values.items():
        if not 0 <= value <= 1:
            raise InputError(f"{quote(value)} must be a probability, from 0 to 1", key=key)


def check_whole(key: str, value: int, least: int, most: float = math.inf) -> None:
    if not hasattr(value, "__index__") or not least <= value <= most:
        span = f"from {least} {'up' if most == math.inf else f'to {most}'}"
        raise InputError(f"{quote(value)} must be a whole number {span} for this form", key=key)


def warn_if(is_outside: bool, problem: str) -> None:
    """The warning points at the caller of the closed form."""
    if is_outside:
        warnings.warn(problem, ValidityWarning, stacklevel=3)
