"""Whether the RME orders placements as their simulated MTTDL does.

    python benchmarks/placement_order.py [--precision 0.5%] [--placements 12]

Lives are those of Greenan, Miller and Wylie's uniform configuration, with their rebuild, or else
with rebuilds from half to twice as long, in a random order. Read errors are 1e-15 a bit on 12 TB.
The placements are the best and the worst by RME, random ones evenly spread between them, and the
rival that `place` would try.

    spread      the longest MTTDL over the shortest
    rank        Spearman's correlation of RME and MTTDL
    inversions  pairs that are the wrong way round beyond both 95% intervals, and the largest gap
    regret      how much longer the longest MTTDL is than that of the best RME
"""

import argparse
from itertools import combinations

import numpy as np
from scipy.stats import spearmanr
from timing import print_heading, print_row

import perdure
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.planning.placement.drives import unavailabilities
from perdure.planning.placement.listing import list_erasures

CODES = ("xor:5:7,11,29", "xor:8:91,109,142,240", "xor:7:55,91,109,14,112", "lrc:6,2,2")


def system_of(code, mixed_rebuilds, read_errors):
    width = parse_code(code).width
    paces = np.geomspace(0.5, 2, width) if mixed_rebuilds else np.ones(width)
    lives = [f"weibull:shape=1.12,scale={scale:.0f}h" for scale in np.linspace(1e5, 5e5, width)]
    rebuilds = [
        f"weibull:shape=2,scale={12 * pace:.4f}h,offset={6 * pace:.4f}h"
        for pace in np.random.default_rng(1).permutation(paces)
    ]
    media = {"capacity": "12TB", "ure": 1e-15} if read_errors else {}
    return perdure.System(
        code=code, drives={"lifetime": lives, **media}, repair={"rebuild": rebuilds}
    )


def spread_of_placements(system, count):
    """Placements with their RMEs, the best first."""
    model = resolve(system)
    group = model.groups[0]
    erasures = list_erasures(group.code)
    shares = unavailabilities(group.drives, "mean-life", model.mission)
    found = perdure.place(system, simulate=False).candidates
    sample = np.random.default_rng(1).permuted(np.tile(range(len(shares)), (20_000, 1)), axis=1)
    logarithms = -np.log(erasures.risks(shares[sample]))
    targets = np.linspace(np.log(found["best"].rme), np.log(found["worst"].rme), count)[1:-1]
    between = [tuple(sample[abs(logarithms - target).argmin()].tolist()) for target in targets]
    named = [found[name].placement for name in ("best", "worst", "rival") if name in found]
    rmes = {each: 1 / erasures.risk(shares[list(each)]) for each in [*named, *between]}
    return sorted(rmes.items(), key=lambda entry: -entry[1])


def study(system, count, precision):
    placements, rmes = zip(*spread_of_placements(system, count), strict=True)
    results = [
        perdure.assess(
            system.replace({"placement.symbols": placement}),
            "simulation",
            precision=precision,
            time_limit="10min",
            seed=seed,
            workers=1,
        )
        for seed, placement in enumerate(placements)
    ]
    mttdls = [result.mttdl_hours for result in results]
    gaps = [
        lower.mttdl_hours / higher.mttdl_hours - 1
        for higher, lower in combinations(results, 2)
        if lower.mttdl_interval[0] > higher.mttdl_interval[1]
    ]
    return (
        f"{max(mttdls) / min(mttdls):.2f}",
        f"{spearmanr(rmes, mttdls).statistic:.2f}",
        f"{len(gaps)} of {len(results) * (len(results) - 1) // 2}",
        f"{max(gaps):.1%}" if gaps else "",
        f"{max(mttdls) / mttdls[0] - 1:.1%}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--precision", default="0.5%")
    parser.add_argument("--placements", type=int, default=12)
    options = parser.parse_args()
    figures = "Spread", "Rank", "Inversions", "Largest", "Regret"
    print_heading("Code", "Distance", "Rebuilds", "Read errors", *figures)
    for mixed_rebuilds in (False, True):
        for code in CODES:
            for read_errors in (False, True):
                system = system_of(code, mixed_rebuilds, read_errors)
                print_row(
                    f"`{code}`",
                    parse_code(code).distance,
                    "Mixed" if mixed_rebuilds else "Equal",
                    "Yes" if read_errors else "No",
                    *study(system, options.placements, options.precision),
                )


if __name__ == "__main__":
    main()
