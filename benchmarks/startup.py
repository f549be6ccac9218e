"""Wall time of whole commands, against importing NumPy.

python benchmarks/startup.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

ASSESS = ["-m", "perdure", "assess", "--code", "17+3", "--afr", "0.4%", "--rebuild", "6.5d"]


def seconds(arguments, environment):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        print(f"first simulation, with its compilation  {seconds(ASSESS, environment):6.2f} s")
        commands = {
            "import numpy": ["-c", "import numpy"],
            "a Markov answer": [*ASSESS, "--method", "markov"],
            "a simulated answer": ASSESS,
        }
        rounds = [
            [seconds(command, environment) for command in commands.values()] for _ in range(9)
        ]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, median in zip(commands, medians, strict=True):
        print(f"{name:39} {median:6.2f} s  {median / medians[0]:5.1f} x")


if __name__ == "__main__":
    main()
