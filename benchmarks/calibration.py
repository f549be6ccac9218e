"""How often the simulator's 95% intervals hold answers that are known.

    python benchmarks/calibration.py [--runs 100] [--each] [WORD...]

Each case is run so many times, through `assess` and its stopping rule, with its own seeds and at
several precisions in turn. Words pick the families or cases whose names hold them.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from calibration_cases import FAMILIES, STRAINED
from timing import print_heading, print_row, scientific

import perdure

PRECISIONS = ("20%", "10%", "5%", "2%", "1%")
CUT_SHORT = "Poor probes, cut short"
CASES = [(family, case) for family, cases in FAMILIES.items() for case in cases]
CASES += [(CUT_SHORT, case) for case in STRAINED]


def outcomes(number, runs, precisions):
    """A row for each run: the truth, if each interval held, if it lay too low, and any warning."""
    family, case = CASES[number]
    truth, rows = case.truth(), []
    # The figure in the field is not judged here, and would take most of the time.
    system = case.system if case.system.shocks else case.system.replace({"shocks": "none"})
    for run in range(runs):
        result = perdure.assess(
            system,
            "simulation",
            precision=precisions[run % len(precisions)],
            time_limit="0.2s" if family == CUT_SHORT else "30s",
            seed=1_000_000 * number + run,
            workers=1,
        )
        (low, high), (shortest, longest) = result.interval, result.mttdl_interval or (0, 0)
        rows.append(
            (
                truth.loss_probability,
                low <= truth.loss_probability <= high,
                shortest <= truth.mttdl_hours <= longest,
                high < truth.loss_probability,
                any("too uneven" in note for note in result.approximations),
            )
        )
    return np.array(rows)


def print_summary(name, rows):
    ends = dict.fromkeys(scientific(end) for end in (rows[:, 0].max(), rows[:, 0].min()))
    shares = (f"{share:.1%}" for share in rows[:, 1:].mean(axis=0))
    print_row(name, " to ".join(ends), f"{len(rows):,}", *shares)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--precision", action="append")
    parser.add_argument("--each", action="store_true", help="a row for each case")
    options = parser.parse_args()
    chosen = [
        number
        for number, (family, case) in enumerate(CASES)
        if any(word in f"{family} {case.name}" for word in options.words)
    ]
    study = partial(outcomes, runs=options.runs, precisions=options.precision or PRECISIONS)
    with ProcessPoolExecutor() as pool:
        found = dict(zip(chosen, pool.map(study, chosen), strict=True))
    groups, strained = {}, [rows for n, rows in found.items() if CASES[n][0] == CUT_SHORT]
    for number, rows in found.items():
        family, case = CASES[number]
        if family != CUT_SHORT:
            groups.setdefault(case.name if options.each else family, []).append(rows)
    groups["**All**"] = [rows for group in groups.values() for rows in group]
    groups[CUT_SHORT] = strained
    print_heading("Cases", "Chance of loss", "Runs", "Held", "MTTDL held", "Too low", "Warned")
    for name, rows in groups.items():
        if rows:
            print_summary(name, np.concatenate(rows))
    if strained:
        _, held, *_, warned = np.concatenate(strained).T
        print(f"\nOf those cut short, {((1 - held) * (1 - warned)).mean():.1%} missed unwarned.")


if __name__ == "__main__":
    main()
