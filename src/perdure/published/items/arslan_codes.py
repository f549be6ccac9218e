"""Arslan's counts of survivable sets, and the pyramid codes of Tables 4.1 and 4.2."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from perdure.codes import parse_code
from perdure.codes.profile import profile_code
from perdure.published import arslan
from perdure.published.items.arslan_mds import LIVES, READ_ERROR, WITH_READ_ERRORS
from perdure.published.items.exact import grid_counts, matchable_sets, minimal_codewords
from perdure.published.items.groups import assess_chain, hours
from perdure.published.items.item import Item, Tolerance, rounded, within

_item, _rounded = partial(Item, "arslan"), partial(rounded, "arslan")

_SIDES = ((1, 1), (2, 1), (3, 1), (1, 2), (2, 2))
# The code, then its printed recoverability in percent and read overhead, with 0 to 6 failures.
_TABLE_4_1 = {
    "MDS": ("12+6", (100,) * 7, (1, 1.61, 2.22, 2.83, 3.44, 4.06, 4.67)),
    "BPC": (
        "pyramid:12,2,2,2",
        (100, 100, 100, 100, 100, 94.12, 59.32),
        (1, 1.28, 1.56, 1.99, 2.59, 3.29, 3.83),
    ),
    "GPC": (
        "gpc:12,2,2,2",
        (100, 100, 100, 100, 100, 94.19, 76.44),
        (1, 1.28, 1.56, 1.99, 2.59, 3.29, 4.12),
    ),
    "no globals": (
        "gpc:12:63,63,4032,4032,455,3640",
        (100, 100, 100, 100, 97.94, 88.57, 65.63),
        (1, 1.28, 1.56, 1.87, 2.32, 2.93, 3.85),
    ),
}
_TABLE_4_2 = {
    "MDS": (("2.2e15", 11), ("6.4e17", 13), ("1.3e20", 15)),
    "BPC": (("1.3e17", 13), ("5.2e18", 14), ("1.7e20", 16)),
    "GPC": (("1.32e17", 13), ("5.26e18", 14), ("1.76e20", 16)),
    "no globals": (("1.83e14", 10), ("3e15", 11), ("4.1e16", 12)),
}
_TWO_DECIMALS = Tolerance("absolute", 0.005)


def items() -> Iterator[Item]:
    yield from _grids()
    yield from _mirrors()
    code = "xor:4:3,6,14,11"
    profile, second = profile_code(code), minimal_codewords(code)
    counts = [count or 0 for count in profile.minimal_counts]
    yield _item("Example 2", "MEV", [0, 0, 4, 5], counts[:4], independent=second[:4])
    yield _item("Example 2", "s_3, s_4", [52, 45], _survivable(code, 4)[3:])
    note = "An MEV stops at size m, but minimal erasures of size m + 1 lose data too."
    yield _item("Example 2", "minimal, size 5", None, counts[4], independent=second[4], note=note)
    yield from _table_4_1()
    for row in _TABLE_4_2:
        yield from _table_4_2(row)


def _survivable(code: str, most: int) -> list[int]:
    parsed = parse_code(code)
    return [parsed.survivable(size) or 0 for size in range(most + 1)]


def _grid(row: tuple[int, int], column: tuple[int, int]) -> str:
    return "product:{}+{}x{}+{}".format(*row, *column)


def _grids() -> Iterator[Item]:
    for row, column in product(_SIDES, _SIDES):
        if row >= column:
            most = (row[1] + 1) * (column[1] + 1) + min(row[1], column[1])
            most = min(most, sum(row) * sum(column))
            yield _item(
                "2D conjecture",
                f"{_grid(row, column)}, to s_{most}",
                [arslan.grid_survivable(row, column, size) for size in range(most + 1)],
                _survivable(_grid(row, column), most),
                independent=grid_counts(row, column)[: most + 1],
            )
    rectangles_only = math.comb(16, 7) - math.comb(4, 2) ** 2 * math.comb(12, 3)
    yield _item(
        "2D, past its range",
        "product:3+1x3+1, s_7",
        None,
        _survivable("product:3+1x3+1", 7)[7],
        independent=grid_counts((3, 1), (3, 1))[7],
        note=f"The conjecture claims nothing here, and would give {rectangles_only}.",
    )


def _mirrors() -> Iterator[Item]:
    name, sizes = "3.32, 3.33", range(6, 9)
    yield _item(
        name,
        "2 x (4+2), s_6 to s_8",
        [arslan.mirrored_survivable(4, 2, 2, size) for size in sizes],
        _survivable("product:4+2x1+1", 8)[6:],
        independent=grid_counts((4, 2), (1, 1))[6:9],
        convention="The indicator is left out; it changes nothing for two copies.",
    )
    found, decoded = _survivable("product:3+2x1+2", 10), grid_counts((3, 2), (1, 2))
    yield _item(
        name,
        "3 x (3+2), s_9, s_10",
        [arslan.mirrored_survivable(3, 2, 3, size) for size in (9, 10)],
        found[9:],
        independent=decoded[9:11],
        convention="The indicator is left out.",
    )
    # With j columns lost, the indicator keeps the term only if 10 <= 5 + 2 j.
    terms = [arslan.mirrored_survivable(5 - j, 0, 3, 10 - 3 * j) for j in range(3)]
    yield _item(
        name,
        "s_10 with the indicator",
        sum(math.comb(5, j) * term for j, term in enumerate(terms) if 5 + 2 * j >= 10),
        found[10],
        independent=decoded[10],
        misprint="With three copies or more, the indicator drops sets that survive.",
    )


def _most_that_two_groups_survive(size: int) -> float:
    """In percent. Each group of eight mends two; the rest must come from the two globals."""
    survived = sum(
        math.comb(8, first) * math.comb(8, second) * math.comb(2, size - first - second)
        for first, second in product(range(size + 1), repeat=2)
        if first + second <= size <= 2 + min(first, 2) + min(second, 2)
    )
    return 100 * survived / math.comb(18, size)


def _table_4_1() -> Iterator[Item]:
    for row, (code, recoverability, overhead) in _TABLE_4_1.items():
        profile = profile_code(code)
        is_guessed = row == "no globals"
        tolerance = within(0.005) if is_guessed else _TWO_DECIMALS
        guess = f"The code is not given, and is taken to be {code}." * is_guessed
        for size, fatal in enumerate([0.0, *profile.ftv]):
            second, why = None, ""
            if row == "GPC":
                second = _most_that_two_groups_survive(size)
                why = "No code with two groups of 6+2 survives so many." * (size >= 5)
            elif is_guessed:
                sets = math.comb(18, size)
                second = 100 * matchable_sets(code, size) / sets
                ours, theirs = sets * fatal, sets * (1 - recoverability[size] / 100)
                why = f"{guess} That has {ours:.0f} fatal sets, and the paper's {theirs:.0f}."
                why *= size >= 4
            yield _item(
                "Table 4.1",
                f"{row}, % survived of {size}",
                recoverability[size],
                100 * (1 - fatal),
                _TWO_DECIMALS,
                independent=second,
                convention=guess,
                dispute=why,
                off_by_at_most=0.006,
            )
            yield _item(
                "Table 4.1",
                f"{row}, reads with {size}",
                overhead[size],
                profile.read_overhead[size] or math.nan,
                tolerance,
                independent=arslan.mds_read_overhead(12, 6, size) if row == "MDS" else None,
                convention=guess,
            )


def _table_4_2(row: str) -> Iterator[Item]:
    _, recoverability, overhead = _TABLE_4_1[row]
    shares = ",".join(f"{percent}%" for percent in recoverability)
    is_mds, mds_overhead = row == "MDS", _TABLE_4_1["MDS"][2]
    code = "12+6" if is_mds else f"table:12+6:{shares}:{','.join(map(str, overhead))}"
    advantage = 1 if is_mds else 20
    repairs = [
        advantage / 168 * math.log(down * mds_overhead[down]) / math.log(down * overhead[down])
        for down in range(1, 7)
    ]
    for (label, life), (printed, nines) in zip(LIVES.items(), _TABLE_4_2[row], strict=True):
        case, rates = f"{row}, {label}", arslan.general_rates(code, 1 / life, READ_ERROR)
        mean = arslan.general_mttdl(rates, repairs)
        changes = WITH_READ_ERRORS | {"repair.read_advantage": advantage}
        result = assess_chain(code, life, 168, "batch", changes)
        yield _rounded(
            "Table 4.2",
            case,
            printed,
            mean,
            # `assess` takes 1 - exp(-x) for the paper's x, and exact MDS read overheads.
            independent=hours(result),
            independent_tolerance=0.01,
            misprint="The row fits the misprinted last rate, 6 lambda, not 12 lambda." * is_mds,
            convention="With j down, 4.8 is read as delta mu ln(j Phi) / ln(j chi), from the "
            "rounded entries of Table 4.1.",
        )
        if is_mds:
            yield _item(
                "Table 4.2",
                f"{case}, at 6 lambda",
                float(printed),
                arslan.general_mttdl([*rates[:-1], (0, 6 / life)], repairs),
                within(0.04),
                convention="A last rate of 6 lambda gives the row, with its digits cut off.",
            )
        naive = math.floor(-math.log10(1 - math.exp(-8760 / mean))) if is_mds else None
        rounding = f"Taking 1 - exp(-x) in double precision gives {naive}."
        yield _item(
            "Table 4.2, nines",
            case,
            nines,
            arslan.nines(mean),
            independent=math.floor(result.nines),
            dispute=rounding * (case == "MDS, 1.2M"),
        )
