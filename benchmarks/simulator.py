"""The time to reach a precision: as losses get rarer, and on 2 cores.

python benchmarks/simulator.py
"""

import statistics
import time
from unittest import mock

from timing import duration, print_heading, print_row, scientific, timed

import perdure
from perdure.simulation import rare_event
from perdure.simulation.phases import Phases

EVER_RARER = ((19, 1), (17, 3), (14, 6), (11, 9))
ROUNDS = 7


def group(data, parity):
    return perdure.System(
        code=f"{data}+{parity}",
        mission="10y",
        drives={"lifetime": "weibull:shape=1.12,scale=461386h"},
        repair={"rebuild": "weibull:shape=2,scale=12h,offset=6h"},
    )


def simulate(system, precision, seed, workers=1):
    return perdure.assess(system, "simulation", precision=precision, seed=seed, workers=workers)


def fine_call(system, seed):
    return timed(simulate, system, 0.001, seed)[0]


def one_call(system, seed):
    return statistics.mean(timed(simulate, system, 0.01, 20 * seed + n)[0] for n in range(20))


def chance_alone(system, seed):
    with (
        mock.patch.object(Phases, "begin_long_run"),
        mock.patch.object(rare_event, "EAFDL_SLACK", 1e6),
    ):
        return fine_call(system, seed)


def medians(*measures):
    """The measures take turns, so that a busy spell of the machine slows them alike."""
    rounds = [[measure(seed) for measure in measures] for seed in range(ROUNDS)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def chance_of(system):
    return scientific(simulate(system, 0.001, 0).loss_probability, 2)


def ever_rarer():
    print_heading("Code", "Chance of loss", "It alone, ±0.1%", "Against 19+1", "A call, ±1%")
    systems = [group(*code) for code in EVER_RARER]
    chances = list(map(chance_of, systems))
    alone = medians(*(lambda n, s=system: chance_alone(s, n) for system in systems))
    whole = medians(*(lambda n, s=system: one_call(s, n) for system in systems))
    for system, chance, seconds, call in zip(systems, chances, alone, whole, strict=True):
        ratio = f"{seconds / alone[0]:.1f} x"
        print_row(system.code, chance, duration(seconds), ratio, duration(call))


def on_two_cores():
    print_heading("System", "To", "One worker", "Two workers", "Ratio")
    cluster = group(8, 3).replace({"drives.count": 1000, "placement.stripes": 10_000})
    for name, system, precision in (
        ("17+3", group(17, 3), 2.5e-4),
        ("1,000 drives", cluster, 1.5e-3),
        ("1,000 drives", cluster, 5e-3),
    ):

        def wall(seed, workers, system=system, precision=precision):
            started = time.perf_counter()
            simulate(system, precision, seed, workers)
            return time.perf_counter() - started

        simulate(system, 0.5, 0)
        one, two = medians(lambda seed: wall(seed, 1), lambda seed: wall(seed, 2))
        print_row(name, f"±{100 * precision:g}%", duration(one), duration(two), f"{one / two:.2f}")


if __name__ == "__main__":
    ever_rarer()
    on_two_cores()
