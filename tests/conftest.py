import itertools
from pathlib import Path

import pytest
from hypothesis import settings

from perdure import clock
from perdure.cli import app
from perdure.simulation.common.compiling.declaring import ENGINES, whole_engine
from perdure.simulation.common.compiling.loading import compile_and_store

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """All at once, where the tests would compile a part, and then the whole."""
    if not hasattr(session.config, "workerinput"):
        for engine in ENGINES:
            compile_and_store(whole_engine(engine))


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


@pytest.fixture
def ticking_clock(monkeypatch):
    """Time limits go by this, which only moves when it is read, so a slow machine does no harm."""
    ticks = itertools.count()
    monkeypatch.setattr(clock, "now", lambda: 0.002 * next(ticks))
    return clock.now
