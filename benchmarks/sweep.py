"""How long 100 x 100 Markov sweeps take, in Python and as a whole command."""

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
    "rebuild time x read errors": (
        ONE_GROUP,
        {"repair.rebuild": REBUILDS, "drives.ure": "1e-17..1e-13:100:log"},
    ),
}


def timed(name, run):
    began = time.perf_counter()
    run()
    print(f"{name}: {time.perf_counter() - began:.2f} s", flush=True)


if __name__ == "__main__":
    command = [sys.executable, "-m", "perdure", "sweep", "--code", "8+3", "--capacity", "20TB"]
    command += ["--vary", f"afr={RATES}", "--vary", f"rebuild={REBUILDS}"]
    command += ["--method", "markov", "--format", "csv"]
    timed("the command, with start-up and CSV", lambda: subprocess.check_output(command))
    for name, (system, vary) in SWEEPS.items():
        timed(name, lambda system=system, vary=vary: perdure.sweep(system, vary, "markov"))
