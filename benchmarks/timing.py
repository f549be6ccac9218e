"""What the benchmarks share: clocks, and Markdown rows for docs/performance.md."""

import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple


class Usage(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    output: bytes


def timed(work, *arguments):
    """The CPU seconds of one call, and its result."""
    started = time.process_time()
    result = work(*arguments)
    return time.process_time() - started, result


def fastest(work, *arguments):
    """The same for the fastest of as many calls as fit in a second, up to 20."""
    runs = [timed(work, *arguments)]
    while len(runs) < 20 and sum(seconds for seconds, _ in runs) < 1:
        runs.append(timed(work, *arguments))
    return min(runs, key=lambda run: run[0])


def run_python(*arguments, environment=None):
    """What a whole Python process uses. Its peak memory is never below that of this one."""
    command, started = [sys.executable, *map(str, arguments)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    cpu = usage.ru_utime + usage.ru_stime
    return Usage(time.perf_counter() - started, cpu, usage.ru_maxrss * 1024 / 1e6, output)


def median_usage(runs):
    """The median of each figure, with the last output."""
    *figures, outputs = zip(*runs, strict=True)
    return Usage(*map(statistics.median, figures), outputs[-1])


def duration(seconds):
    """To two or three digits, with its unit."""
    value, unit = (seconds * 1e3, "ms") if seconds < 0.1 else (seconds, "s")
    return f"{value:.{0 if value >= 10 else 1 if value >= 1 else 2}f} {unit}"


def scientific(value, decimals=0):
    digits, exponent = f"{value:.{decimals}e}".split("e")
    return f"{digits}e{int(exponent)}" if value else "0"


def print_heading(*titles):
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
