"""The MTTDL of stiff chains: time and error beside Storm and `numpy.linalg.solve`.

    python benchmarks/chain_solver.py

Storm gets the chain as `--export prism` writes it, and its exact fraction is the truth for every
error. Solving is timed apart from building, which is all the work from the text to the matrix.
"""

import multiprocessing
import resource
import signal
import sys
import tempfile
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import stormpy
from timing import duration, fastest, print_heading, print_row, scientific

from perdure.chains.export import export
from perdure.chains.frontal import time_in_states
from perdure.chains.graph import ChainGraph
from perdure.chains.solution import as_sparse

# An iterative solver may never finish, so each of Storm's floating-point runs is stopped here.
PATIENCE_SECONDS = 5
MTTDL = 'R{"hours"}=? [ F "lost" ]'


def group(drives, tolerated):
    """Drives with an MTTF of a million hours, each repaired in a day."""
    for down in range(tolerated + 1):
        yield down, "lost" if down == tolerated else down + 1, f"{drives - down}*1e-6"
        if down:
            yield down, down - 1, f"{down}/24"


def mixed_group(kinds, each, tolerated):
    """So many drives of each kind, with its own rates. A state has the number down of each."""
    for state in product(range(each + 1), repeat=kinds):
        for kind, down in enumerate(state if sum(state) <= tolerated else ()):
            more, fewer = ((*state[:kind], down + step, *state[kind + 1 :]) for step in (1, -1))
            if down < each:
                target = "lost" if sum(state) == tolerated else str(more)
                yield str(state), target, f"{each - down}*{kind + 1}e-6"
            if down:
                yield str(state), str(fewer), f"{down}/{24 + kind}"


def fleet(drives):
    """Each drive that is down adds a little to the rate of loss."""
    for down in range(drives):
        yield down, down + 1, f"{drives - down}*1e-4"
        yield down + 1, down, f"{down + 1}/120"
        yield down + 1, "lost", f"{down + 1}*1e-15"


CHAINS = {
    "Line: 7+1": lambda: group(8, 1),
    "Line: 8+2": lambda: group(10, 2),
    "Line: 14+6": lambda: group(20, 6),
    "Line: a fleet": lambda: fleet(1000),
    "Grid: two kinds of drive": lambda: mixed_group(2, 20, 12),
    "Grid: three kinds": lambda: mixed_group(3, 12, 8),
    "Cube: 5+3, all unlike": lambda: mixed_group(8, 1, 3),
}


def build(moves):
    chain = ChainGraph(
        start=moves[0][0], lost="lost", transitions=moves, rates={}, name="", notes=()
    )
    return chain, as_sparse(chain)[0]


def storm_build(path, numbers):
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties(MTTDL, program)
    return stormpy.build_model[numbers](program, properties), properties[0]


def storm_solve(model, query, environment=None):
    result = stormpy.model_checking(model, query, only_initial_states=True, environment=environment)
    return result.get_value(model.initial_states[0])


def storm_floats(path, environment):
    """Its answer, or None if it runs out of patience."""
    answer = multiprocessing.Value("d", lock=False)

    def work():
        resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE_SECONDS, PATIENCE_SECONDS))
        answer.value = storm_solve(*storm_build(path, float), environment)

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    if child.exitcode not in (0, -signal.SIGKILL, -signal.SIGXCPU):
        raise RuntimeError("Storm failed")
    return None if child.exitcode else answer.value


def numpy_solve(matrices):
    rates = matrices.rates.toarray()
    outflows = np.diag(rates.sum(axis=1) + matrices.to_loss)
    try:
        return matrices.start @ np.linalg.solve(outflows - rates, np.ones(matrices.size))
    except np.linalg.LinAlgError:
        return np.inf


def error(found, truth):
    if found is None:
        return "No answer"
    if not 0 < found < np.inf:
        return "Negative" if found < 0 else "Zero" if found == 0 else "Infinite"
    gap = float(abs(Fraction(found) / truth - 1))
    return scientific(gap) if gap < 0.01 else f"{gap:.0%}"


def compare(moves, path):
    """The cells of a row of times, and of a row of errors."""
    building, (chain, matrices) = fastest(build, moves)
    solving, times = fastest(time_in_states, matrices)
    path.write_text(export(chain, "prism"))
    storm_building, built = fastest(storm_build, path, stormpy.Rational)
    storm_solving, exact = fastest(storm_solve, *built)
    truth = Fraction(str(exact))
    answers = (
        times.sum(),
        storm_floats(path, stormpy.environments.sound()),
        storm_floats(path, stormpy.Environment()),
        numpy_solve(matrices),
    )
    return (
        [
            f"{matrices.size:,}",
            *map(duration, (building, storm_building, solving, storm_solving)),
            f"{storm_solving / solving:,.{2 if storm_solving < 10 * solving else 0}f}",
        ],
        [f"{scientific(float(truth), 1)} h", *(error(found, truth) for found in answers)],
    )


def main():
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)
    sys.set_int_max_str_digits(0)
    errors = {}
    print_heading("Chain", "States", "Build", "Storm's build", "Solve", "Storm's solve", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for name, moves in CHAINS.items():
            times, errors[name] = compare(list(moves()), Path(folder, "chain.sm"))
            print_row(name, *times)
    print_heading("Chain", "MTTDL", "perdure", "Storm, sound", "Storm, plain", "NumPy")
    for name, cells in errors.items():
        print_row(name, *cells)


if __name__ == "__main__":
    main()
