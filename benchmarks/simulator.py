"""CPU time to reach +-1% on four Weibull cases, against a baseline probe simulator.

    python benchmarks/simulator.py [--baseline probe_simulator.py]

The baseline is any script that takes the width and the failures tolerated, and prints
"CPU seconds to +-1%: X", scaling a long run's time by the square of its precision. "scaled" is
that same measure of `perdure.assess`. "one call" is the whole of a call that asks for 1%, with its
set-up, and with the MTTDL also taken to 1%.
"""

import argparse
import statistics
import subprocess
import sys
import time

import perdure

CASES = ((7, 1), (6, 2), (17, 3), (14, 6))


def timed(system, precision, seed):
    started = time.process_time()
    result = perdure.assess(system, "simulation", precision=precision, seed=seed, workers=1)
    return time.process_time() - started, result


def baseline_seconds(script, data, parity):
    command = [sys.executable, script, str(data + parity), str(parity)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--baseline")
    script = parser.parse_args().baseline
    print("code  loss probability  scaled ms  one call ms  baseline ms  ratio scaled  one call")
    for data, parity in CASES:
        system = perdure.System(
            code=f"{data}+{parity}",
            mission="10y",
            drives={"lifetime": "weibull:shape=1.12,scale=461386h"},
            repair={"rebuild": "weibull:shape=2,scale=12h,offset=6h"},
        )
        timed(system, 0.01, 0)
        seconds, result = timed(system, 0.001, 0)
        scaled = seconds * ((result.interval[1] / result.loss_probability - 1) / 0.01) ** 2
        one_call = statistics.mean(timed(system, 0.01, seed)[0] for seed in range(100))
        line = f"{system.code:5} {result.loss_probability:16.4e} {1e3 * scaled:10.2f}"
        line += f" {1e3 * one_call:12.2f}"
        if script:
            baseline = baseline_seconds(script, data, parity)
            line += f" {1e3 * baseline:12.0f} {baseline / scaled:13.0f} {baseline / one_call:9.0f}"
        print(line)


if __name__ == "__main__":
    main()
