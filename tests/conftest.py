from pathlib import Path

import pytest
from hypothesis import settings

from perdure import System, assess
from perdure.cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_finish(session):
    """Two workers each compile half of the kernels, where both would otherwise compile them all."""
    worker = getattr(session.config, "workerinput", {}).get("workerid")
    keys = {"drives": {"count": 4, "mttf": "100h"}, "mission": "100h"}
    cluster = System(code="rep2", placement={"stripes": 2}, **keys)
    groups = [System(code=code, **keys) for code in ("2+2", "xor:2:1,3")]
    rest = [(group, method) for group in groups for method in ("simulation", "plain")]
    work = {"gw0": [(cluster, "simulation")], "gw1": [*rest, (cluster, "plain")]}
    for described, method in work.get(worker, ()):
        assess(described, method, precision="50%")


@pytest.fixture
def in_repository(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent.parent)


@pytest.fixture
def run(capsys, in_repository):
    """Run the command line in this process, giving its status, output and errors."""

    def run_command(*arguments):
        with pytest.raises(SystemExit) as ending:
            app.run([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return ending.value.code or 0, captured.out, captured.err

    return run_command
