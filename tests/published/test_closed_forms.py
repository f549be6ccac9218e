"""Each closed form against the exact chain: as good as its docstring says wherever it is silent."""

import warnings
from functools import partial
from itertools import product

import numpy as np
import pytest
from checks import close

from perdure import InputError
from perdure.codes import parse_code
from perdure.published import ValidityWarning, arslan, backblaze, iliadis, paris, rao
from perdure.published.items.exact import cycle_mttdl, grid_counts
from perdure.published.items.groups import assess_chain

LIVES = (50, 3e3, 2e4, 1e5, 1e7)
PROGRESSIVE = "batch-progressive"


def quietly(form, *arguments, **keys):
    """The value, and whether it came with no warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = form(*arguments, **keys)
    assert all(each.category is ValidityWarning and each.filename == __file__ for each in caught)
    return value, not caught


def assert_warns_when_it_matters(outcomes, tolerance):
    """Silent values are within the tolerance, and the grid reaches some that are not."""
    errors = [(abs(value / exact - 1), is_silent) for (value, is_silent), exact in outcomes]
    assert max(error for error, is_silent in errors if is_silent) < tolerance
    assert max(error for error, _ in errors) > tolerance


def test_arslans_forms_for_one_group():
    leading, chances = [], []
    for data, parity, life in product((1, 8, 100), range(6), LIVES):
        inputs = (data, parity, 1 / life, 1 / 24)
        exact = assess_chain(f"{data}+{parity}", life, 24, PROGRESSIVE)
        leading.append((quietly(arslan.approximate_mttdl, *inputs), exact.mttdl_hours))
        if parity <= 3:
            assert arslan.mttdl(*inputs) == close(exact.mttdl_hours, 1e-10)
            for hours in (24, 240, 8760):
                brief = assess_chain(
                    f"{data}+{parity}", life, 24, PROGRESSIVE, {"mission": f"{hours}h"}
                )
                found = quietly(arslan.loss_probability, *inputs, hours=hours)
                chances.append((found, brief.loss_probability))
    assert_warns_when_it_matters(leading, 0.05)
    assert_warns_when_it_matters(chances, 0.02)


def test_arslans_form_with_read_errors():
    outcomes = []
    for data, parity, life, eta in product((2, 20), (1, 2, 4), LIVES, (0, 1e-5, 2e-3, 0.1)):
        rates = arslan.general_rates(f"{data}+{parity}", 1 / life, eta, linear=False)
        exact = arslan.general_mttdl(rates, [down / 24 for down in range(1, parity + 1)])
        found = quietly(arslan.mttdl_with_read_errors, data, parity, 1 / life, 1 / 24, eta)
        outcomes.append((found, exact))
    assert_warns_when_it_matters(outcomes, 0.05)


@pytest.mark.parametrize("refined", [False, True])
def test_the_recursion_is_exact_unless_it_warns_and_then_an_upper_bound(refined):
    stream = np.random.default_rng(1)
    for states, safe in product(range(1, 9), range(6)):
        rates, repairs = stream.uniform(0.1, 1, (states, 2)), stream.uniform(1, 5, states - 1)
        rates[:safe, 1] = 0
        exact = arslan.general_mttdl(rates, repairs)
        assert exact == close(cycle_mttdl(rates, repairs), 1e-12)
        found, is_silent = quietly(arslan.recursive_mttdl, rates, repairs, refined=refined)
        assert found == close(exact, 1e-12) if is_silent else found > exact * (1 + 1e-6)


def test_the_recursion_does_not_underflow_with_hundreds_of_states():
    rates, repairs = [(1e-4, 0.0)] * 300 + [(0.0, 1e-4)], [1e-5] * 300
    assert arslan.recursive_mttdl(rates, repairs) == close(cycle_mttdl(rates, repairs), 1e-10)


def test_the_recursion_is_a_poor_bound_for_many_arrays():
    rates = arslan.general_rates("arrays:125x8+2", 5e-6, 1e-5)
    repairs = [1 / 24] * len(rates)
    bound, exact = quietly(arslan.recursive_mttdl, rates, repairs)[0], cycle_mttdl(rates, repairs)
    assert bound > 1000 * exact


@pytest.mark.parametrize(("data", "parity", "copies"), [(4, 2, 2), (2, 1, 4), (3, 0, 3), (1, 3, 3)])
def test_the_counts(data, parity, copies):
    decoded = grid_counts((data, parity), (1, copies - 1))
    sizes = range(len(decoded))
    assert [arslan.mirrored_survivable(data, parity, copies, k) for k in sizes] == decoded
    # With no parity down the columns, a grid is arrays side by side.
    apart = grid_counts((data, parity), (copies, 0))
    assert [arslan.arrays_survivable(copies, data, parity, k) for k in sizes] == apart
    # A lost data symbol costs `data` reads, and one symbol in the width is it.
    overhead = 1 + (data - 1) * parity / (data + parity)
    assert arslan.mds_read_overhead(data, parity, parity) == close(overhead, 1e-12)


def test_repair_rates_from_read_overhead():
    code = parse_code("pyramid:12,2,2,2")
    speeds = np.array(arslan.overhead_repair_rates("pyramid:12,2,2,2", 1 / 168, 20)) * 168 / 20
    assert len(speeds) == code.parity
    assert speeds[0] == close(np.log(29 / 18) / np.log(23 / 18), 1e-12)


@pytest.mark.parametrize("life", LIVES)
def test_the_exact_forms_of_paris(life):
    def exact(code, **changes):
        return close(assess_chain(code, life, 24, "parallel", changes).mttdl_hours, 1e-9)

    rates = (1 / life, 1 / 24)
    for copies in (2, 3, 4):
        assert paris.replicated_mttdl(copies, *rates) == exact(f"rep{copies}")
    for drives in (4, 23):
        assert paris.raid5_mttdl(drives, *rates) == exact(f"raid5:{drives}")
        assert paris.raid6_mttdl(drives, *rates) == exact(f"raid6:{drives}")
    for share in (0.1, 0.9):
        keys = {"drives.count": 4, "prediction.share": f"{share:%}", "prediction.copy_to": "peer"}
        assert paris.two_pairs_mttdl(*rates, predicted=share) == exact("rep2", **keys)


def test_the_bound_of_paris():
    outcomes = [
        (
            quietly(paris.replicated_lower_bound, copies, 1 / life, 1 / 24),
            assess_chain(f"rep{copies}", life, 24, "parallel").mttdl_hours,
        )
        for copies, life in product(range(2, 9), (1, *LIVES))
    ]
    assert all(bound < exact for (bound, _), exact in outcomes)
    assert_warns_when_it_matters(outcomes, 0.05)


def test_backblazes_other_published_example():
    # The repository's README: 4+2, an AFR of 10% and one day.
    assert backblaze.windowed_loss_probability(4, 2, 0.1, 24) == close(1.500e-7, 5e-4)


@pytest.mark.parametrize(
    ("form", "arguments"),
    [
        (arslan.general_rates, ("8+2", 1e-5, 0.1)),
        (rao.mttdl, (rao.Configuration(1, 0),)),
        (rao.mttdl, (rao.Configuration(2, 1, node_mttf=1000),)),
        (rao.mttdl, (rao.Configuration(2, 2, drive_mttf=3000),)),
        (iliadis.closed_form, ("clustered", 15, 5e-9)),
        (iliadis.closed_form, ("declustered", 1, 0.001)),
    ],
)
def test_warnings(form, arguments):
    assert not quietly(form, *arguments)[1]


@pytest.mark.parametrize(
    ("form", "arguments", "key"),
    [
        (arslan.mttdl, (8, 4, 1e-5, 0.1), "parity"),
        (partial(arslan.loss_probability, hours=0), (8, 2, 1e-5, 0.1), "hours"),
        (arslan.approximate_mttdl, (8.5, 2, 1e-5, 0.1), "data"),
        (arslan.approximate_mttdl, (8, 2, float("nan"), 0.1), "failure_rate"),
        (arslan.mttdl_with_read_errors, (8, 2, 1e-5, 0.1, 2), "read_error"),
        (arslan.grid_survivable, ((3, 1), (3, 1), 6), "failures"),
        (arslan.mds_read_overhead, (12, 6, 7), "failures"),
        (arslan.general_mttdl, ([(1, 0), (0, 1)], []), "repair_rates"),
        (arslan.recursive_mttdl, ([(1, -1), (0, 1)], [1]), "rates"),
        (paris.replicated_mttdl, (5, 1e-5, 0.1), "copies"),
        (paris.raid6_mttdl, (2, 1e-5, 0.1), "drives"),
        (partial(paris.two_pairs_mttdl, predicted=50), (1e-5, 0.1), "predicted"),
        (rao.mttdl, (rao.Configuration(8, 0),), "tolerated"),
        (iliadis.closed_form, ("spread", 13, 0), "placement"),
        (backblaze.windowed_loss_probability, (17, 3, 0, 156), "afr"),
    ],
)
def test_refusals(form, arguments, key):
    with pytest.raises(InputError) as refusal:
        form(*arguments)
    assert refusal.value.key == key
