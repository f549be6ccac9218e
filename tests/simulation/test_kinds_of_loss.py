"""Major and sector losses, and the loss of one object, against closed forms and plain trials."""

import math

import pytest
from checks import close, system

from perdure import InputError, System, assess

pytestmark = pytest.mark.statistical

KINDS = ("major_loss", "sector_loss", "object")
METHODS = ("markov", "direct-path", "simulation")


def agree(one, other, slack=0.0):
    """Within four joint standard errors, which must be small."""
    widths = [(c.interval[1] - c.interval[0]) / 2 if c.interval else 0.0 for c in (one, other)]
    error, value = math.hypot(*widths), other.loss_probability
    assert error < 0.15 * value
    assert abs(one.loss_probability - value) <= 2 * error + slack * value, (one, other)


def cluster(code, count, changes=(), **keys):
    return system(code, **keys).replace({"drives.count": count} | dict(changes))


HOSTS = {"domains": [{"name": "host", "size": 3, "afr": "1%"}], "placement.across": "host"}
LAYOUTS = {
    "groups": ("4+2", 12, {}),
    "not MDS": ("lrc:4,2,1", 7, {}),
    "degraded": ("4+2", 6, {"drives.failed": [1]}),
    "map": ("4+2", 24, {"placement.stripes": 40} | HOSTS),
    "declustered": ("4+2", 24, {"placement.kind": "declustered"} | HOSTS),
    "parallel": ("4+2", 12, {"placement.kind": "declustered", "repair.policy": "parallel"}),
    "local code": ("2+1", 12, {"local.code": "3+1"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_major_loss_is_any_loss_with_no_read_errors(layout):
    described = cluster(*LAYOUTS[layout], capacity="12TB")
    found = assess(described, precision="3%", loss="major")
    alone = assess(described.replace({"drives.ure": 0}), precision="3%")
    assert found.sector_loss.loss_probability > 3 * found.major_loss.loss_probability
    agree(found.major_loss, alone)
    assert found.major_loss.mean_loss_bytes == close(alone.major_loss.mean_loss_bytes, 0.15)
    assert alone.major_loss.interval == alone.interval
    assert (alone.sector_loss.loss_probability, alone.sector_loss.nines) == (0, None)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_kind_agrees_with_plain_trials(layout):
    """Both kinds are so common that the first loss says little of either."""
    mttf, errors = ("900h", 2e-4) if layout in ("local code", "not MDS") else ("2500h", 3e-4)
    keys = {"capacity": "4MB", "sector_error": errors, "mttf": mttf, "rebuild": "30h"}
    described = cluster(*LAYOUTS[layout], **keys, mission="90d", object_size="100kB")
    found, plain = (
        assess(described, m, precision="2%", loss="major") for m in ("simulation", "plain")
    )
    slack = 0.05 * (layout == "local code")
    for kind in KINDS:
        agree(getattr(found, kind), getattr(plain, kind), slack)
    for ours, theirs in (
        (found.major_loss, plain.major_loss),
        (found.sector_loss, plain.sector_loss),
    ):
        assert ours.mean_loss_share == close(theirs.mean_loss_share, 0.12)
        assert ours.needs == pytest.approx(theirs.needs, abs=0.03)


@pytest.mark.parametrize("method", ["markov", "simulation", "plain"])
def test_each_kind_counts_whichever_came_first(method):
    """A mirror's episodes come every 500 h and last 10 h, and one in 101 is fatal."""
    keys = {"capacity": "4096kB", "sector_error": 1e-4, "mttf": "1000h", "rebuild": "exp:10h"}
    found = assess(system("rep2", **keys), method, precision="1%", loss="major")
    episodes, misread = 8760 / (500 + 1 / (0.1 + 0.001)), -math.expm1(-0.1)
    assert found.sector_loss.loss_probability == close(-math.expm1(-episodes * misread), 0.015)
    assert found.major_loss.loss_probability == close(-math.expm1(-episodes / 101), 0.02)
    first = found.causes["drive_failures"] * found.loss_probability
    assert first < 0.6 * found.major_loss.loss_probability


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [4096, 10**6, 10**9])
def test_an_object_is_lost_with_its_stripes(method, size):
    keys = {"capacity": "1TB", "mttf": "1e7h", "rebuild": "exp:10h", "object_size": f"{size}B"}
    found = assess(system("4+1", sector_error=1e-10, **keys), method)
    failures = 5 * 8760 / 1e7
    # A second failure finds half of the stripes unrebuilt; each codeword has four sectors to read.
    by_failures = failures * 4e-6 * (0.5 + size / 4e12)
    by_errors = failures * math.ceil(size / 16384) * 4e-10
    assert found.object.loss_probability == close(by_failures + by_errors, 0.04)
    assert found.object.size_bytes == size
    assert found.major_loss.mean_loss_bytes == close(0.5 * 4e12 * 2 / 5, 0.04)
    # Two of a codeword's five sectors are lost, which is 2/5 of its data.
    sectors = 4e12 / 4096 * 1e-10
    size = sectors / -math.expm1(-sectors) * 16384 * 2 / 5
    assert found.sector_loss.mean_loss_bytes == close(size, 0.01)


@pytest.mark.parametrize("method", METHODS)
def test_declustering_leaves_an_objects_risk_alone(method):
    keys = {"capacity": "1TB", "ure": 0, "mttf": "1e6h", "rebuild": "exp:10h", "policy": "parallel"}
    wide = cluster("4+2", 30, {"placement.kind": "declustered"}, **keys)
    # 6 x 5 x 4 ways to fail in turn, the first two at half of a rebuild, and a third unrebuilt.
    expected = 8760 * 120 / 1e18 * 10**2 / 2 / 3
    assert assess(wide, method).object.loss_probability == close(expected, 0.05)


def test_an_objects_year_does_not_repeat_a_short_missions_repair():
    degraded = system("4+2", rebuild="exp:1d", failed=[0])
    year, month = (assess(degraded.replace({"mission": m}), "markov") for m in ("1y", "30d"))
    assert month.object.loss_probability == close(year.object.loss_probability, 0.01)


@pytest.mark.parametrize("method", [*METHODS, "plain"])
def test_an_aborted_rebuild_loses_its_group(method):
    skipping = system("4+1", count=10, capacity="4TB", afr="2%", rebuild="exp:1d")
    found = assess(skipping.replace({"repair.on_read_error": "abort"}), method, precision="2%")
    aborts = 10 * 0.02 * -math.expm1(-16e12 * 8e-15)
    assert found.major_loss.loss_probability == found.loss_probability
    assert found.loss_probability == close(-math.expm1(-aborts), 0.04)
    assert found.sector_loss.loss_probability == 0
    assert (found.major_loss.mean_loss_bytes, found.eafdl) == close((16e12, aborts / 2), 0.04)
    assert found.major_loss.needs["read_errors"] == close(1, 0.01)


def test_what_cannot_be_modelled_is_refused():
    with pytest.raises(InputError, match="under a local code"):
        cluster("2+1", 12, {"local.code": "3+1", "repair.on_read_error": "abort"})
    with pytest.raises(InputError, match="needs the size of a drive"):
        assess(system("4+2"), loss="sector")
    with pytest.raises(InputError, match="did you mean major"):
        assess(system("4+2"), loss="majr")


@pytest.mark.parametrize(
    ("method", "placement"),
    [("markov", "declustered"), ("simulation", "declustered"), ("simulation", "random")],
)
def test_a_cause_is_needed_for_the_risk_that_goes_without_it(method, placement):
    both = System(
        code="4+2",
        drives={"count": 32, "capacity": "1TB", "afr": "1%"},
        repair={"rebuild": "exp:10h", "policy": "parallel"},
        domains=[{"name": "host", "size": 4, "afr": "1%"}],
        placement={"kind": placement, "across": "host"},
    )
    found = assess(both, method, precision="2%", loss="major")
    for cause, change in (("host_failures", "domains.host.afr"), ("drive_failures", "drives.afr")):
        without = assess(both.replace({change: "0.000001%"}), method, precision="2%", loss="major")
        for kind in KINDS[:2]:
            whole, rest = getattr(found, kind), getattr(without, kind).loss_probability
            assert 1 - whole.needs[cause] == close(rest / whole.loss_probability, 0.25)
    assert found.sector_loss.needs["read_errors"] == 1


def test_rare_sector_losses_are_still_measured_where_major_ones_are_counted():
    hosts = {"domains": [{"name": "host", "size": 6, "afr": "30%"}]}
    drives_alone = system("4+2", capacity="1TB", rebuild="1d")
    found = assess(drives_alone.replace(hosts), precision="0.5%")
    low, high = found.sector_loss.interval
    assert low < assess(drives_alone).loss_probability < high < 1e-5
    assert not any(note.is_warning for note in found.approximations)
    agree(
        assess(drives_alone.replace(hosts), loss="sector").sector_loss,
        assess(drives_alone).sector_loss,
    )
