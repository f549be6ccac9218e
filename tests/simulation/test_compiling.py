import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from checks import close, system

import perdure
from perdure import System, assess
from perdure.simulation import rare_event
from perdure.simulation.cluster import job
from perdure.simulation.cluster.kernels.indexing import list_by_unit
from perdure.simulation.common.compiling import cache, loading
from perdure.simulation.common.compiling.declaring import Part, whole_engine
from perdure.simulation.common.probe_job import ProbeJob
from perdure.simulation.phases import Phases

GROUP = Part.GROUPS | Part.PROBES
ASSESS = [sys.executable, "-m", "perdure", "assess", "--code", "6+2", "--afr", "2%"]


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return cache.writable_folder()


@pytest.fixture
def compilations(empty_cache, monkeypatch):
    asked = []
    monkeypatch.setattr(loading, "_loaded", {})
    monkeypatch.setattr(loading, "_compile", lambda parts: asked.append(parts) or b"code" * 100)
    return asked


def test_falls_back_to_the_temporary_folder_when_home_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("a file, so nothing can be made under it")
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert cache.writable_folder().parent.parent == tmp_path


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:200], lambda b: b[:99] + bytes(8) + b[107:], lambda b: b + b"!"],
    ids=["emptied", "cut", "zeroed", "longer"],
)
def test_a_damaged_file_is_compiled_again(compilations, empty_cache, damage):
    whole = loading.compile_and_store(GROUP)
    assert loading.compile_and_store(GROUP) == whole
    assert compilations == [GROUP]
    (path,) = empty_cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert loading.compile_and_store(GROUP) == whole
    assert compilations == [GROUP, GROUP]
    assert list(cache.stored()) == [whole]


def test_an_engine_is_compiled_at_most_twice(compilations):
    for more in (Part(0), Part.DECODERS, Part.PLAIN):
        loading.compile_and_store(GROUP | more)
    assert compilations == [GROUP, whole_engine(Part.GROUPS)]


def test_the_command_compiles_everything(compilations, run, tmp_path):
    status, printed, _ = run("compile")
    assert status == 0
    assert str(tmp_path) in printed
    assert compilations == [whole_engine(Part.GROUPS), whole_engine(Part.CLUSTERS)]


def test_another_install_shares_the_cache_and_needs_no_numba(tmp_path):
    shutil.copytree(Path(perdure.__file__).parent, tmp_path / "perdure")
    script = (
        "import perdure, sys; perdure.assess(perdure.System(code='6+2'), 'simulation');"
        "print(perdure.__file__, 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == [str(tmp_path / "perdure/__init__.py"), "False"]
    assert not done.stderr


@pytest.mark.slow
def test_an_estimate_is_shown_while_compiling_and_ctrl_c_ends_it(empty_cache):
    with subprocess.Popen(
        ASSESS, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        assert "Compiling" in process.stderr.readline()
        # 8 x 2% fail a year, and then two of the other 7 within a day: 21 x (2% / 365)^2.
        assert "with a chance of 1 in 99 million. " in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        printed, errors = process.communicate()
    assert not printed
    assert errors.startswith("perdure: interrupted")
    assert process.returncode == 130
    assert not list(empty_cache.iterdir())
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize(
    "script",
    [
        "open('deaf.py', 'w').write(SWALLOW); import deaf",
        "type('Garbage', (), {'__del__': lambda _: signal.raise_signal(2)})()",
    ],
    ids=["import", "finaliser"],
)
def test_ctrl_c_is_not_swallowed(script, tmp_path):
    swallow = "import signal\ntry: signal.raise_signal(2)\nexcept BaseException: pass"
    start = "import signal; from perdure.cli.interrupts import *; heed_interrupts()"
    command = [sys.executable, "-c", f"{start}; SWALLOW = {swallow!r}; {script}"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 130


def test_an_array_of_the_wrong_kind_never_reaches_machine_code():
    units, cursors = np.zeros(4, np.int32), np.zeros(2, np.int64)
    for wrong in (np.zeros(4), np.zeros((2, 2), np.int32), np.zeros(8, np.int32)[::2]):
        with pytest.raises(TypeError):
            list_by_unit(Part.CLUSTERS, units, cursors, wrong)


FRAIL = {"count": 6, "lifetime": "weibull:shape=0.7,mean=900h", "capacity": "12TB", "failed": [1]}
HOSTS = [{"name": "host", "size": 2, "afr": "90%"}]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "described"),
    [
        ("simulation", system("lrc:3,2,1", **FRAIL, rebuild="exp:9h", mission="99h")),
        ("plain", system("1+1", mttf="200h", rebuild="20h", mission="99h")),
        *(
            ("simulation", System(code="2+2", drives=FRAIL, domains=HOSTS, mission="99h", **keys))
            for keys in ({"placement": {"stripes": 4}}, {"placement": {"kind": "declustered"}})
        ),
    ],
    ids=["group", "plain", "map", "declustered"],
)
def test_plain_python_gives_the_same_answer(method, described, monkeypatch):
    monkeypatch.setattr(Phases, "begin_long_run", lambda phases: None)
    monkeypatch.setattr(rare_event, "_further_work", lambda *_: {})
    monkeypatch.setattr(ProbeJob, "units_with", lambda *_: 1)
    monkeypatch.setattr(job, "_PROBES", 2)
    options = {"precision": "50%", "workers": 1, "time_limit": "1h"}
    compiled = assess(described, method, **options)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(loading, "_loaded", None)
    found = assess(described, method, **options)
    assert found.loss_probability == close(compiled.loss_probability, 1e-9)
    assert found.eafdl == close(compiled.eafdl, 1e-9)
