"""CPU time and memory to reach +-5% on large clusters, and on ones a tenth the size.

    python benchmarks/clusters.py

Each case is a whole process on one worker, with the kernels already compiled.
"""

import json
import sys

from timing import duration, print_heading, print_row, run_python, scientific

import perdure

DRIVES = {"capacity": "20TB", "fill": "70%", "lifetime": "weibull:shape=1.3,mean=600000h"}
REPAIR = {"bandwidth": "50MB/s", "delay": "10min"}


def placement_groups(count, across):
    return perdure.System(
        code="8+3",
        drives=DRIVES | {"count": count, "age": "1y"},
        repair=REPAIR,
        placement={"kind": "random", "stripes": 10 * count, "across": across},
        domains=[
            {"name": "host", "size": 20, "afr": "2%"},
            {"name": "rack", "size": 400, "afr": "0.1%"},
        ],
    )


def two_levels(count, kind):
    return perdure.System(
        code="17+3",
        local={"code": "10+2"},
        drives=DRIVES | {"count": count},
        repair=REPAIR,
        placement={"kind": kind, "across": "rack"},
        domains=[
            {"name": "enclosure", "size": 96, "afr": "0.5%"},
            {"name": "rack", "size": 288, "afr": "0.01%"},
        ],
    )


CASES = {
    "1,000,000 stripes of 8+3, across racks": (100_000, placement_groups, "rack"),
    "The same, across hosts only": (100_000, placement_groups, "host"),
    "17+3 across racks over 10+2, clustered": (57_600, two_levels, "clustered"),
    "The same, declustered": (57_600, two_levels, "declustered"),
}


def assess(name, share):
    count, build, choice = CASES[name]
    result = perdure.assess(build(count // share, choice), precision="5%", workers=1)
    assert result.stopped == "precision"
    print(json.dumps(result.to_dict()))


def main():
    print_heading(
        "Cluster", "Drives", "Loss probability", "CPU time", "Memory", "Against a tenth the size"
    )
    for name in CASES:
        # The first run may compile.
        _, small, large = (run_python(__file__, name, share) for share in (10, 10, 1))
        result = json.loads(large.output)
        print_row(
            name,
            f"{result['layout']['drives']:,}",
            scientific(result["loss_probability"], 1),
            duration(large.cpu),
            f"{large.megabytes:.0f} MB",
            f"{large.cpu / small.cpu:.1f} x time, {large.megabytes / small.megabytes:.1f} x memory",
        )


if __name__ == "__main__":
    assess(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
