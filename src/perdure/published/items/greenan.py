"""Greenan, Miller and Wylie: the codes of Table 1, the RME, and the 120 cells of Tables 2 to 5."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import permutations
from statistics import fmean

import numpy as np

from perdure.assessment import assess
from perdure.codes.profile import profile_code
from perdure.planning.placement.place import place
from perdure.published import greenan
from perdure.published.items.exact import minimal_codewords
from perdure.published.items.groups import hours, sampling_error
from perdure.published.items.item import Item, rounded, within
from perdure.spec import System

_item, _rounded = partial(Item, "greenan"), partial(rounded, "greenan")

PRECISION = "1%"
# Each printed cell is the mean of 1,000 exponential times.
_STANDARD_ERROR = 1 / math.sqrt(1000)
_NOISE = within(0.062)
# Three times the scatter that the cells have, and a little.
_WORST_CELL = 0.24
_BEYOND_NOISE = {
    *("RAID 10 FTV, 4-bimodal", "RAID 10 FTV, uniform", "(6,2) FTV, 2-bimodal"),
    *("(5,3) FTV, 4-bimodal", "(5,3) best RME, 3-bimodal", "(5,3) best RME, 4-bimodal"),
    *("(6,2) FTV, 4-bimodal", "(9,3) FTV, 3-bimodal", "(9,3) FTV, uniform", "(10,2) FTV, uniform"),
    *("11+1, 3-bimodal", "11+1, 9-bimodal", "11+1, uniform", "(16,4) FTV, 10-bimodal"),
    *("19+1, 10-bimodal", "19+1, 15-bimodal"),
    *("18+2, 5-bimodal", "18+2, 10-bimodal", "18+2, uniform"),
}
# On four poor drives and four good, then on eight distinct ones.
_CLASSES = {"RAID 10": (3, 105), "(5,3)": (7, 840), "(6,2)": (6, 280)}


def items() -> Iterator[Item]:
    yield from _table_1()
    yield from _rme()
    yield from _simulated_tables()


def _table_1() -> Iterator[Item]:
    cut = "The paper stops at size m, though minimal erasures of size m + 1 lose data too."
    for name, code in greenan.CODES.items():
        profile, second = profile_code(code), minimal_codewords(code)
        (mev, ftv), counts = greenan.TABLE_1[name], [n or 0 for n in profile.minimal_counts]
        yield _item("Table 1", f"{name}, MEV", mev, counts[:-1], independent=second[:-1])
        for size, (printed, share) in enumerate(zip(ftv.split(), profile.ftv, strict=True), 1):
            case = f"{name}, FTV at {size}"
            # A bare 0 is exact, not rounded to a whole number.
            yield _rounded("Table 1", case, "0.000000" if printed == "0" else printed, share)
        yield _item("Minimal, size m + 1", name, None, counts[-1], independent=second[-1])
        if name in greenan.MINIMAL_ERASURES:
            listed = [[*map(int, erasure)] for erasure in greenan.MINIMAL_ERASURES[name].split()]
            short = [each for each in profile.minimal_erasures or () if len(each) <= profile.parity]
            printed_sets, found = ([sum(1 << s for s in e) for e in mel] for mel in (listed, short))
            yield _item("MEL, as bitmaps", name, printed_sets, found, convention=cut)


def _rme() -> Iterator[Item]:
    poor, good = "1e5h", "5e5h"
    for case, printed, lives in (
        ("pairs split", "86.8e6", [poor] * 4 + [good] * 4),
        ("odd symbols poor", "33.4e6", [good, poor] * 4),
    ):
        system = System(
            code=greenan.CODES["RAID 10"], drives={"mttf": lives}, repair={"rebuild": "12h"}
        )
        present = place(system, simulate=False).candidates["present"].rme
        yield _rounded("RME of RAID 10", case, printed, present or math.nan)
    for name, printed_classes in _CLASSES.items():
        for count, poor_drives in zip(printed_classes, (4, None), strict=True):
            system = greenan.on_drives(greenan.CODES[name], poor_drives)
            yield _item(
                "Classes of placements",
                f"{name}, {'4-bimodal' if poor_drives else 'uniform'}",
                count,
                place(system, simulate=False).classes or 0,
                independent=_distinct_rmes(name, poor_drives),
                convention="RMEs are compared exactly; equality of floats would count too many.",
            )


def _distinct_rmes(name: str, poor: int | None) -> int:
    """Over every placement, in whole numbers, from the paper's own list of erasures."""
    lives = [7 + 4 * i for i in range(8)] if poor is None else [7] * poor + [35] * (8 - poor)
    common = math.lcm(*lives)
    # A life is in units of 1e5 / 7 hours, and a repair takes 12.
    down, whole = [84 * common // life for life in lives], 100_000 * common
    placements = np.array(list(set(permutations(down))), dtype=object)
    erasures = [[*map(int, erasure)] for erasure in greenan.MINIMAL_ERASURES[name].split()]
    terms = [placements[:, each].prod(axis=1) * whole ** (3 - len(each)) for each in erasures]
    return len(set(np.sum(terms, axis=0)))


def _simulated_tables() -> Iterator[Item]:
    gaps: list[tuple[float, float]] = []
    noise: list[float] = []
    estimates: dict[str, float] = {}
    for cell in greenan.cells():
        result = assess(cell.system, "simulation", precision=PRECISION)
        mean, estimate = hours(result), greenan.first_order_mttdl(cell.system)
        why = "The cell is further off than the 6.2% that its 1,000 losses allow at 95%."
        is_beyond = cell.label in _BEYOND_NOISE
        edge = f"{cell.label} is within the simulation's own noise of that limit."
        yield _item(
            f"Table {cell.table}",
            cell.label,
            cell.printed,
            mean,
            _NOISE,
            # The estimate leaves out that all drives start new, which is worth up to 1%.
            independent=estimate,
            independent_tolerance=0.01,
            uncertainty=sampling_error(mean, result.mttdl_interval),
            dispute=why * is_beyond,
            off_by_at_most=_WORST_CELL,
            note=edge * (_NOISE.accepts(cell.printed, mean) == is_beyond),
        )
        if cell.table > 2 and "best RME" not in cell.label:
            gaps.append((cell.printed / mean - 1, cell.printed / estimate - 1))
            noise.append(sampling_error(mean, result.mttdl_interval))
        if cell.table == 3:
            estimates[cell.label] = estimate
    scatter, second = (math.sqrt(fmean(g**2 for g in each)) for each in zip(*gaps, strict=True))
    yield _item(
        "Scatter of Tables 3 to 5",
        f"{len(gaps)} FTV and MDS cells",
        _STANDARD_ERROR,
        scatter,
        within(0.3),
        independent=second,
        independent_tolerance=0.02,
        uncertainty=fmean(noise) / math.sqrt(len(gaps)) / scatter,
        dispute=f"They scatter as if from about {round(scatter**-2, -1):.0f} losses, not 1,000.",
    )
    yield _best_beats_ftv(estimates)


def _best_beats_ftv(estimates: dict[str, float]) -> Item:
    cases = [(name, poor) for name in _CLASSES for poor in (*range(1, 8), None)]
    systems = [greenan.on_drives(greenan.CODES[name], poor) for name, poor in cases]
    best = [label for label in estimates if "best RME" in label]
    gains = [estimates[label] / estimates[label.replace("best RME", "FTV")] for label in best]
    return _item(
        "Best RME beats FTV",
        "cases in Table 3",
        len(cases),
        sum(place(system, simulate=False).classes != 1 for system in systems),
        independent=sum(gain > 1.001 for gain in gains),
        dispute="RAID 10 on one poor drive, or on one good one, has a single class of placements. "
        "For the first, Table 3 itself prints the best RME below the FTV.",
    )
