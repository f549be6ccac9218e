"""Systems' formulas, against Pâris, Schwarz and Long and against the Markov method."""

import pytest
import sympy
from checks import POLICIES, close, system
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure import InputError, System, assess, chain_of

lam, young, mu, alpha, kappa = sympy.symbols("lam lam_2 mu alpha kappa")
PAPER = {"mttf": "1e5h", "rebuild": "exp:168h"}


def formula(described):
    return chain_of(described).formula()


@pytest.mark.parametrize(
    ("code", "exact", "leading"),
    [
        ("rep2", "(mu + 3*lam)/(2*lam**2)", mu / (2 * lam**2)),
        ("rep3", "(2*mu**2 + 7*lam*mu + 11*lam**2)/(6*lam**3)", mu**2 / (3 * lam**3)),
        (
            "rep4",
            "(3*mu**3 + 13*lam*mu**2 + 23*lam**2*mu + 25*lam**3)/(12*lam**4)",
            mu**3 / (4 * lam**4),
        ),
        ("raid5:8", "(mu + (2*n - 1)*lam)/(n*(n - 1)*lam**2)", mu / (56 * lam**2)),
        (
            "raid6:8",
            "(2*mu**2 + (3*n - 2)*lam*mu + (3*n**2 - 6*n + 2)*lam**2)/(n*(n - 1)*(n - 2)*lam**3)",
            mu**2 / (168 * lam**3),
        ),
        ("raid10:4", "(mu**2 + 6*lam*mu + 11*lam**2)/(4*lam**2*(mu + 3*lam))", mu / (4 * lam**2)),
    ],
)
def test_the_papers_closed_forms(code, exact, leading):
    found = formula(system(code, **PAPER))
    assert sympy.cancel(found.exact - sympy.sympify(exact, {"n": 8})) == 0
    assert found.leading_term == leading


def test_two_pairs_with_prediction():
    found = formula(
        System(
            code="rep2",
            drives={"count": 4, "mttf": "1e5h"},
            repair={"rebuild": "exp:168h"},
            prediction={"share": "50%", "copy_to": "peer"},
        )
    )
    # The paper prints 11 - 2 alpha, but its balance equations and its gain give this sign.
    top = mu**2 + (6 - alpha) * lam * mu + (11 + 2 * alpha) * lam**2
    assert sympy.cancel(found.exact - top / (4 * lam**2 * ((1 - alpha) * mu + 3 * lam))) == 0
    assert found.leading_term == mu / (4 * lam**2 * (1 - alpha))


def test_infant_mortality_solves_the_papers_balance_equations():
    found = formula(system("rep2", lifetime="stages:0=33333h,1y=1e5h", rebuild="exp:168h"))
    point = {lam: 2, young: 7, mu: 101, kappa: 13}
    p20, p11, p02, p10, p01 = unknowns = sympy.symbols("p:5")
    balance = [
        (lam + young + kappa) * p11 - 2 * kappa * p20 - mu * p01,
        2 * lam * p02 - kappa * p11,
        (young + mu + kappa) * p10 - 2 * young * p20 - lam * p11,
        (lam + mu) * p01 - 2 * lam * p02 - young * p11 - kappa * p10,
        sum(unknowns) - 1,
    ]
    shares = sympy.solve([equation.subs(point) for equation in balance], unknowns)
    assert found.exact.subs(point) == 1 / (young * p10 + lam * p01).subs(shares).subs(point)
    assert found.mttdl_hours == close(2.227e7, 2e-4)


@settings(max_examples=20)
@given(
    code=st.sampled_from(["rep2", "3+1", "3+2", "3+0", "xor:2:1,3"]),
    policy=st.sampled_from(POLICIES),
    capacity=st.sampled_from([{}, {"capacity": "4TB"}, {"capacity": "400TB"}]),
    failed=st.sampled_from([[], [0]]),
)
def test_a_formula_gives_the_markov_methods_mttdl(code, policy, capacity, failed):
    failed = [] if code == "3+0" else failed
    described = system(code, policy=policy, failed=failed, **PAPER, **capacity)
    assert formula(described).mttdl_hours == close(assess(described, "markov").mttdl_hours, 1e-11)


def test_unlike_groups_have_a_product_chain():
    described = system("rep2", count=6, mttf=["100h"] * 4 + ["300h"] * 2, rebuild="exp:24h")
    chain, result = chain_of(described), assess(described, "markov", time_limit="5s")
    assert len(chain.states) == 3 * 2
    assert chain.formula().mttdl_hours == close(result.mttdl_hours, 1e-10)


def test_an_approximation_is_called_one():
    notes = [formula(system("rep2", mttf="1e5h", rebuild=law)).notes for law in ("exp:1d", "1d")]
    assert ["Markov approximation" in " ".join(each) for each in notes] == [False, True]


def test_too_many_groups_are_refused():
    with pytest.raises(InputError, match="limit of 10,000 states"):
        chain_of(system("8+2", count=10_000, **PAPER))
