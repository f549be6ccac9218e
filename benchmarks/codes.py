"""CPU time for Tables 2 to 5 of Greenan, Miller and Wylie, and for a large code's minimal erasures.

    python benchmarks/codes.py [--cells]

Each cell's MTTDL is simulated to +-2%, and held against the first-order estimate and the printed
value. The placements are found beforehand, and timed apart.
"""

import random
import statistics
import sys
import time

import perdure
from perdure.published import greenan


def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


def simulate(cell):
    return perdure.assess(cell.system, "simulation", precision="2%", workers=1)


def tables():
    cells, seconds = timed(lambda: list(greenan.cells()))
    print(f"best placements: {seconds:.1f} s")
    simulate(cells[0]), simulate(cells[6])
    results, seconds = timed(lambda: [simulate(cell) for cell in cells])
    estimates = [greenan.first_order_mttdl(cell.system) for cell in cells]
    rows = list(zip(cells, results, estimates, strict=True))
    if "--cells" in sys.argv:
        for cell, result, estimate in rows:
            figures = (cell.printed, result.mttdl_hours, estimate)
            print(f"{cell.table} {cell.label:30}", *(f"{figure:10.3e}" for figure in figures))
    widest = max(result.mttdl_interval[1] / result.mttdl_hours - 1 for result in results)
    print(f"{len(cells)} cells: {seconds:.1f} s, the widest interval +-{widest:.1%}")
    for name, gaps in (
        ("estimate", [abs(estimate / result.mttdl_hours - 1) for _, result, estimate in rows]),
        ("printed", [abs(cell.printed / result.mttdl_hours - 1) for cell, result, _ in rows]),
    ):
        print(
            f"  from the {name} value: median {statistics.median(gaps):.1%}, most {max(gaps):.1%}"
        )


def minimal_erasures():
    for seed in range(3):
        stream = random.Random(seed)
        name = "xor:24:" + ",".join(str(stream.getrandbits(24)) for _ in range(8))
        profile, seconds = timed(lambda name=name: perdure.profile_code(name))
        print(f"24+8 XOR code: {len(profile.minimal_erasures):,} minimal erasures, {seconds:.1f} s")


if __name__ == "__main__":
    tables()
    minimal_erasures()
