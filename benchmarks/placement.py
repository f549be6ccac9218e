"""CPU time and quality of the placement search, against the annealing of Greenan, Miller and Wylie.

    python benchmarks/placement.py [--seeds N]

The codes and drives are those of their section 5. A time covers the minimal erasures, the
automorphisms and the search for the best placement, with SciPy already imported; the slowest seed
is shown. The gain is the RME of our worst seed over that of their best, less one.
"""

import argparse

import numba
import numpy as np
import scipy.sparse  # noqa: F401
from timing import duration, print_heading, print_row, scientific, timed

from perdure.codes import parse_code
from perdure.planning.placement.classes import count_classes
from perdure.planning.placement.listing import list_erasures
from perdure.planning.placement.search import Search
from perdure.planning.placement.symmetry import find_symmetry

CODES = {
    "(10,2)": "xor:10:127,911",
    "(9,3)": "xor:9:31,227,365",
    "(17,3)": "xor:17:1023,31775,105699",
    "(16,4)": "xor:16:511,7711,26215,43691",
}
STEPS, STEPS_TO_REVERT, STEPS_TO_RESTART = 1_000_000, 25, 1000
# The paper says only that the swaps in a step grow fewer. Here their limit starts at half the
# width and halves every 100 steps, down to one.
STEPS_TO_HALVE = 100


def configurations(width):
    yield f"{width} distinct", [12 / np.linspace(1e5, 5e5, width)]
    counts = (width // 4, width // 2, 3 * width // 4)
    yield "Two kinds", [12 / np.repeat([1e5, 5e5], [poor, width - poor]) for poor in counts]


@numba.njit
def risk(padded, placed):
    total = 0.0
    for row in range(padded.shape[0]):
        product = 1.0
        for column in range(padded.shape[1]):
            product *= placed[padded[row, column]]
        total += product
    return total


@numba.njit
def anneal(padded, drives, seed):
    """The least risk that the schedule of section 5.2 finds."""
    np.random.seed(seed)
    width, record, steps = len(drives), np.inf, 0
    while steps < STEPS:
        placed = np.append(np.random.permutation(drives), 1.0)
        best, least = placed.copy(), risk(padded, placed)
        started, stale = steps, 0
        while stale < STEPS_TO_RESTART and steps < STEPS:
            most = max(int(width / 2 * 0.5 ** ((steps - started) / STEPS_TO_HALVE)), 1)
            for _ in range(np.random.randint(1, most + 1)):
                first, second = np.random.randint(width), np.random.randint(width)
                placed[first], placed[second] = placed[second], placed[first]
            steps, stale = steps + 1, stale + 1
            value = risk(padded, placed)
            if value < least:
                best, least, stale = placed.copy(), value, 0
            elif stale % STEPS_TO_REVERT == 0:
                placed[:] = best
        if least < record:
            record = least
    return record


def padded_rows(erasures):
    """Every erasure at one length, filled out with a symbol whose unavailability is one."""
    blocks = [
        np.pad(
            block, ((0, 0), (0, erasures.largest - block.shape[1])), constant_values=erasures.width
        )
        for block in erasures.blocks
    ]
    return np.concatenate(blocks).astype(np.uint8)


def search(name, drives, seed):
    parse_code.cache_clear()
    erasures = list_erasures(parse_code(name))
    return Search(erasures, find_symmetry(erasures), drives, seed).best()


def compare(name, drives, seeds):
    """The classes, whether the best is proven, our seconds, theirs, and the gain."""
    erasures = list_erasures(parse_code(name))
    ours = [timed(search, name, drives, seed) for seed in seeds]
    theirs = [timed(anneal, padded_rows(erasures), drives, seed) for seed in seeds]
    found = max((found for _, found in ours), key=lambda found: found.risk)
    kinds = np.unique(drives, return_counts=True)[1].tolist()
    return (
        count_classes(find_symmetry(erasures), kinds),
        found.proven,
        max(seconds for seconds, _ in ours),
        min(seconds for seconds, _ in theirs),
        round(min(risk for _, risk in theirs) / found.risk - 1, 12),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(1, parser.parse_args().seeds + 1)
    print_heading("Code", "Drives", "Classes", "Proven", "Search", "Annealing", "Gain in RME")
    for label, name in CODES.items():
        for kind, mixes in configurations(parse_code(name).width):
            rows = [compare(name, drives, seeds) for drives in mixes]
            classes, proven, ours, theirs, gains = zip(*rows, strict=True)
            most = f"{max(classes):,}" if max(classes) < 1e7 else scientific(max(classes), 2)
            times = duration(max(ours)), duration(min(theirs))
            is_proven = "Yes" if all(proven) else "No"
            print_row(label, kind, most, is_proven, *times, scientific(min(gains)))


if __name__ == "__main__":
    main()
