"""Rao, Hafner and Golding: each formula as it is printed, against the chain that it stands for."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from perdure.chains import Chain, mean_time_to_loss
from perdure.published import rao
from perdure.published.items import rao_chains
from perdure.published.items.exact import LOST, Matrix, Transition, absorption_matrix, determinant
from perdure.published.items.item import Item, within
from perdure.published.rao import Configuration

_item = partial(Item, "rao")


def items() -> Iterator[Item]:
    yield from _exact_forms()
    yield from _array_forms()
    for tolerated in (1, 2, 3):
        yield from _without_raid(tolerated)
    yield from _appendix()


def _solved(transitions: Iterable[Transition]) -> float:
    moves = list(transitions)
    states = [*dict.fromkeys(source for source, _, _ in moves), LOST]
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        rates[states.index(source), states.index(target)] += rate
    return mean_time_to_loss(Chain(rates[:-1, :-1], rates[:-1, -1:], np.eye(len(states))[0]))


def _exact_forms() -> Iterator[Item]:
    setup = Configuration(1, 1)
    d, n, lam, mu = 12, setup.nodes, 1 / setup.drive_mttf, 1 / rao.restripe_hours(setup)
    h = (d - 1) * 0.024
    figure_1: list[Transition] = [
        (0, 1, d * lam * (1 - h)), (0, LOST, d * lam * h), (1, 0, mu), (1, LOST, (d - 1) * lam),
    ]  # fmt: skip
    printed = ((2 * d - 1 - d * h) * lam + mu) / (d * (d - 1) * lam**2 + d * lam * mu * h)
    yield _item("Exact forms", f"RAID 5, h={h:.3g}", printed, _solved(figure_1))
    array_rate, sector_rate = rao.array_rates(setup)
    rate = 1 / setup.node_mttf + array_rate
    top = 1 / rao.node_rebuild_hours(setup) + (2 * n - 1) * rate + (n - 1) * sector_rate
    printed = top / (n * (n - 1) * rate * (rate + sector_rate))
    yield _item("Exact forms", "IR, NFT1", printed, _solved(rao_chains.with_raid(setup)))


def _array_forms() -> Iterator[Item]:
    """Figures 1 and 4, against 1 / (lambda_D + lambda_S)."""
    for parity in (1, 2):
        setup = Configuration(1, parity)
        lam, h = 1 / setup.drive_mttf, (12 - parity) * 0.024
        chain: list[Transition] = []
        for down in range(parity):
            lost = h * (down == parity - 1)
            chain += [(down, down + 1, (12 - down) * lam * (1 - lost))]
            chain += [(down, LOST, (12 - down) * lam * lost)]
            chain += [(down + 1, down, 1 / rao.restripe_hours(setup))]
        chain += [(parity, LOST, (12 - parity) * lam)]
        printed = 1 / sum(rao.array_rates(setup))
        yield _item(
            "An array's MTTDL", f"RAID {4 + parity}", printed, _solved(chain), within(0.005)
        )


def _without_raid(tolerated: int) -> Iterator[Item]:
    # Few drives and narrow stripes keep each h below one, where the forms are meant to hold.
    setup = Configuration(tolerated, 0, width=5, drives_per_node=2)
    d, n, node, drive = 2, setup.nodes, 1 / setup.node_mttf, 1 / setup.drive_mttf
    mu_n = 1 / rao.node_rebuild_hours(setup)
    mu_d = d * mu_n

    def form(has_h: bool) -> float:
        by_failures = math.perm(n, tolerated + 1) * (node + d * drive)
        by_failures *= (mu_d * node + d * mu_n * drive) ** tolerated
        by_errors = n * d * mu_d * mu_n * (drive + node)
        by_errors *= (mu_d * node + mu_n * drive) ** (tolerated - 1)
        by_errors *= math.perm(setup.width - 1, tolerated) * 0.024 if has_h else 1
        return (mu_d * mu_n) ** tolerated / (by_failures + by_errors)

    name, chain = "Forms with no RAID", _solved(rao_chains.without_raid(setup))
    lambda_d = "lambda_D is read as lambda_d."
    if tolerated == 1:
        yield _item(
            name,
            "NFT1, as printed",
            form(has_h=False),
            chain,
            within(0.01),
            independent=rao.mttdl(setup),
            independent_tolerance=0.01,
            misprint="The last term of the denominator lacks the factor h.",
        )
    case = f"NFT{tolerated}" + ", with h" * (tolerated == 1)
    yield _item(name, case, form(has_h=True), chain, within(0.01), convention=lambda_d)
    yield _item("Figure A1", f"equals {case}", form(True), rao.mttdl(setup), convention=lambda_d)


def _block(matrix: Matrix, start: int, stop: int) -> Matrix:
    return [row[start:stop] for row in matrix[start:stop]]


def _appendix() -> Iterator[Item]:
    setup = Configuration(2, 0)
    matrix = absorption_matrix(rao_chains.without_raid(setup))
    r_n, r_d = setup.nodes / setup.node_mttf, setup.nodes * 12 / setup.drive_mttf
    yield _item(
        "Appendix",
        "r^(2)",
        setup.nodes * (r_n + r_d),
        float(matrix[0][0]),
        independent=r_n + r_d,
        misprint="r^(k) is r_N + r_d, which already hold the factor N.",
    )
    # Depth first, the three states under N come before the three under d.
    whole_n, whole_d, less_n, less_d = (
        determinant(_block(matrix, *ends)) for ends in ((1, 4), (4, 7), (2, 4), (5, 7))
    )
    rest = -matrix[0][1] * (whole_n + matrix[1][0] * less_n) * whole_d
    rest -= matrix[0][4] * whole_n * (whole_d + matrix[4][0] * less_d)
    yield _item(
        "Appendix",
        "det R^(2) by the lemma",
        float(matrix[0][0] * whole_n * whole_d + rest),
        float(determinant(matrix)),
        independent=float(sum(matrix[0]) * whole_n * whole_d + rest),
        misprint="The lemma's first term is (r^(k) - r_N - r_d) Sdet, not r^(k) Sdet.",
    )
