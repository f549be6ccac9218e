"""Pâris, Schwarz and Long: the closed forms, the two applications, and the slips between."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from perdure.chains import Chain, time_in_states
from perdure.published import paris
from perdure.published.items.exact import LOST, exact_mttdl
from perdure.published.items.groups import assess_chain, hours
from perdure.published.items.item import AT_LEAST, Item, rounded, within

_item, _rounded = partial(Item, "paris"), partial(rounded, "paris")

# Formulas are compared on drives so poor that every term counts.
_LIFE, _REPAIR = 100, 24
_LAM, _MU = 1 / _LIFE, 1 / _REPAIR
_POOR = f"life {_LIFE} h"


def items() -> Iterator[Item]:
    yield from _closed_forms()
    yield from _steady_states()
    yield from _balance_equations()
    yield from _mirror_transforms()
    yield from _infant_mortality()
    yield from _prediction()


def _mttdl(code: str, life: float = _LIFE, repair: float = _REPAIR) -> float:
    return hours(assess_chain(code, life, repair, "parallel"))


def _two_pairs(life: float, repair: float, predicted: float) -> float:
    prediction = {"prediction.share": f"{predicted:%}", "prediction.copy_to": "peer"}
    changes = {"drives.count": 4} | (prediction if predicted else {})
    return hours(assess_chain("rep2", life, repair, "parallel", changes))


def _hours_in_states(
    onward: Sequence[float], repairs: Sequence[float], lost: Sequence[float]
) -> list[float]:
    rates = np.diag(onward, 1) + np.diag(repairs, -1)
    chain = Chain(rates, np.array(lost)[:, None], np.eye(len(lost) + 1)[0])
    return [float(time) for time in time_in_states(chain)]


def _steady_state(drives: int, parity: int) -> list[float]:
    """By the number down, when each loss restarts the group."""
    *onward, last = ((drives - down) * _LAM for down in range(parity + 1))
    repairs = [down * _MU for down in range(1, parity + 1)]
    times = _hours_in_states(onward, repairs, [0.0] * parity + [last])
    return [time / sum(times) for time in times]


def _closed_forms() -> Iterator[Item]:
    for copies in (2, 3, 4):
        printed = paris.replicated_mttdl(copies, _LAM, _MU)
        yield _item("MTTF forms", f"{copies} copies, {_POOR}", printed, _mttdl(f"rep{copies}"))
    for level, form in ((5, paris.raid5_mttdl), (6, paris.raid6_mttdl)):
        computed = _mttdl(f"raid{level}:8")
        yield _item("MTTF forms", f"RAID {level} of 8, {_POOR}", form(8, _LAM, _MU), computed)
    for copies in range(2, 9):
        bound = paris.replicated_lower_bound(copies, 1e-5, 1 / 168)
        chain = [(down, down + 1, (copies - down) * 1e-5) for down in range(copies - 1)]
        chain += [(down, down - 1, down / 168) for down in range(1, copies)]
        yield _item(
            "Lower bound",
            f"{copies} copies",
            bound,
            _mttdl(f"rep{copies}", 1e5, 168),
            AT_LEAST,
            independent=exact_mttdl([*chain, (copies - 1, LOST, 1e-5)]),
        )


def _steady_states() -> Iterator[Item]:
    lam, mu = _LAM, _MU
    for case, drives, parity, weights in (
        ("2 copies", 2, 1, (mu + lam, 2 * lam)),
        (
            "3 copies",
            3,
            2,
            (2 * mu**2 + lam * mu + 2 * lam**2, 6 * lam * mu + 3 * lam**2, 6 * lam**2),
        ),
        ("RAID 5 of 8", 8, 1, (1 + 7 * lam / mu, 8 * lam / mu)),
    ):
        printed = [weight / sum(weights) for weight in weights]
        yield _item("Steady states", case, printed, _steady_state(drives, parity))


def _balance_equations() -> Iterator[Item]:
    """Each item is the flow into one state, which must equal the flow out of it."""
    name, n = "Balance equations", 8
    whole, one, two = _steady_state(n, 2)
    yield _item(
        name,
        "RAID 6, into n - 1",
        3 * _LAM * whole + 2 * _MU * two,
        ((n - 1) * _LAM + _MU) * one,
        independent=n * _LAM * whole + 2 * _MU * two,
        misprint="3 lambda p_n should be n lambda p_n.",
    )
    yield _item(
        name,
        "RAID 6, into n - 2",
        2 * _LAM * one,
        ((n - 2) * _LAM + 2 * _MU) * two,
        independent=(n - 1) * _LAM * one,
        misprint="2 lambda p_(n-1) should be (n - 1) lambda p_(n-1).",
    )
    total = 2 * _MU**2 + (3 * n - 2) * _LAM * _MU + (3 * n**2 - 6 * n + 2) * _LAM**2
    why = "What the paper calls p_1 here is p_(n-2)."
    yield _item(name, "RAID 6, p_1", n * (n - 1) * _LAM**2 / total, two, convention=why)
    left = dict(zip(range(n, 0, -1), _steady_state(n, n - 1), strict=True))
    yield _item(
        name,
        f"{n} copies, into 2",
        3 * _LAM * left[n - 3] + (n - 1) * _MU,
        (2 * _LAM + (n - 2) * _MU) * left[2],
        independent=3 * _LAM * left[3] + (n - 1) * _MU * left[1],
        misprint="The right side should be 3 lambda p_3 + (n - 1) mu p_1.",
    )


def _mirror_transforms() -> Iterator[Item]:
    name, s = "Mirror transforms", 0.01
    # A Laplace transform at s is the time in each state, if every state is also left at rate s.
    both, one = _hours_in_states([2 * _LAM], [_MU], [s, s + _LAM])
    divisor = s**2 + (3 * _LAM + _MU) * s + 2 * _LAM**2
    printed = [2 * _LAM / divisor, (_LAM + _MU + s) / divisor]
    why = "The two are swapped."
    yield _item(name, "p_2*, p_1*", printed, [both, one], independent=printed[::-1], misprint=why)
    yield _item(
        name,
        "their equations",
        [_MU * one, 2 * _LAM * both],
        [s * both - 1, s * one],
        independent=[_MU * one - 2 * _LAM * both, 2 * _LAM * both - (_LAM + _MU) * one],
        misprint="They omit -2 lambda p_2* and -(lambda + mu) p_1*.",
    )


def _balanced_infancy(lam: float, young: float, mu: float, kappa: float) -> float:
    """The chain of the paper's balance equations. A state counts the young drives, then the old."""
    return exact_mttdl([
        ("20", "10", 2 * young), ("20", "11", 2 * kappa),
        ("11", "01", young), ("11", "10", lam), ("11", "02", kappa),
        ("02", "01", 2 * lam),
        ("10", "20", mu), ("10", "01", kappa), ("10", LOST, young),
        ("01", "11", mu), ("01", LOST, lam),
    ])  # fmt: skip


