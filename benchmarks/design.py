"""The time of whole `perdure design` commands, with the simulator already compiled.

python benchmarks/design.py
"""

import json
import sys

from timing import duration, median_usage, print_heading, print_row, run_python

TARGET_SECONDS, ROUNDS = 5, 3
CASES = (
    "--usable 1PB --nines 11",
    "--usable 1PB --nines 11 --capacity 20TB --delay 4h --hosts 12 --survive host",
    "--usable 1PB --nines 11 --hosts 16 --for ceph",
    "--usable 100PB --nines 11",
)


def main():
    print_heading("Flags", "First design", "Wall time")
    medians = []
    for flags in CASES:
        command = ["-m", "perdure", "design", *flags.split(), "--json"]
        # The median passes over a first run that compiles.
        run = median_usage(run_python(*command) for _ in range(ROUNDS))
        answer = json.loads(run.output)
        best, doubt = answer["designs"][0], "" if answer["proven_optimal"] else ", not proven"
        design = f"{best['code']} on {best['drives']:,} drives{doubt}"
        print_row(f"`{flags}`", design, duration(run.wall))
        medians.append(run.wall)
    if medians[0] >= TARGET_SECONDS:
        sys.exit(f"the first took {medians[0]:.1f} s, and its target is {TARGET_SECONDS} s")


if __name__ == "__main__":
    main()
