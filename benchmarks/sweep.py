"""CPU time of Markov sweeps, in Python and as a whole command.

python benchmarks/sweep.py
"""

from functools import partial

from timing import duration, print_heading, print_row, run_python, timed

import perdure

RATES, REBUILDS = "0.2%..10%:100:log", "exp:1h..exp:7d:100:log"
ONE_GROUP = perdure.System(code="8+3", drives={"capacity": "20TB"}, repair={"rebuild": "exp:1d"})
SWEEPS = {
    "Failure rate against rebuild time, 100 x 100": (
        ONE_GROUP,
        {"drives.afr": RATES, "repair.rebuild": REBUILDS},
    ),
    "The same for 100 groups": (
        ONE_GROUP.replace({"drives.count": 1100}),
        {"drives.afr": RATES, "repair.rebuild": REBUILDS},
    ),
    "Rebuild time against read errors, 100 x 10, one point at a time": (
        ONE_GROUP,
        {"repair.rebuild": REBUILDS, "drives.ure": "1e-17..1e-13:10:log"},
    ),
}


if __name__ == "__main__":
    # A small sweep does the imports before the clock starts.
    perdure.sweep(ONE_GROUP, {"drives.afr": "1%..2%:2"}, method="markov")
    print_heading("Markov sweep of 8+3", "CPU time")
    for name, (system, vary) in SWEEPS.items():
        seconds, _ = timed(partial(perdure.sweep, system, vary, method="markov"))
        print_row(name, duration(seconds))
    command = ["-m", "perdure", "sweep", "--code", "8+3", "--capacity", "20TB"]
    command += ["--vary", f"afr={RATES}", "--vary", f"rebuild={REBUILDS}"]
    command += ["--method", "markov", "--format", "csv"]
    print_row("The first as a command, with start-up and CSV", duration(run_python(*command).cpu))
