"""Output that cannot be written, and slips that have a mend of their own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def code_into(output):
    """Buffered, as by default, so that the write fails only at the end."""
    command = [sys.executable, "-c", "from perdure.cli import main; main()", "code", "8+2"]
    variables = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(
        command, stdout=output, stderr=subprocess.PIPE, env=variables, text=True, check=False
    )
    return done.returncode, done.stderr


def test_a_closed_pipe_is_silent_and_no_missed_goal():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        assert code_into(pipe) == (141, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("w") as full:
        status, errors = code_into(full)
    assert (status, errors.count("\n")) == (2, 1)
    assert "the output cannot be written" in errors


@pytest.mark.parametrize(
    ("slip", "mend"),
    [
        (("--hosts", "9"), "--set domains.host.size="),
        (("--time-limit", "30"), "write 30s"),
        (("--afr", "4%,1%"), """write '["4%", "1%"]'"""),
    ],
)
def test_a_common_slip_is_told_its_mend(run, slip, mend):
    status, _, errors = run("assess", "--code", "rep2", *slip)
    assert status == 2
    assert mend in errors