def _printed_infancy(lam: float, young: float, mu: float, k: float) -> float:
    p_10 = (4 * young**2 + 4 * young + 4 * k * young + 2 * k) * lam**2 + 4 * young * lam**3
    p_01 = (2 * k * lam**2 + (2 * k * young + 2 * k**2) * lam) * mu
    p_01 += (6 * k * young + 2 * k**2) * lam**2
    p_01 += (6 * k * young**2 + 8 * k**2 * young + 2 * k**3) * lam
    d = (2 * lam**2 + 3 * k * lam + k**2) * mu**3
    d += (2 * lam**3 + (8 * lam + 7 * k) * lam**2 + (10 * k * young + 5 * k**2) * lam) * mu
    d += (3 * k * young + k**3) * mu + (6 * young + 2 * k) * lam**3
    d += (6 * young**2 + 15 * k * young + 5 * k**2) * lam**2
    d += (7 * k * young**2 + 10 * k**2 * young + 3 * k**3) * lam
    return d / (young * p_10 + lam * p_01)


def _infant_mortality() -> Iterator[Item]:
    week = "The repair takes a week, 168 h."
    plain = _mttdl("rep2", 1e5, 168)
    yield _rounded(
        "Mirror",
        "repair of 164 h",
        "2.991e7",
        _mttdl("rep2", 1e5, 164),
        independent=paris.replicated_mttdl(2, 1e-5, 1 / 164),
        misprint='"164 hours or exactly a week" should be 168 hours.',
    )
    yield _rounded("Mirror", "repair of 168 h", "2.991e7", plain, convention=week)
    yield _item("Mirror", "in years", 3414, int(plain / 8760), convention=week)
    name, rates = "Infant mortality", (1e-5, 3e-5, 1 / 168, 1 / 8760)
    stages = {"drives.mttf": None, "drives.lifetime": f"stages:0={1e5 / 3}h,1y=1e5h"}
    mean, second = (
        hours(assess_chain("rep2", 1e5, 168, "parallel", stages)),
        _balanced_infancy(*rates),
    )
    yield _rounded(name, "MTTF", "2.227e7", mean, independent=second, convention=week)
    yield _item(name, "whole percent lower", 25, int(100 * (1 - mean / plain)), convention=week)
    yield _item(
        name,
        "by p_10, p_01 and D",
        _printed_infancy(*rates),
        mean,
        within(0.001),
        independent=second,
        misprint="These add terms of unlike dimension, and do not solve the balance equations.",
    )


