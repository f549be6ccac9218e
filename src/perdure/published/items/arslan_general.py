"""Arslan's general chain: the two RAID 6 arrays of Table 3.3, the recursion, and 125 arrays."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from perdure.codes import parse_code
from perdure.published import arslan
from perdure.published.items.arslan_mds import LIVES, PROGRESSIVE, READ_ERROR, WITH_READ_ERRORS
from perdure.published.items.exact import cycle_mttdl
from perdure.published.items.groups import assess_chain, chain_system, hours, simulated
from perdure.published.items.item import AT_MOST, Item, rounded

_item, _rounded = partial(Item, "arslan"), partial(rounded, "arslan")

_TWO_ARRAYS = "raid60:2x10"
_POLICIES = {"HR": "batch", "PR": PROGRESSIVE}
_TABLE_3_3 = {
    "HR": (("1.035e9", 5), ("6.9e9", 5), ("4.1e10", 6)),
    "PR": (("1.1e9", 5), ("7.1e9", 5), ("4.13e10", 6)),
    "conventional": (("1.93e10", 6), ("3.01e11", 7), ("4.17e12", 8)),
}
# By the number down: the multiple of lambda, then that of lambda eta.
_GAMMA = {1: ("0", "72"), 2: ("3.79", "-33.4"), 3: ("8", "-144")}
_RATE = 1 / LIVES["200K"]


def items() -> Iterator[Item]:
    yield from _rates_of_two_arrays()
    yield from _table_3_3()
    yield from _simulations()
    yield from _recursion()
    yield from _error_of_4_3()
    yield from _many_arrays()


def _repairs(policy: str, states: int) -> list[float]:
    return [(down if policy == "PR" else 1) / 24 for down in range(1, states)]


def _rates_of_two_arrays() -> Iterator[Item]:
    code, name = parse_code(_TWO_ARRAYS), "Two RAID 6"
    counts = [arslan.arrays_survivable(2, 8, 2, size) for size in range(6)]
    found = [code.survivable(size) or 0 for size in range(5)]
    yield _item(name, "s_0 to s_4", [1, 20, 190, 900, 2025], found, independent=counts[:5])
    without, with_errors = (arslan.general_rates(_TWO_ARRAYS, 1, eta) for eta in (0, READ_ERROR))
    survives = [counts[k + 1] * (k + 1) / (counts[k] * (20 - k)) for k in range(5)]
    yield _rounded(name, "q_4", "0.4180", float(code.recoverability(4) or 0))
    for down, printed in ((2, "0.7895"), (3, "0.5294")):
        onward = without[down][0] / (20 - down)
        yield _rounded(name, f"p_{down}", printed, onward, independent=survives[down])
    for down, (plain, linear) in _GAMMA.items():
        yield _rounded(name, f"gamma_{down}, lambda", plain, without[down][1])
        yield _rounded(
            name,
            f"gamma_{down}, lambda eta",
            linear,
            (with_errors[down][1] - without[down][1]) / READ_ERROR,
            independent=math.perm(20 - down, 2) * survives[down] * (1 - survives[down + 1]),
            misprint="By the paper's own 3.24, read errors add to the rate of loss." * (down > 1),
        )
    yield _item(
        "After 3.25",
        "last rate / lambda",
        code.parity,
        sum(without[-1]),
        independent=code.data,
        misprint="It is m lambda, not (n - m) lambda. The paper's own example uses 16 lambda.",
    )


def _table_3_3() -> Iterator[Item]:
    for column, cells in _TABLE_3_3.items():
        for (label, life), (printed, nines) in zip(LIVES.items(), cells, strict=True):
            if column in _POLICIES:
                rates = arslan.general_rates(_TWO_ARRAYS, 1 / life, READ_ERROR)
                mean = arslan.general_mttdl(rates, _repairs(column, len(rates)))
                result = assess_chain(_TWO_ARRAYS, life, 24, _POLICIES[column], WITH_READ_ERRORS)
                convention = "The table uses the gamma of 3.24, not those listed above it."
            else:
                mean = arslan.approximate_mttdl(8, 2, 1 / life, 1 / 24) / 2
                result = assess_chain("8+2", life, 24, PROGRESSIVE, {"drives.count": 20})
                convention = ""
            # `assess` takes 1 - exp(-x) for the paper's x, and the exact chain for 3.15.
            yield _rounded(
                "Table 3.3",
                f"{column}, {label}",
                printed,
                mean,
                independent=hours(result),
                independent_tolerance=0.004,
                convention=convention,
            )
            yield _item("Table 3.3, nines", f"{column}, {label}", nines, arslan.nines(mean))
    lost = [0, *(float(plain) + float(eta) * READ_ERROR for plain, eta in _GAMMA.values()), 16]
    rates = [((20 - down - gamma) * _RATE, gamma * _RATE) for down, gamma in enumerate(lost)]
    yield _rounded(
        "Table 3.3",
        "HR, 200K, listed gamma",
        _TABLE_3_3["HR"][0][0],
        arslan.general_mttdl(rates, _repairs("HR", 5)),
        independent=cycle_mttdl(rates, _repairs("HR", 5)),
        dispute="The gamma as listed do not give the table, so the slip is only in the list.",
    )


def _simulations() -> Iterator[Item]:
    for column, policy in _POLICIES.items():
        rates = arslan.general_rates(_TWO_ARRAYS, _RATE, READ_ERROR)
        yield simulated(
            "arslan",
            f"Table 3.3, {column}, 200K",
            chain_system(_TWO_ARRAYS, 1 / _RATE, 24, policy, WITH_READ_ERRORS),
            cycle_mttdl(rates, _repairs(column, len(rates))),
            0.005,
            "Two arrays with read errors, against the paper's chain.",
        )


def _recursion() -> Iterator[Item]:
    """Rates at which each state loses data often, so that no term hides."""
    rates, repairs = [(0.5, 0.1), (0.4, 0.2), (0.3, 0.15), (0.2, 0.25), (0.35, 0.0)], [1, 2, 3, 4]
    start = "The recursion starts from phi_0 = lambda_0."
    for name, refined, states in (("4.3", False, 3), ("4.6", True, 4)):
        for safe in (0, 2):
            chain = [(0.6, 0.0)] * safe + rates[: states - 1] + rates[-1:]
            mending = (repairs * 2)[: len(chain) - 1]
            yield _item(
                "4.1 to 4.6",
                f"{name}, c={len(chain) - 1}, {safe} safe states",
                arslan.recursive_mttdl(chain, mending, refined=refined),
                arslan.general_mttdl(chain, mending),
                independent=cycle_mttdl(chain, mending),
                convention=start,
            )
    (first, lost), (last, _), repair = rates[0], rates[-1], repairs[0]
    yield _item(
        "4.1 to 4.6",
        "4.2, c=1, phi_0 = 1",
        (last + repair + first) / (first * last + (repair + last) * (1 - first + lost)),
        arslan.general_mttdl([rates[0], rates[-1]], repairs),
        independent=arslan.recursive_mttdl([rates[0], rates[-1]], repairs),
        misprint=start,
    )


def _error_of_4_3() -> Iterator[Item]:
    for arrays in (1, 2, 3):
        ratios, second_ratios = [], []
        for parity, policy in product(range(1, 6), _POLICIES):
            code = f"arrays:{arrays}x8+{parity}" if arrays > 1 else f"8+{parity}"
            rates = arslan.general_rates(code, _RATE, READ_ERROR)
            repairs = _repairs(policy, len(rates))
            bound = arslan.recursive_mttdl(rates, repairs, refined=False)
            ratios.append(bound / arslan.general_mttdl(rates, repairs))
            second_ratios.append(bound / cycle_mttdl(rates, repairs))
        # Twelve decimals are what the difference of two floats near one can be trusted to.
        error, second = (round(max(each) - 1, 12) for each in (ratios, second_ratios))
        yield _item(
            "Error of 4.3",
            f"{arrays} x (8+1 to 8+5), worst",
            1e-6,
            error,
            AT_MOST,
            independent=second,
            independent_tolerance=1e-6,
            dispute="4.3 is exact for one array. For more, the dropped xi matter." * (arrays > 1),
        )


def _many_arrays() -> Iterator[Item]:
    def mttdl(code: str, policy: str, linear: bool = True) -> tuple[float, float]:
        rates = arslan.general_rates(f"arrays:125x{code}", _RATE, READ_ERROR, linear=linear)
        repairs = _repairs(policy, len(rates))
        return arslan.general_mttdl(rates, repairs), cycle_mttdl(rates, repairs)

    name, narrower = "125 arrays", arslan.nines(mttdl("7+2", "PR")[0])
    same_drives = f"m = 7 means 7+3 on the same drives; 7+2 gives {narrower} nines."
    for (code, nines), policy in product((("8+2", 3), ("7+3", 6)), _POLICIES):
        mean, second = mttdl(code, policy)
        why = same_drives * (code == "7+3")
        yield _item(name, f"{code}, {policy}, nines", nines, arslan.nines(mean), convention=why)
        yield _item(name, f"{code}, {policy}, MTTDL", None, mean, independent=second)
    mean, second = mttdl("8+2", "HR", linear=False)
    note = "The paper's (j - 1) eta passes one for 1,250 drives; this takes 3.22 in its place."
    yield _item(name, "8+2, HR, by 3.22", None, mean, independent=second, note=note)
