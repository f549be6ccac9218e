import numpy as np
import pytest
from checks import close, system
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from perdure import InputError, System
from perdure.build import resolve
from perdure.laws import parse_law
from perdure.model import Layout


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("exp:24h", stats.expon(scale=24)),
        ("weibull:shape=2,scale=12h,offset=6h", stats.weibull_min(2, loc=6, scale=12)),
        ("Weibull: shape=1.12, scale=461,386 h", stats.weibull_min(1.12, scale=461386)),
        ("gamma:shape=3,mean=1d", stats.gamma(3, scale=8)),
        ("lognormal:sigma=1.5,median=10h", stats.lognorm(1.5, scale=10)),
    ],
)
def test_laws_match_scipy(text, law):
    parsed, times = parse_law(text), law.isf([0.9999, 0.5, 1e-30])
    assert (parsed.mean, parsed.variance) == close((law.mean(), law.var()), 1e-12)
    assert parsed.cumulative_hazard(times) == close(-law.logsf(times), 1e-9)
    assert parsed.time_at(-law.logsf(times)) == close(times, 1e-9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"drives": {"afrr": "1%"}}, "drives.afrr: no such key; did you mean drives.afr"),
        ({"drives": {"rebuild": "1h"}}, "did you mean repair.rebuild"),
        ({"repiar": {}}, "did you mean repair"),
        ({"repair": {"policy": "paralel"}}, "did you mean parallel"),
        ({"repair": {"rebuild": 24}}, "repair.rebuild: '24' has no unit"),
        ({"repair": {"rebuild": "weibul:shape=1,scale=1h"}}, "did you mean weibull"),
        ({"repair": {"rebuild": "weibull:scale=1h"}}, "needs a shape"),
        ({"repair": {"rebuild": "0h"}}, "must take some time"),
        ({"repair": {"rebuild": "1h", "bandwidth": "1MB/s"}}, "contradicts repair.rebuild"),
        ({"repair": {"bandwidth": "1MB/s"}}, "drives.capacity"),
        ({"drives": {"ure": 1e-15}}, "drives.capacity"),
        ({"drives": {"afr": "1%", "mttf": "1y"}}, "contradicts drives.afr"),
        ({"drives": {"count": 25}}, "use 20 or 30"),
        ({"drives": {"count": 10**9}}, "limit of 10,000,000"),
        ({"drives": {"count": True}}, "whole number"),
        ({"drives": {"afr": ["1%", "2%"]}}, "2 entries for 10 drives"),
        ({"drives": {"afr": ["1%", 2] * 5}}, "entry 1"),
        ({"drives": {"failed": [10]}}, "numbered 0 to 9"),
        ({"drives": {"failed": [1, 1]}}, "twice"),
        ({"drives": {"lifetime": "5y", "age": "6y"}}, "lives to 6y"),
        ({"drives": "many"}, "must be a table"),
        ({"code": "raidz2:2"}, "width of at least 3"),
        ({"code": "rep0"}, "at least one copy"),
        ({"code": "raidz2"}, "needs its number of drives"),
        ({"code": "draid2:8d:10c:1s"}, "at least 11 children"),
        ({"code": "5000+2"}, "limit of 2,048"),
        ({"format": 2}, "upgrade"),
    ],
)
def test_bad_input_names_its_place_and_mend(keys, message):
    with pytest.raises(InputError, match=message):
        resolve(System(**({"code": "8+2"} | keys)))


def test_a_system_is_immutable_and_replace_displaces_alternatives():
    first = system("8+2", afr="1%", failed=np.array([3]))
    with pytest.raises(ValueError, match="frozen"):
        first.drives.afr = "2%"
    second = first.replace({"drives.mttf": "1e6h"})
    assert (first.drives.afr, second.drives.afr, second.drives.failed) == ("1%", None, (3,))
    assert System(**second.to_dict()) == second


def test_by_hand_there_are_no_surprises():
    model = resolve(system("8+2", afr="1%", rebuild="12h"))
    assert model.groups[0].drives[0].mean_repair == 12
    assert model.groups[0].sector_error == 0
    assert "Read errors are left out" in model.approximations[0]
    assumed = {entry.key for entry in model.assumptions}
    assert assumed == {"mission", "repair.delay", "repair.policy", "loss_extent"}


def test_a_layout_from_a_tool_gets_a_typical_drive_and_a_delay():
    described = System(code="raidz2:6", source={"tool": "zpool status"})
    group = resolve(described).groups[0]
    assert (group.capacity, group.drives[0].delay.mean) == (12e12, 24)
    assert resolve(described.replace({"source.hot_spares": 1})).groups[0].drives[0].delay.mean == 0
    assert resolve(described.replace({"repair.rebuild": "9h"})).groups[0].drives[0].mean_repair == 9


def test_a_rebuild_follows_from_the_data_stored():
    described = system("4+2", capacity="18TB", fill="50%", bandwidth="100MB/s", delay="1h")
    assert resolve(described).groups[0].drives[0].mean_repair == close(26, 1e-12)


def test_layout_of_mixed_groups():
    sizes = ["4TB", "6TB", "4TB", "1TB", "1TB"]
    model = resolve(system(["raidz1:3", "mirror:2"], capacity=sizes, failed=[4]))
    assert model.layout == Layout(drives=5, failed=1, margin=0, usable_bytes=close(9e12, 1e-12))
    assert any("smallest" in note for note in model.approximations)


@given(st.integers(1, 6), st.data())
def test_a_list_of_equal_values_is_that_value(groups, data):
    failed = data.draw(st.lists(st.integers(0, 4 * groups - 1), unique=True))
    single = resolve(system("2+2", count=4 * groups, afr="1%", failed=failed))
    listed = resolve(system(["2+2"] * groups, afr=["1%"] * 4 * groups, failed=failed))
    assert set(single.groups) == set(listed.groups)
    assert single.layout.failed == len(failed)
