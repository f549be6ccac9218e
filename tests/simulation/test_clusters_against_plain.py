"""The cluster simulator against plain trials, at rates where those see losses.

The two share how a cluster behaves, and nothing of the forcing and weighting.
"""

import pytest
from checks import assert_matches_plain

from perdure import System
from perdure.simulation.common.probe_job import ProbeJob

pytestmark = pytest.mark.statistical

HOST = {"name": "host", "size": 4, "mttf": "4000h"}
RACK = {"name": "rack", "size": 8, "mttf": "150000h", "rebuild": "60h"}
MAP, SPREAD = {"kind": "random", "stripes": 40}, {"kind": "declustered"}
BY_HOST = {"across": "host"}
READS = {"capacity": "1GB", "sector_error": 5e-8}
SIZED = {"capacity": "1TB", "ure": 0}
BURSTS = [
    {"every": "9000h", "takes": 3},
    {"name": "power", "every": "9000h", "takes": 2, "of": "host"},
]
DRAID = {"bandwidth": "3MB/s", "replacement": "60h"}


def cluster(code="3+2", count=24, life="3000h", drives=None, repair=None, **keys):
    drives = {"count": count, "lifetime" if ":" in life else "mttf": life} | (drives or {})
    repair = repair or {"rebuild": "30h"}
    return System(code=code, mission="1000h", drives=drives, repair=repair, **keys)


CASES = {
    "nested domains with no rule": cluster(placement=MAP, domains=[HOST | {"mttf": "9e4h"}, RACK]),
    "two symbols to a host": cluster(
        "4+4", life="1500h", placement=MAP | BY_HOST | {"per_domain": 2}, domains=[HOST]
    ),
    "ageing, with random repairs": cluster(
        life="weibull:shape=2,scale=2000h",
        drives={"age": "300h"},
        repair={"rebuild": "exp:30h", "delay": "exp:5h"},
        placement=MAP | BY_HOST,
        domains=[{"name": "host", "size": 4, "lifetime": "weibull:shape=0.7,scale=9000h"}],
    ),
    "a degraded map with read errors": cluster(
        drives=READS | {"failed": [0, 5]}, placement=MAP | BY_HOST, domains=[HOST]
    ),
    "a capped network": cluster(
        life="6000h",
        drives=SIZED,
        repair={"bandwidth": "2MB/s", "network": "20MB/s"},
        placement=MAP | BY_HOST,
        domains=[HOST | {"mttf": "9000h"}],
    ),
    "priority on a map": cluster(
        drives=SIZED,
        repair={"bandwidth": "2MB/s", "policy": "priority", "delay": "2h"},
        placement=MAP | BY_HOST | {"stripes": 100},
        domains=[HOST],
    ),
    "bursts on a map": cluster(placement=MAP | BY_HOST, domains=[HOST], bursts=BURSTS),
    "contagion on a map": cluster(
        life="5000h",
        placement=MAP,
        domains=[{"name": "host", "size": 6}],
        contagion={"within": "host", "factor": 4, "lasts": "60h"},
    ),
    "an LRC on a map": cluster(
        "lrc:4,2,1", drives=READS, placement=MAP, domains=[HOST | {"size": 2, "mttf": "2e4h"}]
    ),
    "copysets": cluster(
        "rep3", life="1000h", placement={"kind": "copysets", "scatter": 4} | BY_HOST, domains=[HOST]
    ),
    "mixed groups under hosts": cluster(
        ["3+1", "6+2", "3+1"],
        16,
        domains=[HOST | {"size": 2, "mttf": "9e4h"}],
        loss_extent="group",
    ),
    # On average 8 drives and 2 hosts are down, so the cluster is whole 0.005% of the time.
    "a map that is never healthy": cluster(
        "3+3",
        320,
        life="1600h",
        repair={"rebuild": "40h"},
        placement={"kind": "random", "stripes": 100} | BY_HOST,
        domains=[HOST | {"mttf": "1600h"}],
    ),
    # Rebuilds need 90% of the time, so a queue of them is the usual state.
    "a spread that is seldom healthy": cluster(
        "4+2", 200, life="3500h", repair={"rebuild": "15.5h"}, placement=SPREAD
    ),
    "a spread under priority": cluster(
        drives=SIZED,
        repair={"bandwidth": "2MB/s", "delay": "exp:3h"},
        placement=SPREAD | BY_HOST,
        domains=[HOST | {"mttf": "20000h"}],
    ),
    "a spread with shared bandwidth": cluster(
        life="9000h",
        drives=SIZED,
        repair={"bandwidth": "1MB/s", "policy": "parallel"},
        placement=SPREAD | BY_HOST,
        domains=[HOST | {"mttf": "40000h"}],
    ),
    "several spreads under hosts and bursts": cluster(
        count=48,
        life="6000h",
        placement=SPREAD | BY_HOST | {"spread": 12, "per_domain": 2},
        domains=[HOST | {"mttf": "50000h"}],
        bursts=BURSTS[:1],
    ),
    "a degraded spread with read errors": cluster(
        drives=READS | {"failed": [1, 2]}, placement=SPREAD
    ),
    "an LRC in a spread": cluster("lrc:4,2,1", drives=READS, placement=SPREAD),
    "dRAID running out of spares": cluster(
        "draid2:4d:16c:1s", 32, life="5000h", drives=SIZED | {"ure": 1e-15}, repair=DRAID
    ),
    "dRAID with a spare in use": cluster(
        "draid2:4d:16c:2s",
        16,
        drives=SIZED | {"failed": [3], "spared": [5]},
        repair=DRAID,
        loss_extent="pool",
    ),
    "two levels on a map": cluster(
        "3+1",
        32,
        life="1500h",
        drives=READS,
        repair={"rebuild": "8h"},
        local={"code": "3+1", "rebuild": "200h"},
        placement=MAP | {"stripes": 10},
    ),
    "two levels in a spread": cluster(
        "3+1",
        32,
        life="weibull:shape=1.5,scale=1500h",
        drives=READS | {"sector_error": 1e-7},
        repair={"rebuild": "10h"},
        local={"code": "3+1", "rebuild": "100h"},
        placement=SPREAD | BY_HOST,
        domains=[HOST | {"mttf": "9000h"}],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_probes_agree_with_plain_trials(name, monkeypatch):
    # Otherwise probes may give way to counting, and plain trials would be checked against the same.
    monkeypatch.setattr(ProbeJob, "adapt", lambda job: None)
    # An array is taken to fail as if its last loss did not matter, which is off by about 2% here.
    assert_matches_plain(CASES[name], 0.035, slack=0.03 if CASES[name].local else 0.0)
