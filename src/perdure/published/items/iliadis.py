"""Iliadis: the slides' formulas on their system, and the conclusions drawn from the plots."""

import math
from collections.abc import Iterator
from decimal import Decimal, localcontext
from functools import partial

from perdure.build import resolve
from perdure.published import iliadis
from perdure.published.items.groups import simulated
from perdure.published.items.item import AT_LEAST, AT_MOST, Item, rounded, within

_item, _rounded = partial(Item, "iliadis"), partial(rounded, "iliadis")

_Key = tuple[str, int, float]
_Figures = dict[_Key, tuple[float, float]]
_RECONSTRUCTED = (
    "The slides only plot, so the printed value is their formula's. They do not define n_u, b_u, "
    "V_u or q_u; the definitions are perdure's, and are not confirmed against the full paper."
)


def items() -> Iterator[Item]:
    found: _Figures = {point[:3]: _figures(point) for point in iliadis.points()}
    forms: _Figures = {key: _figures(iliadis.closed_form(*key)) for key in found}
    # The formulas count an episode again after its first loss, which adds up to 0.4%.
    for index, name, tolerance in ((0, "MTTDL", 0.005), (1, "EAFDL", 0.0005)):
        for key, figures in found.items():
            case, printed = "{}, l={}, Ps={:.4g}".format(*key), forms[key][index]
            yield _item(
                name, case, printed, figures[index], within(tolerance), convention=_RECONSTRUCTED
            )
    yield from _conclusions(found, forms)
    for placement in iliadis.PLACEMENTS:
        for error in (0.0, iliadis.FIELD_SECTOR_ERRORS[0]):
            key = (placement, 14, error)
            case, note = "{}, l={}, Ps={:.4g}".format(*key), "Against the slides' formula."
            yield simulated("iliadis", case, iliadis.system(*key), forms[key][0], 0.01, note)
    worst = ("clustered", 15, iliadis.FIELD_SECTOR_ERRORS[1])
    yield _item(
        "P_DL",
        "clustered, l=15, Ps=5e-9",
        300_000 / (64 * forms[worst][0]),
        300_000 / (64 * found[worst][0]),
        within(1e-4),
        independent=1,
        dispute="The sum counts an episode again after its first loss, and so passes one.",
    )
    yield _cancellation()
    yield from _inputs()


def _figures(point: iliadis.Point) -> tuple[float, float]:
    return point.mttdl_hours or math.nan, point.eafdl or math.nan


def _least_cut_and_most_rise(found: _Figures) -> tuple[float, float]:
    ratios = [
        (figures[0] / found[key][0], found[key][1] / figures[1])
        for key in found
        if key[2] and (figures := found[(*key[:2], 0.0)])
    ]
    return min(cut for cut, _ in ratios), max(rise for _, rise in ratios)


def _conclusions(found: _Figures, forms: _Figures) -> Iterator[Item]:
    name, wording = "Latent errors", "The slides say this in words; the limit is perdure's reading."
    claims = (("least cut in MTTDL", 100, AT_LEAST), ("most rise in EAFDL", 1.01, AT_MOST))
    for (case, limit, side), ours, second in zip(
        claims, *map(_least_cut_and_most_rise, (found, forms)), strict=True
    ):
        yield _item(
            name,
            case,
            limit,
            ours,
            side,
            independent=second,
            independent_tolerance=0.005,
            convention=wording,
        )
    for data in iliadis.DATA_SYMBOLS:
        spread, grouped = ("declustered", data, 0.0), ("clustered", data, 0.0)
        for index, figure, sign in ((0, "MTTDL", 1), (1, "EAFDL", -1)):
            why = "With one parity, the risk in a rebuild goes as l when clustered, and as l + 1 "
            why += "when declustered, which makes its MTTDL 15/16 as long."
            yield _item(
                "Declustered is better",
                f"gain in {figure}, l={data}",
                1,
                (found[spread][index] / found[grouped][index]) ** sign,
                AT_LEAST,
                independent=(forms[spread][index] / forms[grouped][index]) ** sign,
                independent_tolerance=0.005,
                dispute=why * ((data, figure) == (15, "MTTDL")),
            )


def _cancellation() -> Item:
    level, x = 3, -1e-6
    with localcontext(prec=100):
        exact = -(Decimal(x) ** -2) * (Decimal(x).exp() - 1 - Decimal(x) - Decimal(x) ** 2 / 2)
    naive = -(x**-2) * (math.exp(x) - (1 + x + x**2 / 2))
    return _item(
        "P_UF",
        "u=3, log q=-1e-6",
        float(exact),
        iliadis.unreadable_term(level, x),
        convention=f"The printed form is taken to 100 digits. In double precision it cancels to "
        f"{abs(naive):.3g}, so perdure sums its series.",
    )


def _inputs() -> Iterator[Item]:
    drive = resolve(iliadis.system("clustered", 15, 0.0)).groups[0].drives[0]
    size, speed, life = 12e12, 50e6 * 3600, 300_000
    yield _rounded("Inputs", "1/mu in hours", "66.7", drive.mean_repair)
    why = "1/mu = cb should be c/b, and lambda mu should be lambda/mu."
    yield _item(
        "Inputs",
        "1/mu as cb",
        size * speed,
        drive.mean_repair,
        independent=size / speed,
        misprint=why,
    )
    ratio = drive.mean_repair / drive.life.mean
    yield _rounded("Inputs", "MTTR / MTTF", "0.0002", ratio, independent=size / speed / life)
    yield _item(
        "Inputs",
        "the same as lambda mu",
        speed / size / life,
        ratio,
        independent=size / speed / life,
        misprint=why,
    )
