"""Arslan's single MDS group: 3.10 to 3.23, and Tables 3.1 and 3.2."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from perdure.published import arslan
from perdure.published.items.groups import assess_chain, hours
from perdure.published.items.item import Item, rounded, within

_item = partial(Item, "arslan")

LIVES = {"200K": 2e5, "500K": 5e5, "1.2M": 1.2e6}
# A drive of 1 TB that cannot be read once in a thousand times.
READ_ERROR = 1e-3
WITH_READ_ERRORS = {"drives.capacity": "1TB", "drives.ure": READ_ERROR / 8e12}
PROGRESSIVE = "batch-progressive"

# Rows are repairs of 24 h, then 240 h, at each life. A parity has an exponential and an R column.
_NINES = {
    ("Table 3.1", 1): (
        (4, 4, 8, 8, 12, 12),
        (5, 5, 9, 9, 14, 14),
        (6, 6, 11, 11, 15, 15),
        (3, 3, 6, 6, 9, 9),
        (4, 4, 7, 7, 11, 11),
        (5, 5, 9, 9, 12, 12),
    ),
    ("Table 3.2", 100): (
        (1, 1, 3, 3, 5, 5),
        (2, 2, 4, 4, 7, 7),
        (2, 2, 5, 5, 8, 8),
        (0, 0, 1, 1, 2, 3),
        (1, 1, 2, 2, 4, 4),
        (1, 1, 3, 3, 5, 6),
    ),
}
_ONLY_BY_3_15 = {(100, 3, "200K", 240), (100, 3, "1.2M", 240)}
# What 3.15, then 3.17, is held to on each table's inputs. The paper says only that they are good.
_ACCURACY = {1: (0.011, 0.001), 100: (0.3, 0.03)}


def items() -> Iterator[Item]:
    yield from _exact_forms()
    for (table, data), rows in _NINES.items():
        for (repair, life), row in zip(product((24, 240), LIVES), rows, strict=True):
            for parity in (1, 2, 3):
                yield from _cell(table, data, parity, life, repair, row[2 * parity - 2 :])
    bare = assess_chain("8+0", 2e5, 24, PROGRESSIVE).loss_probability
    yield _item("3.16", "8+0, 200K", arslan.loss_probability(8, 0, 1 / 2e5, 1 / 24), bare)
    single = assess_chain("1+0", 2.5e6, 24, PROGRESSIVE)
    yield rounded("arslan", "3.21", "R(1 year)", "0.9965", 1 - single.loss_probability)
    yield _item("3.21", "nines", 2, math.floor(single.nines), independent=arslan.nines(2.5e6))
    yield from _read_errors()


def _exact_forms() -> Iterator[Item]:
    # Drives this poor make every term of a formula count.
    data, life, repair = 8, 500, 24
    for parity in (1, 2, 3):
        yield _item(
            "MTTDL forms",
            f"8+{parity}, life 500 h",
            arslan.mttdl(data, parity, 1 / life, 1 / repair),
            hours(assess_chain(f"{data}+{parity}", life, repair, PROGRESSIVE)),
            convention="With i drives down, one repair at i times the rate restores them all.",
        )
    speed = life / repair
    stepwise = 2 * speed**2 + (3 * data + 4) * speed + 3 * data**2 + 6 * data + 2
    yield _item(
        "MTTDL forms",
        "8+2, repaired singly",
        None,
        hours(assess_chain("8+2", life, repair, "parallel")),
        independent=stepwise * life / math.perm(data + 2, 3),
        note="Repairing one drive at a time puts 3m + 4 in place of the paper's 5m + 6.",
    )


def _cell(
    table: str, data: int, parity: int, life: str, repair: int, printed: tuple[int, ...]
) -> Iterator[Item]:
    case, inputs = f"c={parity}, {life}, {repair} h", (data, parity, 1 / LIVES[life], 1 / repair)
    result = assess_chain(f"{data}+{parity}", LIVES[life], repair, PROGRESSIVE)
    leading, chance = arslan.approximate_mttdl(*inputs), arslan.loss_probability(*inputs)
    exact, by_3_15 = arslan.nines(hours(result)), arslan.nines(leading)
    if (data, parity, life, repair) in _ONLY_BY_3_15:
        why = f"The cell takes its MTTDL from 3.15. The exact MTTDL gives {exact} nines."
        yield _item(table, f"{case}, exp", printed[0], by_3_15, convention=why)
    else:
        yield _item(table, f"{case}, exp", printed[0], exact, independent=by_3_15)
    by_3_17 = math.floor(-math.log10(chance))
    yield _item(table, f"{case}, R", printed[1], math.floor(result.nines), independent=by_3_17)
    loose, tight = map(within, _ACCURACY[data])
    exact_form = arslan.mttdl(*inputs)
    yield _item(f"3.15 on {table}", case, leading, hours(result), loose, independent=exact_form)
    yield _item(f"3.17-3.20 on {table}", case, chance, result.loss_probability, tight)


def _read_errors() -> Iterator[Item]:
    life, repairs = LIVES["200K"], [1 / 24, 2 / 24]
    per_drive = arslan.read_error_chance(8 * 10**12, READ_ERROR / 8e12)
    yield _item(
        "3.22",
        "MTTDL of 8+2 with it",
        arslan.general_mttdl(
            arslan.general_rates("8+2", 1 / life, per_drive, linear=False), repairs
        ),
        hours(assess_chain("8+2", life, 24, PROGRESSIVE, WITH_READ_ERRORS)),
    )
    yield _item(
        "3.23",
        "8+2, 200K, 24 h",
        2 * (life / 24) ** 2 / (math.perm(10, 3) * (1 / life + READ_ERROR / 24)),
        arslan.general_mttdl(arslan.general_rates("8+2", 1 / life, READ_ERROR), repairs),
        within(0.005),
        independent=arslan.mttdl_with_read_errors(8, 2, 1 / life, 1 / 24, READ_ERROR),
        independent_tolerance=0.005,
        misprint="The last factor is lambda + c eta mu: the c is missing.",
    )
