"""Files that a release saved, which every release must open. Never edit a sample."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from checks import close

import perdure
from perdure.spec.schema import spec_schema

SAMPLES = Path(__file__).parent / "format-1"
# Drives, margin, usable bytes and the chance of loss, which was found to 1%.
SPECS = {
    "groups": (6, 1, 4 * 10.9 * 2**40, 9.32e-5),
    "ageing": (6, 1, 40e12, 5.82e-3),
    "cluster": (24, 2, 32e12, 4.34e-5),
    "nodes": (32, 3, 5.4e12, 5.79e-6),
    "pools": (6, 1, 72e12 * 10 / 17, 3.30e-3),
    "draid": (12, 1, None, 9.17e-5),
    "draid-without-spares": (12, 1, None, 1.36e-4),
    "copysets": (12, 1, None, 9.69e-5),
    "map": (3, 1, None, 3.22e-6),
    "backups": (4, 1, 3e12, 2.04e-3),
    "present": (4, 1, 12e12, 9.82e-5),
    "lazy": (12, 3, 24e12, 1.56e-6),
    "shocks": (6, 2, None, 2.95e-5),
}


def document(name):
    return tomllib.loads((SAMPLES / f"{name}.toml").read_text())


def as_json(value):
    return json.loads(json.dumps(value))


def keys_in(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                yield from keys_in(inner, f"{prefix}{key}.")


def keys_of(schema, prefix=""):
    schema = schema.get("anyOf", [schema])[0]
    for key, inner in schema.get("items", schema).get("properties", {}).items():
        yield prefix + key
        yield from keys_of(inner, f"{prefix}{key}.")


def holds(whole, part):
    """Whether all of `part` is in `whole`, whose tables may have gained keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return str(whole) == str(part) or whole == part


def sweep(journal, **options):
    mirror = perdure.System(
        code="rep2",
        drives={"capacity": "1TB", "failed": [0]},
        repair={"rebuild": "exp:1d", "timeout": "10min"},
        availability={"outage_every": "30d"},
        target={"events_per_pb_year": 1},
        what_if=["1 drive"],
    )
    return perdure.sweep(
        mirror, {"drives.count": "2..4"}, method="markov", resume=journal, **options
    )


def test_the_specs_use_every_key():
    used = {key for name in SPECS for key in keys_in(document(name))}
    assert used == set(keys_of(spec_schema()))


@pytest.mark.parametrize("name", SPECS)
def test_a_spec_opens_whole_and_means_the_same(name):
    system = perdure.load(SAMPLES / f"{name}.toml")
    assert holds(as_json(system.to_dict()), document(name))
    result = perdure.assess(system, precision="5%")
    drives, margin, usable, chance = SPECS[name]
    assert (result.layout.drives, result.layout.margin) == (drives, margin)
    assert result.layout.usable_bytes == (usable and close(usable, 1e-9))
    assert result.loss_probability == close(chance, 0.15 if result.interval else 1e-3)


def test_a_fitted_fleet():
    layout = {"code": "1+0", "drives.model": "BETA 16TB"}
    system = perdure.load(SAMPLES / "fleet.toml", overrides=layout)
    assert holds(as_json(system.to_dict()["models"]), document("fleet")["models"])
    aged = system.replace({"drives.model": "ALPHA 8TB", "drives.age": "0"})
    chance = perdure.assess(aged, precision="5%").loss_probability
    assert chance == close((8760 / 77207.7) ** 2.3042, 0.15)


def test_a_chain():
    lam, mu = 1e-5, 1 / 168
    from_ok = (3 * lam + mu) / (2 * lam**2)
    solution = perdure.load_chain(SAMPLES / "chain.toml").solve()
    assert solution.name == "mirror"
    assert solution.mttdl_hours == close(from_ok - 0.25 / (2 * lam), 1e-12)


@pytest.mark.parametrize("saved_by", ["0.1.0", "0.0.1"])
def test_a_sweep_goes_on_from_its_journal(tmp_path, saved_by):
    text = (SAMPLES / "sweep.resume").read_text().replace("0.1.0", saved_by)
    (journal := tmp_path / "saved").write_text(text)
    steps = []
    # The same options in other words.
    swept = sweep(journal, precision=0.01, time_limit="0.5min", progress=lambda *n: steps.append(n))
    assert steps == [(3, 3)]
    first, second = map(json.loads, text.splitlines()[1:])
    found = swept.points[0].result.to_dict()
    notes = found["approximations"]
    assert saved_by == "0.1.0" or "perdure 0.0.1" in notes[-1]
    del notes[len(first["result"]["approximations"]) :]
    assert holds(found, first["result"])
    assert swept.points[1].reason == second["reason"]
    assert swept.points[2].result.layout.drives == 4


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("groups", ("place", "--save")),
        ("groups", ("assess", SAMPLES / "fleet.toml")),
        ("fleet", ("assess", SAMPLES / "map.toml")),
        ("chain", ("chain",)),
    ],
)
def test_a_newer_format_is_refused_and_left_alone(run, tmp_path, name, command):
    text = (SAMPLES / f"{name}.toml").read_text().replace("format = 1", "format = 2\nnovel = 1")
    (newer := tmp_path / "newer.toml").write_text(text)
    status, _, errors = run(command[0], newer, *command[1:])
    assert status == 2
    assert "newer.toml" in errors
    assert "reads format 1, not '2'; upgrade" in errors
    assert newer.read_text() == text


def test_a_newer_journal_is_refused_and_left_alone(run, tmp_path):
    journal = Path(shutil.copy(SAMPLES / "sweep.resume", tmp_path / "out.csv.resume"))
    text = journal.read_text().replace('"format": 1', '"format": 2', 1) + "a torn line"
    journal.write_text(text)
    flags = ("--code=rep2", "--vary=drives=2,4", "--out", tmp_path / "out.csv", "--force")
    status, _, errors = run("sweep", *flags)
    assert (status, journal.read_text()) == (2, text)
    assert "format 2, which is newer" in errors
