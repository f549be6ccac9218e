"""`perdure chain` on files of 100,000 states, start-up and reading included.

python benchmarks/large_chains.py
"""

import json
import tempfile
from pathlib import Path

from timing import duration, print_heading, print_row, run_python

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
    "Random walk": lambda: band(1, 1, 1),
    "Walk that reaches loss in about the mission": lambda: band(1, 12.4, 1),
    "Band of three states each way": lambda: band(3, 1, 1),
    "Stiff fleet, with a different expression for every rate": fleet,
}

if __name__ == "__main__":
    print_heading("Chain", "Transitions", "CPU time")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "chain.toml")
        for name, build in CHAINS.items():
            moves = build()
            path.write_text(f"start = 0\nlost = [{STATES}]\ntransitions = {json.dumps(moves)}\n")
            run = run_python("-m", "perdure", "chain", path, "--json")
            result = json.loads(run.output)
            assert result["mttdl_hours"]
            assert result["loss_probability"]
            print_row(name, f"{round(len(moves), -3):,}", duration(run.cpu))
