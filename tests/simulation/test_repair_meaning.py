"""A system gives the same figures however it is written, and whichever simulator takes it."""

import pytest
from checks import POLICIES, assert_agree, assert_matches_plain, close, system

from perdure import System, assess
from perdure.build import resolve

pytestmark = pytest.mark.statistical

FIGURES = ("loss_probability", "mttdl_hours", "eafdl")
NO_BURST = {"bursts": [{"every": "1e60h", "takes": 1}]}
NO_HOST_FAILS = {"domains": [{"name": "host", "size": 1, "mttf": "1e60h"}]}


def simulate(described, precision="2%"):
    return assess(described, "simulation", precision=precision, workers=1)


def writings(group):
    """Each goes to the simulator of clusters."""
    width = resolve(group).layout.drives
    placements = ({"map": [list(range(width))]}, {"kind": "random"}, {"kind": "declustered"})
    changes = [NO_HOST_FAILS, *(NO_BURST | {"placement": each} for each in placements)]
    systems = [group.replace(each) for each in changes]
    assert all(resolve(each).clusters for each in systems)
    return systems


@pytest.mark.parametrize("policy", [*POLICIES, "priority"])
def test_every_writing_matches_the_chain(policy):
    group = system("8+3", afr="2%", rebuild="exp:2d", policy=policy)
    exact = assess(group, "markov")
    for described in writings(group):
        assert_agree(simulate(described), exact, *FIGURES, slack=0.005, widest=0.11)


@pytest.mark.parametrize("policy", [*POLICIES, "priority"])
@pytest.mark.parametrize(
    "keys",
    [
        {"rebuild": "lognormal:shape=1,mean=2d", "delay": "exp:6h"},
        {"rebuild": ["1d", "3d"] * 3, "failed": [1]},
        {"capacity": "12TB", "delay": "1d"},
        {"capacity": "12TB", "bandwidth": ["30MB/s", "90MB/s", "90MB/s"] * 2},
    ],
    ids=["lognormal", "unlike and degraded", "bandwidth", "unlike bandwidths"],
)
def test_every_writing_matches_the_group(policy, keys):
    group = system("4+2", afr="2%", policy=policy, **keys)
    expected = simulate(group, "1%")
    for described in writings(group):
        assert_agree(simulate(described), expected, *FIGURES, widest=0.11)


@pytest.mark.parametrize("policy", ["parallel", "serial", "batch"])
def test_a_lost_group_is_restored_in_every_writing(policy):
    group = system("4+2", mttf="500h", rebuild="exp:50h", loss_extent="group", policy=policy)
    exact = assess(group, "markov")
    for described in writings(group)[1::2]:
        for method in ("simulation", "plain"):
            found = assess(described, method, precision="0.7%", workers=1)
            assert_agree(found, exact, "mttdl_hours", "eafdl")


@pytest.mark.parametrize("policy", ["parallel", "serial", "batch"])
def test_a_replacement_starts_its_life_when_its_repair_ends(policy):
    """Many young drives would die within a repair, which the chain of stages never lets them."""
    life = "stages:0=60h,30h=600h"
    group = system(
        "2+2", lifetime=life, rebuild="exp:40h", policy=policy, mission="300h", failed=[0]
    )
    exact = assess(group, "markov")
    for method in ("simulation", "plain"):
        found = assess(group.replace(NO_BURST), method, precision="1.5%", workers=1)
        assert_agree(found, exact, "loss_probability", "mttdl_hours")


@pytest.mark.parametrize("placement", [{"kind": "declustered"}, {"stripes": 3000}])
@pytest.mark.parametrize("policy", POLICIES)
def test_stripes_on_every_three_drives_are_lost_like_one_wide_group(policy, placement):
    keys = {"mttf": "2e4h", "rebuild": "exp:1d", "policy": policy}
    scattered = system("3+2", **keys).replace({"drives.count": 9, "placement": placement})
    exact = assess(system("7+2", **keys), "markov")
    assert_agree(simulate(scattered), exact, "loss_probability", "mttdl_hours")


