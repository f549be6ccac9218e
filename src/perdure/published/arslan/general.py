"""Equations 3.24 to 4.8: the general chain, for any code."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from perdure.chains import Chain, mean_time_to_loss
from perdure.codes import parse_code
from perdure.codes.averages import fatal_chances, repair_speed
from perdure.errors import InputError
from perdure.published.arslan.mds import read_error_chance
from perdure.published.validity import LARGEST_QUIET_ERROR, check_chance, check_positive, warn_if

Rates = Sequence[tuple[float, float]]


def general_rates(
    code: str, failure_rate: float, read_error: float, *, linear: bool = True
) -> list[tuple[float, float]]:
    """For each number down, the rate onward (lambda) and to loss (gamma), by 3.24 to 3.26.

    `read_error` is the chance eta that a whole drive cannot be read. The paper takes j eta for the
    chance among j drives, and this warns once that passes 5%. With `linear=False` it takes 3.22,
    which holds for any eta. The last state is left at m lambda, not the printed (n - m) lambda.
    """
    check_positive(failure_rate=failure_rate)
    check_chance(read_error=read_error)
    parsed = parse_code(code)
    is_likely = linear and (parsed.width - 1) * read_error > LARGEST_QUIET_ERROR
    warn_if(is_likely, "3.24 overstates read errors that are not rare; pass linear=False")
    chances, rates = (*fatal_chances(parsed), 1.0), []
    for down in range(len(chances) - 2):
        working, fatal = parsed.width - down, chances[down + 1]
        read = working - 1
        misread = read * read_error if linear else read_error_chance(read, read_error)
        lost = min(fatal + (1 - fatal) * chances[down + 2] * misread, 1.0)
        rates.append((working * failure_rate * (1 - lost), working * failure_rate * lost))
    return rates


def overhead_repair_rates(code: str, repair_rate: float, advantage: float) -> list[float]:
    """4.8: the repair rate with 1, 2 and more down, from the code's read overhead.

    `advantage` is delta. The paper offers this as a conjecture, with no range and no field data.
    """
    check_positive(repair_rate=repair_rate, advantage=advantage)
    parsed = parse_code(code)
    downs = range(1, parsed.parity + 1)
    return [advantage * repair_rate * repair_speed(parsed, down) for down in downs]


def general_mttdl(rates: Rates, repair_rates: Sequence[float]) -> float:
    """The MTTDL of the general chain, exact at any rates.

    `rates` are those of `general_rates`, and `repair_rates` those with 1, 2 and more down.
    """
    _check(rates, repair_rates)
    onward, lost = np.array(rates).T
    lost[-1] += onward[-1]
    moves = np.diag(onward[:-1], 1)
    moves[1:, 0] = repair_rates[: len(rates) - 1]
    return mean_time_to_loss(Chain(moves, lost[:, None], np.eye(len(rates) + 1)[0]))


def recursive_mttdl(rates: Rates, repair_rates: Sequence[float], *, refined: bool = True) -> float:
    """4.1 and 4.4, with the denominator of 4.6, or with `refined=False` that of 4.3.

    The recursion starts from phi_0 = lambda_0, not the printed 1. It is exact if only the last
    four states can lose data, or for 4.3 the last three. Otherwise it is an upper bound, and warns.
    On the paper's drives it is within 1% for 3 arrays, and for 125 can be a million times too high.
    """
    _check(rates, repair_rates)
    exact_states = 4 if refined else 3
    warn_if(
        any(lost for _, lost in rates[:-exact_states]),
        f"{4.6 if refined else 4.3} is only an upper bound when data can be lost before the last "
        f"{exact_states} states; general_mttdl is exact",
    )
    # Products of hundreds of rates underflow a float.
    onward = [*(Decimal(rate) for rate, _ in rates[:-1]), Decimal(sum(rates[-1]))]
    lost = [*(Decimal(rate) for _, rate in rates[:-1]), Decimal(0)]
    repair = [Decimal(0), *map(Decimal, repair_rates[: len(rates) - 1])]
    # `excess` is phi less the product of the onward rates, kept apart to avoid that subtraction.
    numerator, excess, failing, reaching = Decimal(1), Decimal(0), Decimal(1), [Decimal(1)]
    for down in range(1, len(rates)):
        reaching.append(reaching[-1] * onward[down - 1])
        numerator = numerator * (onward[down] + lost[down] + repair[down]) + reaching[down]
        xi = lost[down - 3] * repair[down - 2] * reaching[down - 3] if refined and down > 2 else 0
        excess = (repair[down] + onward[down]) * (excess + lost[down - 1] * (failing + xi))
        failing *= onward[down - 1] + lost[down - 1]
    denominator = reaching[-1] * onward[-1] + excess
    return float(numerator / denominator) if denominator else math.inf


def _check(rates: Rates, repair_rates: Sequence[float]) -> None:
    if not len(rates) or len(repair_rates) < len(rates) - 1:
        raise InputError("needs a rate for each state but the first", key="repair_rates")
    if not all(0 <= rate < math.inf for rate in (*np.ravel(rates), *repair_rates)):
        raise InputError("must be finite, and not negative", key="rates")
