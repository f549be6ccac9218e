"""Formulas of users' chains, as they read back from the JSON."""

import pytest
import sympy
from checks import close
from hypothesis import given, settings
from named_chains import chains, exact_times, ladder

from perdure import InputError, MarkovChain

lam, mu, n = sympy.symbols("lam mu n")


def read_back(chain):
    keys = chain.formula().to_dict()
    return sympy.sympify(keys["mttdl_formula"]), sympy.sympify(keys["formula"]["leading_term"])


# Pâris, Schwarz and Long, "Evaluating the Reliability of Storage Systems", section III.B.
@pytest.mark.parametrize(
    ("parity", "top", "leading_top"),
    [
        (1, mu + (2 * n - 1) * lam, mu),
        (2, 2 * mu**2 + (3 * n - 2) * lam * mu + (3 * n**2 - 6 * n + 2) * lam**2, 2 * mu**2),
    ],
)
def test_raid_on_any_number_of_drives(parity, top, leading_top):
    chain = ladder(parity + 1, lambda i: f"(n-{i})*lam", lambda i: f"{i}*mu", n=8, lam=1e-5, mu=0.1)
    bottom = sympy.prod((n - i) * lam for i in range(parity + 1))
    exact, leading = read_back(chain)
    assert sympy.cancel(exact - top / bottom) == 0
    assert sympy.cancel(leading - leading_top / bottom) == 0


@settings(max_examples=15)
@given(chains(largest=4))
def test_any_formula_gives_the_exact_mean_time(chain):
    exact, _ = read_back(chain)
    values = {sympy.Symbol(name): sympy.Rational(repr(x)) for name, x in chain.rates.items()}
    assert float(exact.xreplace(values)) == close(float(sum(exact_times(chain).values())), 1e-13)


@pytest.mark.parametrize("name", ["lambda", "E", "I", "S", "N", "gamma", "pi", "Symbol", "id", "µ"])
def test_names_that_sympy_has_other_uses_for(name):
    chain = ladder(2, lambda i: f"{2 - i}*{name}", lambda i: "mu", mu=1, **{name: 1e-5})
    rate = sympy.Symbol(name)
    assert read_back(chain) == ((3 * rate + mu) / (2 * rate**2), mu / (2 * rate**2))


def test_times_and_latex():
    chain = ladder(2, lambda i: f"{2 - i}*lam", lambda i: "r", lam=1e-5, r="1/mttr", mttr=24)
    leading = chain.formula().to_dict()["formula"]["leading_term_latex"]
    assert leading == r"\frac{1}{2 \lambda^{2} \mathit{mttr}}"


@pytest.mark.parametrize("h", [0, 1e-9, 1e-4, 0.3])
def test_the_leading_term_is_close_whatever_the_weight_of_read_errors(h):
    moves = [[0, 1, "2*lam*(1 - h)"], [0, 2, "2*lam*h"], [1, 0, "mu"], [1, 2, "lam"]]
    rates = {"lam": 1e-6, "mu": 1, "h": h}
    formula = MarkovChain(start=0, lost=2, transitions=moves, rates=rates).formula()
    assert sympy.Symbol("h") in formula.exact.free_symbols
    assert formula.leading_term != formula.exact
    assert formula.leading_term_hours == close(formula.mttdl_hours, 0.02)


@pytest.mark.parametrize(
    ("size", "rate", "message"),
    [
        (65, "a", "65 states, and the limit is 64"),
        (2, "((a + b + c + 1)^20)^2", "products of terms"),
        (1, "a*(1.000001^64)^64", "3,000 digits"),
        (1, "((10*a)^64)^64", "the power 256"),
        (2, "a^b", "name that part"),
    ],
)
def test_refusals(size, rate, message):
    with pytest.raises(InputError, match=message):
        ladder(size, lambda i: rate, lambda i: 1, a=0.1, b=0.2, c=0.3).formula()
