"""Wall time of whole commands, against importing NumPy.

python benchmarks/startup.py
"""

import os
import tempfile
from functools import partial

from timing import duration, median_usage, print_heading, print_row, run_python

ASSESS = ["-m", "perdure", "assess", "--code", "17+3", "--afr", "0.4%", "--rebuild", "6.5d"]
COMMANDS = {
    "`import numpy`": ["-c", "import numpy"],
    "A Markov answer": [*ASSESS, "--method", "markov"],
    "A simulated answer": ASSESS,
}
CLUSTER = [*ASSESS, "--drives", "200", "--placement", "random", "--precision", "20%"]


def main():
    with tempfile.TemporaryDirectory() as cache:
        run = partial(run_python, environment=os.environ | {"NUMBA_CACHE_DIR": cache})
        firsts = {
            "The first simulation, which compiles": run(*ASSESS),
            "The first of a cluster, which compiles more": run(*CLUSTER),
        }
        rounds = [[run(*command) for command in COMMANDS.values()] for _ in range(9)]
    medians = list(map(median_usage, zip(*rounds, strict=True)))
    print_heading("Command", "Wall time", "Against NumPy")
    for name, usage in (dict(zip(COMMANDS, medians, strict=True)) | firsts).items():
        print_row(name, duration(usage.wall), f"{usage.wall / medians[0].wall:.1f} x")


if __name__ == "__main__":
    main()
