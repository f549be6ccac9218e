"""Each key for clusters takes effect, or is refused with its place and a mend."""

import dataclasses

import numpy as np
import pytest
import tomlkit

from perdure import InputError, System, load, place
from perdure.build import resolve
from perdure.spec.overrides import override

BASE = {
    "code": "4+2",
    "drives": {"count": 120, "capacity": "10TB"},
    "domains": [{"name": "host", "size": 10, "afr": "1%"}],
}
RANDOM = {"placement.stripes": 200}
DECLUSTERED = {"placement.kind": "declustered"}
IOPS = {"repair.iops": 100, "repair.block": "64kB"}
LOCAL = {"local.code": "4+1"}
BURST = {"bursts.power.every": "10y", "bursts.power.takes": 2}
CONTAGION = {"contagion.within": "host", "contagion.factor": 5, "contagion.lasts": "1d"}
DRAID = {"code": "draid2:4d:12c:1s"}
AGEING = {"domains.host.lifetime": "weibull:shape=2,scale=50y"}
# Each is a setting in which a key matters, the key, and a value for it.
CHANGES = [
    *(
        (kind, key, value)
        for kind in ({}, RANDOM, DECLUSTERED, LOCAL)
        for key, value in (
            ("placement.across", "host"),
            ("repair.network", "10MB/s"),
            ("repair.link", "10Mb/s"),
            ("repair.utilisation", "10%"),
            ("repair.policy", "parallel" if kind is DECLUSTERED else "priority"),
            ("domains.host.mttf", "9y"),
            ("domains.host.rebuild", "3d"),
            ("domains.host.delay", "3d"),
            ("drives.failed", [3]),
        )
    ),
    (RANDOM | {"placement.across": "host"}, "placement.per_domain", 2),
    (RANDOM, "placement.seed", 1),
    (RANDOM, "placement.stripes", 300),
    (DECLUSTERED, "placement.spread", 60),
    ({"placement.scatter": 5}, "placement.scatter", 10),
    ({}, "placement.map", [[0, 1, 2, 3, 4, 9]]),
    (IOPS, "repair.iops", 50),
    (IOPS, "repair.block", "32kB"),
    (LOCAL | IOPS, "local.block", "32kB"),
    (LOCAL, "local.policy", "serial"),
    (LOCAL, "local.rebuild", "9d"),
    (LOCAL, "local.delay", "9d"),
    (LOCAL, "repair.fail_in_place", True),
    (AGEING, "domains.host.age", "3y"),
    *(
        (BURST, f"bursts.power.{key}", value)
        for key, value in (
            ("every", "1y"),
            ("takes", "5%"),
            ("of", "host"),
            ("rebuild", "1d"),
            ("delay", "1d"),
        )
    ),
    (CONTAGION, "contagion.within", "group"),
    (CONTAGION, "contagion.factor", 9),
    (CONTAGION, "contagion.lasts", "2d"),
    (DRAID, "drives.spared", [3]),
    (DRAID, "repair.replacement", "9d"),
]


def described(*changes):
    keys = BASE
    for each in changes:
        keys = override(keys, each)
    return System(**keys)


def contents(value):
    if dataclasses.is_dataclass(value):
        return [contents(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, tuple):
        return list(map(contents, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize(("setting", "key", "value"), CHANGES)
def test_a_key_survives_a_file_and_changes_what_the_methods_get(tmp_path, setting, key, value):
    before, after = described(setting), described(setting, {key: value, "name": "named"})
    (tmp_path / "spec.toml").write_text(tomlkit.dumps(after.to_dict()))
    assert load(tmp_path / "spec.toml") == after
    assert contents(resolve(after).parts) != contents(resolve(before).parts)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"domains.host.size": 7}, "host.size: 120 drives do not fill domains of 7"),
        ({"domains.host.size": [60, 50]}, "add up to 110"),
        ({"domains.rack.size": 15}, "rack.size: would split a host"),
        ({"domains.rack.size": 20, "domains.rack.delay": "1h"}, "needs the domain to fail"),
        ({"domains.rack.afr": "1%"}, "domains.rack.size: is missing"),
        ({"domains.host.afr": "often"}, "domains.host.afr: 'often'"),
        ({"domains.host.sise": 1}, "domains.host.sise: no such key; did you mean domains.size"),
        ({"domains": {"name": "host", "size": 10}}, r"\[\[domains\]\]"),
        ({"domains.drive.size": 60}, "'drive' is taken"),
        ({"bursts.host_failures.every": "1y", "bursts.host_failures.takes": 1}, "is taken"),
        ({"placement.across": "hosts"}, "did you mean host"),
        ({"placement.per_domain": 2}, "needs placement.across"),
        ({"placement.kind": "copysets"}, "scatter: is missing"),
        (RANDOM | {"placement.spread": 60}, "is for the random placement"),
        ({"placement.seed": 1}, "random or copysets"),
        ({"placement.spread": 50}, "must divide"),
        ({"placement.map": [[0, 1, 2]]}, "stripes of 3"),
        ({"placement.map": [[0, 1, 2, 3, 4, 120]]}, "no drive 120"),
        ({"placement.map": [[0, 1, 2, 3, 4, 4]]}, "more than 1 on one drive"),
        ({"placement.map": [[0, 1, 20, 30, 40, 50]], "placement.across": "host"}, "one host"),
        (BURST | {"bursts.power.takes": "0.1%"}, "comes to 0 of 120"),
        (BURST | {"bursts.power.of": "rack"}, "no domain 'rack'"),
        (BURST | LOCAL, "must name a domain"),
        (CONTAGION | {"contagion.factor": 0.5}, "at least 1"),
        (CONTAGION | {"contagion.factor": 1e5}, "would hardly stop"),
        ({"repair.iops": 100}, "needs repair.block"),
        ({"repair.rebuild": "1h", "repair.link": "1Gb/s"}, "contradicts repair.rebuild"),
        ({"repair.replacement": "1d"}, "only for dRAID"),
        (DRAID | {"drives.spared": [0, 1]}, "only 1 spare"),
        (DRAID | {"repair.fail_in_place": True}, "only when drives are replaced"),
        (DRAID | RANDOM, "lays out its own stripes"),
        ({"drives.capacity": None, "target.events_per_pb_year": 1}, "give drives.capacity"),
        ({"code": "table:2+2:1,1,0.5", "what_if": "3"}, "does not say which"),
    ],
)
def test_bad_input_names_its_place_and_mend(changes, message):
    with pytest.raises(InputError, match=message):
        resolve(described(changes))


def test_an_error_is_placed_in_its_own_table(run, tmp_path):
    tables = '[[domains]]\nname = "host"\nsize = 2\n[[domains]]\nname = "rack"\nsize = 3\n'
    (tmp_path / "spec.toml").write_text(f'code = "4+2"\n{tables}')
    status, _, errors = run("assess", tmp_path / "spec.toml")
    assert (status, errors.count("\n")) == (2, 1)
    assert "line 7: domains.rack.size" in errors


@pytest.mark.parametrize("changes", [{}, RANDOM, LOCAL, BURST, CONTAGION, DRAID])
def test_place_refuses_clusters(changes):
    system = described({"domains.host.afr": None} if changes else {}, changes)
    with pytest.raises(InputError, match="place arranges groups of independent drives"):
        place(system)


def test_place_takes_domains_that_never_fail():
    system = described({"domains.host.afr": None, "repair.link": "1Gb/s", "what_if": "1 host"})
    assert "no account of what_if" in place(system, simulate=False).notes[0]
