"""The time of whole `perdure design` commands, with the simulator already compiled.

python benchmarks/design.py
"""

import json
import resource
import statistics
import subprocess
import sys
import time

TARGET_SECONDS, ROUNDS = 5, 3
CASES = (
    "--usable 1PB --nines 11",
    "--usable 1PB --nines 11 --capacity 20TB --delay 4h --hosts 12 --survive host",
    "--usable 1PB --nines 11 --hosts 16 --for ceph",
    "--usable 100PB --nines 11",
)


def run(flags):
    """Its wall time, CPU time and answer."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "perdure", "design", *flags.split(), "--json"]
    answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, answer


def main():
    medians = []
    for flags in CASES:
        # The median passes over a first run that compiles.
        walls, cpus, answers = zip(*(run(flags) for _ in range(ROUNDS)), strict=True)
        medians.append(statistics.median(walls))
        best, proven = answers[-1]["designs"][0], answers[-1]["proven_optimal"]
        print(
            f"{medians[-1]:5.1f} s wall {statistics.median(cpus):5.1f} s CPU  {flags}: "
            f"{best['code']} on {best['drives']:,} drives{'' if proven else ', not proven'}",
            flush=True,
        )
    if medians[0] >= TARGET_SECONDS:
        sys.exit(f"the first took {medians[0]:.1f} s, and its target is {TARGET_SECONDS} s")


if __name__ == "__main__":
    main()
