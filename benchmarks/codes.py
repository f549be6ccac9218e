"""CPU time for Tables 2 to 5 of Greenan, Miller and Wylie, and for a large code's minimal erasures.

    python benchmarks/codes.py

Each cell's MTTDL is simulated to +-2%, and held against the first-order estimate and the printed
value. The placements are found beforehand, and are not timed.
"""

import random
import statistics

from timing import duration, print_heading, print_row, timed

import perdure
from perdure.published import greenan


def simulate(cell):
    return perdure.assess(cell.system, "simulation", precision="2%", workers=1)


def gaps(values, results):
    found = [abs(value / run.mttdl_hours - 1) for value, run in zip(values, results, strict=True)]
    return f"within {max(found):.1%} (median {statistics.median(found):.1%})"


def tables():
    cells = list(greenan.cells())
    # These two compile the kernels that the others need.
    simulate(cells[0]), simulate(cells[6])
    seconds, results = timed(lambda: [simulate(cell) for cell in cells])
    estimates = [greenan.first_order_mttdl(cell.system) for cell in cells]
    print_row(
        f"The {len(cells)} MTTDLs of Greenan, Miller and Wylie's Tables 2 to 5, each to ±2%",
        duration(seconds),
        f"First-order estimates are {gaps(estimates, results)}, "
        f"and the printed values {gaps([cell.printed for cell in cells], results)}",
    )


def minimal_erasures():
    streams = [random.Random(seed) for seed in range(3)]
    names = ["xor:24:" + ",".join(str(s.getrandbits(24)) for _ in range(8)) for s in streams]
    seconds, profiles = zip(*(timed(perdure.profile_code, name) for name in names), strict=True)
    counts = [len(profile.minimal_erasures) for profile in profiles]
    print_row(
        "The whole profile of a 24+8 XOR code",
        duration(statistics.median(seconds)),
        f"{min(counts):,} to {max(counts):,} minimal erasures",
    )


if __name__ == "__main__":
    print_heading("Work", "CPU time", "Result")
    tables()
    minimal_erasures()
