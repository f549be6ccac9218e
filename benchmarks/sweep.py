"""How long Markov sweeps of 100 x 100 points take, in Python and as a whole command."""

import os
import subprocess
import sys
import time

import perdure
from perdure.planning.sweeping import running  # noqa: F401 (imported before the clock starts)

RATES, REBUILDS = "0.2%..10%:100:log", "exp:1h..exp:7d:100:log"
ONE_GROUP = perdure.System(code="8+3", drives={"capacity": "20TB"}, repair={"rebuild": "exp:1d"})
SWEEPS = {
    "failure rate x rebuild time": (ONE_GROUP, {"drives.afr": RATES, "repair.rebuild": REBUILDS}),
    "the same, 100 groups": (
        ONE_GROUP.replace({"drives.count": 1100}),
        {"drives.afr": RATES, "repair.rebuild": REBUILDS},
    ),
    "rebuild time x read errors, unbatched, so only 100 x 10": (
        ONE_GROUP,
        {"repair.rebuild": REBUILDS, "drives.ure": "1e-17..1e-13:10:log"},
    ),
}


def timed(name, run):
    began, used = time.perf_counter(), sum(os.times()[:4])
    run()
    seconds, used = time.perf_counter() - began, sum(os.times()[:4]) - used
    print(f"{name}: {seconds:.2f} s ({used:.2f} s of CPU)", flush=True)


if __name__ == "__main__":
    command = [sys.executable, "-m", "perdure", "sweep", "--code", "8+3", "--capacity", "20TB"]
    command += ["--vary", f"afr={RATES}", "--vary", f"rebuild={REBUILDS}"]
    command += ["--method", "markov", "--format", "csv"]
    timed("the command, with start-up and CSV", lambda: subprocess.check_output(command))
    for name, (system, vary) in SWEEPS.items():
        timed(name, lambda system=system, vary=vary: perdure.sweep(system, vary, method="markov"))
