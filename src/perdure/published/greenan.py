"""The tables of Greenan, Miller and Wylie.

The paper is "Reliability of flat XOR-based erasure codes on heterogeneous devices".
The printed values are the paper's data. Everything else is computed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from perdure.build import resolve
from perdure.codes import parse_code
from perdure.codes.averages import fatal_share
from perdure.planning.placement.place import place
from perdure.spec import System

CODES = {
    "(6,2)": "xor:6:15,51",
    "(5,3)": "xor:5:7,11,29",
    "RAID 10": "xor:4:1,2,4,8",
    "(10,2)": "xor:10:127,911",
    "(9,3)": "xor:9:31,227,365",
    "(17,3)": "xor:17:1023,31775,105699",
    "(16,4)": "xor:16:511,7711,26215,43691",
}
# The MEV, then the FTV as it is rounded.
TABLE_1 = {
    "(6,2)": ((0, 7), "0 0.25"),
    "(5,3)": ((0, 1, 10), "0 0.036 0.29"),
    "RAID 10": ((0, 4, 0, 0), "0 0.14 0.43 0.77"),
    "(10,2)": ((0, 18), "0 0.27"),
    "(9,3)": ((0, 5, 34), "0 0.076 0.38"),
    "(17,3)": ((0, 19, 162), "0 0.10 0.43"),
    "(16,4)": ((0, 5, 80, 315), "0 0.026 0.15 0.48"),
}
MINIMAL_ERASURES = {
    "(6,2)": "01 23 26 36 45 47 57",
    "(5,3)": "47 014 017 026 035 123 156 245 257 346 367",
    "RAID 10": "04 15 26 37",
}
_HOMOGENEOUS = {
    "(6,2)": (3.99e7, 9.66e8),
    "(5,3)": (2.88e8, 6.89e9),
    "RAID 10": (6.59e7, 1.83e9),
    "7+1": (1.01e7, 2.55e8),
    "(10,2)": (1.54e7, 3.89e8),
    "(9,3)": (5.28e7, 1.40e9),
    "11+1": (4.06e6, 1.03e8),
    "(17,3)": (1.44e7, 3.55e8),
    "(16,4)": (5.42e7, 1.32e9),
    "19+1": (1.55e6, 3.60e7),
}
# Each table's codes, then its rows by the number of poor drives. A flat code has two columns:
# simulated from its FTV, and with the best placement.
_MIXED: dict[int, tuple[tuple[str, ...], dict[int | None, tuple[float, ...]]]] = {
    3: (
        ("RAID 10", "(5,3)", "(6,2)", "7+1"),
        {
            1: (8.60e8, 8.39e8, 3.30e9, 6.90e9, 4.98e8, 6.20e8, 1.19e8),
            2: (4.74e8, 5.97e8, 1.94e9, 6.53e9, 2.94e8, 3.74e8, 6.71e7),
            3: (3.01e8, 4.35e8, 1.23e9, 6.40e9, 1.72e8, 2.54e8, 4.41e7),
            4: (1.69e8, 3.49e8, 9.24e8, 6.37e9, 1.33e8, 1.47e8, 2.96e7),
            5: (1.51e8, 1.81e8, 6.07e8, 6.62e9, 8.76e7, 9.67e7, 2.05e7),
            6: (1.09e8, 1.19e8, 4.53e8, 6.89e9, 6.50e7, 7.42e7, 1.61e7),
            7: (8.29e7, 8.42e7, 3.40e8, 1.35e9, 4.99e7, 5.18e7, 1.26e7),
            None: (4.34e8, 4.88e8, 1.56e9, 6.11e9, 2.34e8, 2.79e8, 5.60e7),
        },
    ),
    4: (
        ("(9,3)", "(10,2)", "11+1"),
        {
            3: (3.45e8, 7.88e8, 9.83e7, 1.31e8, 3.13e7),
            6: (1.57e8, 3.30e8, 4.25e7, 5.14e7, 1.27e7),
            9: (8.81e7, 1.06e8, 2.57e7, 2.54e7, 5.75e6),
            None: (2.70e8, 5.63e8, 8.01e7, 9.59e7, 2.77e7),
        },
    ),
    5: (
        ("(17,3)", "(16,4)", "19+1", "18+2"),
        {
            5: (8.94e7, 1.29e8, 3.59e8, 1.39e9, 9.63e6, 1.50e10),
            10: (4.36e7, 5.02e7, 1.89e8, 1.33e9, 4.48e6, 5.71e9),
            15: (2.33e7, 2.61e7, 8.72e7, 2.85e8, 2.53e6, 1.94e9),
            None: (8.49e7, 9.62e7, 3.38e8, 8.71e8, 8.49e6, 1.27e10),
        },
    ),
}
_POOR, _GOOD = 1e5, 5e5


class Cell(NamedTuple):
    """One MTTDL of Tables 2 to 5."""

    table: int
    label: str
    printed: float
    system: System


def on_drives(code: str, poor: int | None) -> System:
    """The paper's devices: so many poor and the rest good, or with None, evenly spread."""
    width = parse_code(code).width
    scales = np.linspace(_POOR, _GOOD, width) if poor is None else np.full(width, _GOOD)
    scales[: poor or 0] = _POOR
    return System(
        code=code,
        drives={"lifetime": [f"weibull:shape=1.12,scale={scale}h" for scale in scales]},
        repair={"rebuild": "weibull:shape=2,scale=12h,offset=6h"},
    )


def as_table(name: str) -> str:
    """The code that is known only by this one's fault tolerance vector."""
    code = parse_code(name)
    shares = (repr(1 - fatal_share(code, size).value) for size in range(code.parity + 1))
    return f"table:{code.data}+{code.parity}:{','.join(shares)}"


def cells() -> Iterator[Cell]:
    for name, pair in _HOMOGENEOUS.items():
        code = CODES.get(name, name)
        yield Cell(2, f"{name}, 100k", pair[0], on_drives(code, parse_code(code).width))
        yield Cell(2, f"{name}, 500k", pair[1], on_drives(code, 0))
    for table, (names, rows) in _MIXED.items():
        for poor, row in rows.items():
            printed, drives = iter(row), "uniform" if poor is None else f"{poor}-bimodal"
            for name in names:
                if name not in CODES:
                    yield Cell(table, f"{name}, {drives}", next(printed), on_drives(name, poor))
                    continue
                by_ftv, given = on_drives(as_table(CODES[name]), poor), on_drives(CODES[name], poor)
                best = given.replace({"placement.symbols": place(given, simulate=False).placement})
                yield Cell(table, f"{name} FTV, {drives}", next(printed), by_ftv)
                yield Cell(table, f"{name} best RME, {drives}", next(printed), best)


def first_order_mttdl(system: System) -> float:
    """The MTTDL of one group with like repairs, valid while drives are seldom down together."""
    group = resolve(system).groups[0]
    code, repair = group.code, group.drives[0].mean_repair
    down = np.array([repair / (drive.life.mean + repair) for drive in group.drives])
    rate = 0.0
    for size in range(code.distance, code.parity + 2):
        erasures = code.minimal_erasures(size) if code.knows_sets else None
        if erasures is not None:
            rate += size * down[erasures].prod(axis=1).sum()
        else:
            newly_fatal = fatal_share(code, size).value - fatal_share(code, size - 1).value
            exactly = np.poly(-down / (1 - down))[size] * math.prod(1 - down)
            rate += size * newly_fatal * exactly
    return float(repair / rate)
