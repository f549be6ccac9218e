"""The command under streams and locales that a test in this process cannot have."""

import os
import subprocess
import sys
import tomllib

from tool_outputs import zpool_mirror

PERDURE = f"{sys.executable} -m perdure"


def shell(line, **options):
    return subprocess.run(line, shell=True, capture_output=True, check=False, **options)


def test_a_closed_output_is_named():
    done = shell(f"{PERDURE} code 8+2 >&-")
    assert (done.returncode, b"standard output is closed" in done.stderr) == (2, True)


def test_a_spec_keeps_its_accents_in_any_locale():
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    status = zpool_mirror("sda", "sdb", pool="donn\u00e9es").encode()
    done = shell(f"{PERDURE} import -", input=status, env=os.environ | ascii_only)
    assert tomllib.loads(done.stdout.decode())["name"] == "donn\u00e9es"
