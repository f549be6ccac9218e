"""`perdure schema`, held against the specs that perdure reads and writes, and the manual."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from perdure import InputError, System
from perdure.spec.meanings import MEANINGS
from perdure.spec.schema import spec_schema

ROOT = Path(__file__).parents[2]
SCHEMA = spec_schema()
LAYOUTS = [
    "ceph-report.json",
    "mdstat.txt",
    "minio-info.json",
    "zpool-degraded.txt",
    "zpool-list.txt",
    "availability.toml",
    "networked-nodes.toml",
]


def complaints(text):
    return [error.message for error in Draft7Validator(SCHEMA).iter_errors(tomllib.loads(text))]


def keys_of(table, prefix=""):
    table = table.get("anyOf", [table])[0]
    for name, entry in table.get("items", table).get("properties", {}).items():
        yield prefix + name
        yield from keys_of(entry, f"{prefix}{name}.")


def test_the_command_prints_a_valid_schema_with_choices(run):
    printed = json.loads(run("schema")[1])
    Draft7Validator.check_schema(printed)
    assert "serial" in printed["properties"]["repair"]["properties"]["policy"]["enum"]
    assert set(keys_of(printed)) == set(MEANINGS)


def test_the_examples_and_the_manual_are_valid():
    files = [path for path in ROOT.glob("examples/**/*.toml") if not path.stem.endswith("-chain")]
    specs = [path.read_text() for path in files]
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        specs += re.findall(r"^```toml\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    assert len(specs) > len(files) > 5
    assert [complaint for spec in specs for complaint in complaints(spec)] == []


@pytest.mark.parametrize(
    "line",
    [
        "import examples/zpool-status.txt examples/smartctl.json --out {}",
        *(f"import examples/{name} --afr 2% --what-if 2 --out {{}}" for name in LAYOUTS),
        "fit examples/drive-records.csv --out {}/fleet.toml",
        "place examples/mixed-drives.toml --no-simulate --fill 1 --out {}/placed.toml",
        "design --drives 4 --hosts 2 --survive host --max-width 2 --out {}/design.toml",
    ],
)
def test_what_perdure_writes_is_valid(run, tmp_path, line):
    status, _, errors = run(*(word.format(tmp_path) for word in line.split()))
    written = [complaints(path.read_text()) for path in tmp_path.iterdir()]
    assert (status, bool(written), any(written)) == (0, True, False), (errors, written)


@pytest.mark.parametrize(
    "text",
    [
        "drives.failed = 1",
        "drives.afr = [0.01, '2%']",
        "repair.delay = 0",
        "what_if = '50%'",
        "availability.read_quorum = 'code'",
    ],
)
def test_short_forms_are_valid_as_for_perdure(text):
    System(code="rep2", **tomllib.loads(text))
    assert complaints(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "misson = '1y'",
        "drives.afrr = '1%'",
        "drives = 12",
        "drives.count = 2.5",
        "drives.afr = true",
        "drives.capacity = 12",
        "drives.age = [1, 2]",
        "repair.rebuild = 24",
        "repair.policy = 'paralel'",
        "repair.fail_in_place = 'yes'",
        "mission = ['1y']",
        "format = 2",
        "domains = [{name = 'host'}]",
        "domains = [{name = 'host', size = 1, afrr = '1%'}]",
        "placement.map = [0, 1]",
    ],
)
def test_mistakes_are_invalid_as_for_perdure(text):
    with pytest.raises(InputError):
        System(code="rep2", **tomllib.loads(text))
    assert complaints(text)
