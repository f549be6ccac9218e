"""A real Dask scheduler and two worker processes, on loopback."""

import json
import operator
import socket
import subprocess
import sys
import time
from functools import partial

import pytest
from checks import system

from perdure import InputError, System, assess
from perdure.simulation.common import remote
from perdure.units import parse_hours

pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        command = [*DASK, *arguments, *LOOPBACK, "--scheduler-file", where]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    processes, where = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0")
        deadline = time.monotonic() + 90
        while not where.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        while not has_two_workers(where):
            assert time.monotonic() < deadline
            time.sleep(0.2)
        yield json.loads(where.read_text())["address"], processes[1:]
    finally:
        while remote._clients:
            remote._clients.popitem()[1].close()
        for process in processes:
            process.kill()
            process.wait()


def has_two_workers(where):
    try:
        return len(remote._connect(json.loads(where.read_text())["address"]).nthreads()) == 2
    except (OSError, ValueError):
        return False


def test_one_seed_gives_the_local_answer_even_if_a_worker_is_killed(cluster, monkeypatch):
    address, workers = cluster
    # Small enough that the map's arrays are sent apart from the rest.
    monkeypatch.setattr(remote, "_LARGE_BYTES", 4096)
    mapped = System(
        code="4+2",
        drives={"count": 120},
        placement={"stripes": 500, "across": "host"},
        domains=[{"name": "host", "size": 10, "afr": "1%"}],
    )
    run = partial(assess, method="simulation", seed=7, time_limit="10min")
    assert run(mapped, precision="2%", scheduler=address) == run(mapped, precision="2%")
    assert list(remote.run_each(partial(operator.mul, 3), range(9), scheduler=address)) == [
        *range(0, 27, 3)
    ]
    with pytest.raises(InputError, match="not a time"):
        list(remote.run_each(parse_hours, ["3 feet"], scheduler=address))

    merged = []

    def kill_midway(self, task, result=remote.Remote._result):
        merged.append(result(self, task))
        if len(merged) == 4:
            workers[0].kill()
        return merged[-1]

    monkeypatch.setattr(remote.Remote, "_result", kill_midway)
    group = system("17+3", afr="1%", rebuild="exp:24h")
    assert run(group, precision="0.05%", scheduler=address) == run(group, precision="0.05%")
    assert (len(merged) > 8, workers[0].wait(10), workers[1].poll()) == (True, -9, None)


def test_an_unreachable_scheduler_is_refused(run, monkeypatch):
    monkeypatch.setattr(remote, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        status, output, error = run("assess", "--code", "rep2", "--scheduler", address)
    assert (status, output) == (2, "")
    assert error.startswith(f"perdure: --scheduler: '{address}' cannot be reached")


def test_an_address_needs_a_port():
    with pytest.raises(InputError, match="must be like"):
        assess(system("rep2"), scheduler="")
