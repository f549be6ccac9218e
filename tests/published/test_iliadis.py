import pytest
from checks import close

from perdure import assess, load
from perdure.published import iliadis

# The paper only plots. These are its formulas evaluated apart from perdure, to four digits:
# the MTTDL and then the EAFDL, each with no sector errors and at both ends of the field's range.
RECOMPUTED = {
    ("clustered", 13): ((9.388e11, 1.059e9, 8.891e8), (1.458e-10,) * 3),
    ("clustered", 14): ((9.040e8, 1.517e6, 1.379e6), (1.514e-7,) * 3),
    ("clustered", 15): ((1.406e6, 4672, 4672), (9.733e-5, 9.733e-5, 9.734e-5)),
    ("declustered", 13): ((7.296e13, 2.133e10, 4.096e9), (2.149e-14, 2.150e-14, 2.165e-14)),
    ("declustered", 14): ((3.544e9, 2.007e6, 1.384e6), (2.077e-9, 2.077e-9, 2.079e-9)),
    ("declustered", 15): ((1.318e6, 4671, 4671), (2.472e-5,) * 3),
}


@pytest.mark.filterwarnings("ignore::perdure.published.ValidityWarning")
@pytest.mark.parametrize(("case", "expected"), RECOMPUTED.items())
def test_the_plotted_points(case, expected):
    points = [iliadis.closed_form(*case, error) for error in (0, *iliadis.FIELD_SECTOR_ERRORS)]
    assert [point.mttdl_hours for point in points] == close(expected[0], 0.0005)
    assert [point.eafdl for point in points] == close(expected[1], 0.0005)


def test_the_example_is_the_papers_system(in_repository):
    found = assess(load("examples/iliadis.toml"), "direct-path")
    assert found.mttdl_hours == close(RECOMPUTED["declustered", 13][0][1], 0.005)
    assert not found.approximations