@pytest.mark.parametrize("policy", [*POLICIES, "priority"])
@pytest.mark.parametrize("network", [None, "150MB/s"])
def test_a_dense_map_is_rebuilt_like_a_declustered_group(policy, network):
    base = system("4+2", afr="2%", capacity="12TB", ure=0, policy=policy)
    eight = {"drives.count": 8, "repair.network": network}
    mapped, spread = (
        simulate(base.replace(eight | {"placement": each}))
        for each in ({"stripes": 2000}, {"spread": 8})
    )
    # Priority on a map is a stated approximation, and a batch waits for the map's fullest drive.
    slack = 0.05 * (policy not in ("parallel", "serial"))
    assert_agree(mapped, spread, "loss_probability", "mttdl_hours", slack=slack)


def test_one_read_of_a_stripe_serves_two_rebuilds():
    described = system("4+2", mttf="1e7h", capacity="3.6TB", ure=0, policy="parallel")
    changes = {"drives.count": 8, "placement.kind": "declustered", "repair.network": "100MB/s"}
    # Alone, a rebuild moves 4 + 1 times 3.6 TB. Two have 15/16 of the stripes, against 3/4 each.
    alone, together = 50.0, 10 * (4 * (15 / 16) / (3 / 4) + 2)
    rate = 8 / 1e7 * (7 / 1e7 * alone) * (6 / 1e7 * together / 2)
    assert simulate(described.replace(changes), "1%").mttdl_hours == close(1 / rate, 0.02)


ACROSS_HOSTS = System(
    code="2+2",
    mission="200h",
    drives={"count": 12, "lifetime": "weibull:shape=0.8,mean=900h", "failed": [4]},
    repair={"rebuild": "gamma:shape=2,mean=20h", "delay": "2h"},
    domains=[{"name": "host", "size": 3, "mttf": "2000h", "rebuild": "30h"}],
    placement={"across": "host"},
)


@pytest.mark.parametrize("policy", ["serial", "batch", "batch-progressive"])
def test_groups_across_failing_hosts_agree_with_plain_trials(policy):
    assert_matches_plain(ACROSS_HOSTS.replace({"repair.policy": policy}), 0.02)


@pytest.mark.parametrize("policy", ["serial", "batch"])
def test_each_group_has_its_own_queue_or_batch(policy):
    groups = system("2+2", count=40, mttf="3000h", rebuild="exp:1d", policy=policy, mission="30d")
    hosts = {"domains": [{"name": "host", "size": 10, "mttf": "1e60h"}], "placement.across": "host"}
    assert_agree(simulate(groups.replace(hosts)), assess(groups, "markov"), *FIGURES[:2])


def test_contagion_keeps_to_a_group_wherever_its_drives_lie():
    contagion = {"contagion": {"within": "group", "factor": 20, "lasts": "2d"}}
    adjacent = system("2+2", count=12, mttf="2e4h", rebuild="1d").replace(contagion)
    apart = adjacent.replace({"domains": [{"name": "host", "size": 3}], "placement.across": "host"})
    found = simulate(apart)
    assert_agree(found, simulate(adjacent), "loss_probability")
    assert found.causes["contagion"] > 0.9


@pytest.mark.parametrize("method", ["simulation", "plain"])
def test_a_host_that_ages_is_replaced(method):
    """With a shape so near one, it must fail as often as one that does not age."""
    hosts = [{"name": "host", "size": 1, "lifetime": "weibull:shape=1.001,mean=300h"}]
    group = system("4+2", mttf="300h", rebuild="exp:15h", mission="900h")
    on_hosts = group.replace({"drives.mttf": "1e12h", "domains": hosts})
    found = assess(on_hosts, method, precision="2%", workers=1)
    assert_agree(found, assess(group, "markov"), "loss_probability", "mttdl_hours", slack=0.01)


def test_drives_down_at_the_start_queue_alike_on_a_map():
    rebuilds = ["exp:10h", "exp:30h", "exp:30h", "exp:30h", "exp:300h"]
    group = system("3+2", mttf="1e4h", rebuild=rebuilds, policy="serial", failed=[0, 4])
    order = [4, 1, 2, 3, 0]
    exact = assess(group.replace({"placement.symbols": order}), "markov")
    found = simulate(group.replace(NO_BURST | {"placement.map": [order]}))
    assert_agree(found, exact, "loss_probability")
    assert exact.loss_probability > 3 * assess(group, "markov").loss_probability
