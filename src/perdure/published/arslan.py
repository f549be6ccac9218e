"""Arslan's durability and availability models. Times are hours, and rates are per hour."""

from collections.abc import Sequence

import numpy as np

from perdure.chains import Chain, mean_time_to_loss
from perdure.codes import parse_code
from perdure.codes.averages import fatal_chances, repair_speed

# Table 4.1 as codes: recoverability, then read overhead. Its source is Huang, Chen and Li.
TABLE_4_1 = {
    "MDS": "table:12+6:1,1,1,1,1,1,1:1,1.61,2.22,2.83,3.44,4.06,4.67",
    "BPC": "table:12+6:1,1,1,1,1,94.12%,59.32%:1,1.28,1.56,1.99,2.59,3.29,3.83",
    "GPC": "table:12+6:1,1,1,1,1,94.19%,76.44%:1,1.28,1.56,1.99,2.59,3.29,4.12",
    "GPC, no globals": "table:12+6:1,1,1,1,97.94%,88.57%,65.63%:1,1.28,1.56,1.87,2.32,2.93,3.85",
}


def general_rates(code: str, failure_rate: float, read_error: float) -> list[tuple[float, float]]:
    """For each number down, the rate onward and the rate to loss (3.24 to 3.26).

    `read_error` is the chance that a whole drive cannot be read. It enters linearly, so the
    rates are valid only while the width times that chance is far below one.
    """
    parsed = parse_code(code)
    chances, rates = (*fatal_chances(parsed), 1.0), []
    for down in range(len(chances) - 2):
        working, fatal = parsed.width - down, chances[down + 1]
        lost = fatal + (1 - fatal) * chances[down + 2] * (working - 1) * read_error
        rates.append((working * failure_rate * (1 - lost), working * failure_rate * lost))
    return rates


def overhead_repair_rates(code: str, repair_rate: float, advantage: float) -> list[float]:
    """The repair rate with 1, 2 and more down, from the code's read overhead (4.8)."""
    parsed = parse_code(code)
    downs = range(1, parsed.parity + 1)
    return [advantage * repair_rate * repair_speed(parsed, down) for down in downs]


def general_mttdl(rates: Sequence[tuple[float, float]], repair_rates: Sequence[float]) -> float:
    """The exact MTTDL of the general chain, in which every repair restores all drives."""
    onward, lost = np.array(rates).T
    moves = np.diag(onward[:-1], 1)
    moves[1:, 0] = repair_rates[: len(rates) - 1]
    return mean_time_to_loss(Chain(moves, lost[:, None], np.eye(len(rates) + 1)[0]))
