"""How long `perdure chain` takes on files of 100,000 states, start-up and reading included."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STATES = 100_000


def band(width, up, down):
    steps = [(i, step) for i in range(STATES) for step in range(1, width + 1)]
    moves = [(i, min(i + step, STATES), up) for i, step in steps]
    return moves + [(i, i - step, down) for i, step in steps if i >= step]


def fleet():
    """Drives that fail and are repaired on their own, each down one adding to the risk."""
    moves = [(i, i + 1, f"{STATES - i}*1e-4") for i in range(STATES - 1)]
    moves += [(i, i - 1, f"{i}/120") for i in range(1, STATES)]
    return moves + [(i, STATES, f"{i}*1e-12") for i in range(1, STATES)]


CHAINS = {
    "random walk": lambda: band(1, 1, 1),
    "walk that arrives in about a year": lambda: band(1, 12.4, 1),
    "band of 3": lambda: band(3, 1, 1),
    "stiff fleet": fleet,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "chain.toml")
        for name, moves in CHAINS.items():
            path.write_text(f"start = 0\nlost = [{STATES}]\ntransitions = {json.dumps(moves())}\n")
            began = time.perf_counter()
            command = [sys.executable, "-m", "perdure", "chain", path, "--json"]
            result = json.loads(subprocess.check_output(command))
            figures = f"MTTDL {result['mttdl_hours']:.6g} h, loss {result['loss_probability']}"
            print(f"{name}: {time.perf_counter() - began:.1f} s, {figures}", flush=True)
