import exact
import mpmath as mp
import numpy as np
import pytest
from checks import close
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure.chains import (
    Chain,
    first_loss,
    loss_by_cause,
    mean_time_to_loss,
    states_after,
)


def stiff_chain(seed, size):
    """Rates over twelve orders of magnitude, with every state able to reach loss."""
    random = np.random.default_rng(seed)
    rates = 10.0 ** random.uniform(-10, 2, (size, size)) * (random.random((size, size)) < 0.5)
    rates += np.diag(10.0 ** random.uniform(-10, -2, size - 1), 1)
    np.fill_diagonal(rates, 0)
    losses = np.zeros((size, 2))
    losses[-1] = 10.0 ** random.uniform(-10, -2, 2)
    return Chain(rates, losses, np.eye(size + 2)[0])


def generator_of(rates):
    generator = mp.matrix(rates.tolist())
    for state in range(len(rates)):
        generator[state, state] = -mp.fsum(generator[state, :])
    return generator


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(1e-2, 1e8))
def test_any_stiff_chain_keeps_full_precision(seed, size, hours):
    chain = stiff_chain(seed, size)
    with mp.workdps(150):
        generator = generator_of(chain.with_loss_states())
        mean, lost = exact.mean_time(generator, size), exact.distribution(generator, hours)[size:]
    assert mean_time_to_loss(chain) == close(float(mean), 1e-12)
    assert loss_by_cause(chain, hours) == close([float(entry) for entry in lost], 1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_chains_in_series_equal_their_product_chain(seed):
    one, other = stiff_chain(seed, 3), stiff_chain(seed + 100, 2)
    product = one
    for factor in (other, other):
        left, right = np.eye(product.size), np.eye(factor.size)
        rates = np.kron(product.rates, right) + np.kron(left, factor.rates)
        losses = np.repeat(product.losses, factor.size, 0) + np.tile(factor.losses, (len(left), 1))
        product = Chain(rates, losses, np.eye(len(rates) + 2)[0])
    found, expected = first_loss([(one, 1), (other, 2)], 1e5), first_loss([(product, 1)], 1e5)
    assert found.probability == close(expected.probability, 1e-10)
    assert found.mean_time == close(expected.mean_time, 1e-10)
    assert found.shares == close(expected.shares, 1e-10)


def test_reward_is_the_time_spent_down():
    fails, mends, hours = 1e-9, 2.0, 1e7
    rates = np.array([[0, fails], [mends, 0]])
    down = fails / (fails + mends) * (hours - 1 / (fails + mends))
    assert states_after(rates, np.eye(2)[0], hours, np.eye(2))[2:] == close(
        [hours - down, down], 1e-12
    )
