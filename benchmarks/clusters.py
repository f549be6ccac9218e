"""CPU time and memory to reach +-5% on large clusters, and on ones a tenth the size.

    python benchmarks/clusters.py

Each case is a whole process on one worker, with the kernels already compiled.
"""

import json
import os
import subprocess
import sys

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
    "8+3 across racks": (100_000, placement_groups, "rack"),
    "8+3 across hosts": (100_000, placement_groups, "host"),
    "17+3 over 10+2, clustered": (57_600, two_levels, "clustered"),
    "17+3 over 10+2, declustered": (57_600, two_levels, "declustered"),
}


def measure(name, share):
    """The result, CPU seconds and peak megabytes of a process of its own."""
    with subprocess.Popen(
        [sys.executable, __file__, name, str(share)], stdout=subprocess.PIPE
    ) as run:
        result = json.load(run.stdout)
        usage = os.wait4(run.pid, 0)[2]
    return result, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def assess(name, share):
    count, build, choice = CASES[name]
    result = perdure.assess(build(count // share, choice), precision="5%", workers=1)
    assert result.stopped == "precision"
    print(json.dumps(result.to_dict()))


def main():
    print(f"{'case':28} {'drives':>7}  loss probability   CPU s     MB   against a tenth")
    for name in CASES:
        measure(name, 10)
        (_, few_seconds, few_megabytes), (result, seconds, megabytes) = (
            measure(name, share) for share in (10, 1)
        )
        probability = result["loss_probability"]
        print(
            f"{name:28} {result['layout']['drives']:7}  {probability:.2e} "
            f"±{result['interval'][1] / probability - 1:.1%}  {seconds:7.1f} {megabytes:6.0f}   "
            f"{seconds / few_seconds:.1f} x time, {megabytes / few_megabytes:.1f} x memory"
        )


if __name__ == "__main__":
    assess(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
