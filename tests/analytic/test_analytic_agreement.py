"""The cluster simulator against the two analytic methods."""

import re
from pathlib import Path

import pytest
from checks import assert_agree

from perdure import System, assess, load

pytestmark = pytest.mark.statistical

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("sector_error", [0, 3e-10])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"repair.network": "500MB/s"},
        {"repair.rebuild": "weibull:shape=1.5,scale=4h,offset=1h"},
        {"repair.delay": "1h"},
        {"repair.policy": "parallel"},
        {"placement.spread": 12},
        {"domains.host.size": 2, "placement.across": "host"},
    ],
    ids=str,
)
def test_the_direct_path_on_declustered_groups(changes, sector_error):
    cluster = System(
        code="6+3",
        mission="5y",
        drives={"count": 24, "capacity": "4TB", "mttf": "1e6h", "sector_error": sector_error},
        repair={"bandwidth": "100MB/s"},
        placement={"kind": "declustered"},
    ).replace(changes)
    simulated = assess(cluster, "simulation", precision="1%", workers=1)
    assert_agree(simulated, assess(cluster, "direct-path"), "loss_probability", "eafdl", slack=0.01)


@pytest.mark.parametrize(("code", "drives"), [("3+3", 7), ("3+3", 9), ("3+2", 40)])
def test_the_direct_path_owns_up_to_its_error_with_a_delay(code, drives):
    cluster = System(
        code=code,
        drives={"count": drives, "capacity": "1TB", "mttf": "1e7h", "ure": 0},
        repair={"bandwidth": f"{80 / (drives - 1):.2f}MB/s", "delay": "10h", "policy": "parallel"},
        placement={"kind": "declustered"},
    )
    direct = assess(cluster, "direct-path")
    stated = re.findall(r"understate the risk by (\d+)%", " ".join(direct.approximations))
    simulated = assess(cluster, "simulation", precision="1%", workers=1)
    error = simulated.loss_probability / direct.loss_probability - 1
    assert bool(stated) == (drives < 10)
    assert error == pytest.approx(sum(map(int, stated)) / 100, abs=0.025)


@pytest.mark.parametrize("example", ["networked-nodes", "networked-nodes-no-raid"])
def test_the_chains_of_nodes_without_read_errors(example):
    nodes = load(EXAMPLES / f"{example}.toml").replace({"drives.ure": 0})
    simulated = assess(nodes, "simulation", precision="1%", workers=1)
    # The chain keeps its pace as nodes drop out, which is worth 1 part in 63.
    assert_agree(simulated, assess(nodes, "markov"), "loss_probability", "eafdl", slack=0.02)
