"""How often the 95% intervals that calibration.py leaves out hold answers that are known.

    python benchmarks/other_intervals.py [--scale 1] [WORD...]

Words pick the studies whose names hold them, and `--scale` multiplies the runs of each.
"""

import argparse

import numpy as np
from interval_studies import availability, fits, kinds_of_loss, simulators, what_if
from timing import print_heading, print_row

STUDIES = [*simulators.STUDIES, *what_if.STUDIES, *availability.STUDIES, *fits.STUDIES]
STUDIES += kinds_of_loss.STUDIES


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--scale", type=float, default=1.0)
    options = parser.parse_args()
    print_heading("Method", "Case", "Figure", "Runs", "Held", "Too low")
    for number, study in enumerate(STUDIES):
        if any(word in f"{study.method} {study.case}" for word in options.words):
            seeds = 1_000_000 * number + np.arange(round(options.scale * study.runs))
            for figure, (held, too_low) in study.outcomes(seeds.tolist()).items():
                shares = f"{held.mean():.1%}", f"{too_low.mean():.1%}"
                print_row(study.method, study.case, figure, f"{len(held):,}", *shares)


if __name__ == "__main__":
    main()
