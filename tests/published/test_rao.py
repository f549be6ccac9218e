import pytest
from checks import close

from perdure import assess, load
from perdure.published import rao
from perdure.published.rao import Configuration

# The paper's own studies take its closed forms out of their range.
pytestmark = pytest.mark.filterwarnings("ignore::perdure.published.ValidityWarning")

# The paper only plots. These are its events per PB-year evaluated apart from perdure, to four
# digits, by tolerance and local parity: from the chain, and from the closed form.
RECOMPUTED = {
    (1, 0): (34.28, 43.84),
    (1, 1): (3.500e-2, 3.515e-2),
    (1, 2): (7.265e-3, 7.274e-3),
    (2, 0): (3.366e-3, 3.386e-3),
    (2, 1): (5.804e-6, 5.813e-6),
    (2, 2): (4.142e-6, 4.147e-6),
    (3, 0): (4.445e-7, 4.467e-7),
    (3, 1): (1.762e-9, 1.764e-9),
    (3, 2): (1.726e-9, 1.728e-9),
}


@pytest.mark.parametrize(
    "configuration", rao.BASELINE, ids=lambda one: f"{one.tolerated}-{one.local_parity}"
)
def test_the_nine_configurations(in_repository, configuration):
    tolerated, parity = configuration.tolerated, configuration.local_parity
    chain, closed_form = RECOMPUTED[tolerated, parity]
    example = load(f"examples/networked-nodes{'' if parity else '-no-raid'}.toml")
    changes = {"code": f"{8 - tolerated}+{tolerated}"}
    changes |= {"local.code": f"raid{4 + parity}:12"} if parity else {}
    found = assess(example.replace(changes), "markov").events_per_pb_year
    # An array's rates come from its exact chain here, and from first-order forms there.
    assert found == close(chain, 0.0015)
    assert rao.point(configuration)[1:] == (close(found, 1e-12), close(closed_form, 0.0005))


@pytest.mark.parametrize("local_parity", [0, 1, 2])
@pytest.mark.parametrize("tolerated", [2, 4, 7, 12])
def test_the_closed_forms_are_the_limit_of_the_chains(tolerated, local_parity):
    point = rao.point(
        Configuration(
            tolerated, local_parity, drive_mttf=3e8, node_mttf=4e8, width=14, link_gigabits=2
        )
    )
    assert point.chain == close(point.closed_form, 1e-4)


def test_the_rebuild_times():
    hours = [rao.node_rebuild_hours(Configuration(tolerated, 0)) for tolerated in (1, 2, 3)]
    assert [*hours, rao.restripe_hours(Configuration(1, 1))] == close(
        [4.134, 3.617, 3.100, 31.25], 2e-4
    )


@pytest.mark.parametrize("study", rao.STUDIES)
def test_each_study_follows_the_closed_forms(study):
    points = list(rao.sensitivity(study))
    assert {getattr(point.configuration, study) for point in points} == set(rao.STUDIES[study])
    for configuration, chain, closed_form in points:
        # The closed forms leave out the failures within a rebuild, at each level and in an array.
        rate = (
            1 / configuration.node_mttf + configuration.drives_per_node / configuration.drive_mttf
        )
        overlap = configuration.nodes * rate * rao.node_rebuild_hours(configuration)
        assert 1 - configuration.tolerated * overlap - 0.01 < chain / closed_form < 1


def test_links_beyond_five_gigabits_change_nothing():
    slow, middle, fast = (rao.point(Configuration(2, 1, link_gigabits=n)).chain for n in (1, 5, 10))
    assert slow > 10 * middle
    assert middle == close(fast, 1e-12)