def _prediction() -> Iterator[Item]:
    name, alpha, lam, mu = "S.M.A.R.T.", 0.5, _LAM, _MU
    plain, warned = (_two_pairs(_LIFE, _REPAIR, share) for share in (0, alpha))
    yield _item("Two pairs", f"MTTF, {_POOR}", paris.two_pairs_mttdl(lam, mu), plain)
    sign = "(11 - 2 alpha) lambda^2 should be (11 + 2 alpha) lambda^2."
    printed, corrected = (
        mu**2 + (6 - alpha) * lam * mu + (11 + twice) * lam**2 for twice in (-2 * alpha, 2 * alpha)
    )
    yield _item(
        name,
        f"MTTF, {_POOR}",
        printed / (4 * lam**2 * (mu - alpha * mu + 3 * lam)),
        warned,
        independent=paris.two_pairs_mttdl(lam, mu, predicted=alpha),
        misprint=sign,
    )
    times = _hours_in_states(
        [4 * lam, (2 + alpha) * lam], [mu, 2 * mu], [0, (1 - alpha) * lam, 2 * lam]
    )
    p_21, p_11 = times[1] / 2 / sum(times), times[2] / sum(times)
    tops = (2 * lam * (mu + lam), 2 * (2 + alpha) * lam**2)
    yield _item(
        name,
        "p_21, p_11",
        [top / printed for top in tops],
        [p_21, p_11],
        independent=[top / corrected for top in tops],
        misprint=sign,
    )
    yield _item(
        name,
        "MTTF from the p_ij",
        1 / ((1 - alpha) * lam * (p_21 + lam * p_21) + 2 * lam * p_21),
        warned,
        independent=1 / ((1 - alpha) * lam * 2 * p_21 + 2 * lam * p_11),
        misprint="The rate of loss is (1 - alpha) lambda (p_21 + p_12) + 2 lambda p_11.",
    )
    gain = alpha * (mu + lam) * (mu**2 + 4 * lam * mu + 6 * lam**2)
    gain /= 4 * lam**2 * (mu + 3 * lam) * (mu - alpha * mu + 3 * lam)
    yield _item(name, f"gain, {_POOR}", gain, warned - plain)
    plain, warned = (_two_pairs(1e5, 168, share) for share in (0, alpha))
    forms = [paris.two_pairs_mttdl(1e-5, 1 / 168, predicted=share) for share in (0, alpha)]
    yield _item("Two pairs", "MTTF, 1e5 h, 168 h", forms[0], plain)
    yield _item(name, "MTTF, 1e5 h, 168 h", None, warned, independent=forms[1])
    rough = alpha / 168 / (4e-10 * (1 - alpha))
    yield _item(name, "rough gain, 1e5 h", rough, warned - plain, within(0.01))
    yield _item(name, "50% doubles the MTTF", 2, warned / plain, within(0.01))
