"""Users' chains as numbers, against closed forms and high precision."""

import math
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from checks import close
from hypothesis import given, settings
from hypothesis import strategies as st
from named_chains import chains, exact_times, generator, ladder
from scipy import stats

from perdure import InputError, MarkovChain
from perdure.chains import frontal, loss_curve


def value(text, **rates):
    moves = [["a", "lost", "x"], ["a", "lost", 1]]
    chain = MarkovChain(start="a", lost="lost", transitions=moves, rates={"x": text, **rates})
    return chain.rates["x"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("10 - -2**2", 14),
        ("8/4/2 + 2**-1", 1.5),
        ("7 - 2 - 1", 4),
        ("1_000*.5e-2", 5),
        ("(1/3)*3 - 1", 0),
        ("lambda*E + I", 7),
        ("1 - (1 - 1e-30)^1e14", 1e-16),
        ("2^0.5", math.sqrt(2)),
    ],
)
def test_arithmetic(text, expected):
    assert value(text, E="I + 2", I=1, **{"lambda": 2}) == close(expected, 1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("print(1)", "not arithmetic"),
        ("a.real", "not arithmetic"),
        ("9**9**9**9", "too large"),
        ("1e999999999", "too large"),
        ("1e-200", "out of range"),
        ("(" * 500 + "1" + ")" * 500, "nested"),
        ("-" * 500 + "1", "nested"),
        ("1/(2 - 2)", "divides by zero"),
        ("0^-0.5", "divides by zero"),
        ("(-8)^0.5", "negative number"),
        ("1 - 2", "is negative"),
        ("1/24h", "no operator before 'h'"),
        ("(1", "ends too soon"),
        ("2*x", "through itself"),
        ("lamda", "unknown name 'lamda'; did you mean lambda"),
        (True, "finite number"),
        (math.inf, "finite number"),
        (math.nan, "not a rate"),
    ],
    ids=lambda given: str(given)[:20],
)
def test_bad_rates_are_named(text, message):
    with pytest.raises(InputError, match=f"^rates.x: .*{message}"):
        value(text, **{"lambda": 2})


@given(st.text("0123456789e.+-*/^() xy_", max_size=14))
def test_any_text_is_a_rate_or_an_input_error(text):
    try:
        rate = value(text, y=3)
    except InputError:
        return
    assert 0 <= rate <= 1e100


@settings(max_examples=40)
@given(chains())
def test_times_match_exact_arithmetic(chain):
    solution, times = chain.solve(), exact_times(chain)
    mttdl = sum(times.values())
    assert solution.mttdl_hours == close(float(mttdl), 1e-12)
    for state, hours in times.items():
        assert solution.hours_in_state[state] == close(float(hours), 1e-12)
        assert solution.steady_state[state] == close(float(hours / mttdl), 1e-12)
    for end in chain.lost:
        flow = sum(
            times[m.source] * Fraction(m.per_hour) for m in chain._graph.moves if m.target == end
        )
        assert solution.ends_in[end] == close(float(flow), 1e-12)


@settings(max_examples=8)
@given(chains())
def test_loss_over_time_matches_high_precision(chain):
    solution = chain.solve(mission="100h")
    with mp.workdps(90):
        states = mp.expm(mp.matrix(generator(chain)) * 30)[0, :]
        expected = float(mp.fsum(states[0, len(chain.states) :]))
    assert solution.loss_over_time[2] == close((30, expected), 1e-10)


def test_a_stiff_chain_keeps_its_digits():
    # 20 drives that tolerate 6: a general solver returns a negative time.
    chain = ladder(7, lambda i: f"{20 - i}*1e-6", lambda i: f"{i}/24")
    assert chain.solve().mttdl_hours == close(float(sum(exact_times(chain).values())), 1e-13)


def test_a_long_random_walk():
    size = 5_000
    solution = ladder(size, lambda i: 1, lambda i: 1).solve(mission="10h")
    assert solution.mttdl_hours == close(size * (size + 1) / 2, 1e-10)
    assert solution.hours_in_state["77"] == close(size - 77, 1e-10)
    assert (solution.upper_bound, solution.loss_probability) == (True, 1e-290)


@pytest.mark.parametrize("hours", [250, 400, 1000])
def test_a_long_chain_without_repair_is_erlang(hours):
    solution = ladder(1000, lambda i: 1, lambda i: 0).solve(mission=f"{hours}h")
    expected = float(mp.gammainc(1000, 0, hours, regularized=True))  # from 8e-279 up
    assert solution.loss_probability == close(expected, 1e-9)


def test_a_drifting_walk_is_followed_across_a_long_chain():
    size, up, down, hours = 2000, 5.0, 1.0, 400.0
    moves = [[i, i + 1, up] for i in range(-60, size)]
    moves += [[i, i - 1, down] for i in range(-59, size)]
    solution = MarkovChain(start=0, lost=size, transitions=moves).solve(mission=f"{hours}h")
    # Reflection: those who arrived and are now short of the end mirror those beyond it.
    beyond = np.arange(1000)
    chances = stats.skellam.pmf(size + beyond, up * hours, down * hours)
    expected = chances.sum() + chances[1:] @ (down / up) ** beyond[1:]
    assert 0 < expected < 1e-12
    assert solution.loss_probability == close(expected, 1e-8)


def test_a_large_stiff_chain_is_extrapolated_once_settled(monkeypatch):
    # The chain counts 300 independent parts, so one part's chain gives the answer.
    monkeypatch.setattr(loss_curve, "_WORK_PER_DENSE_CUBE", math.inf)
    moves = [[i, i + 1, 300 - i] for i in range(300)]
    moves += [[i, end, rate * i] for i in range(1, 301) for end, rate in ((i - 1, 2), ("x", 1e-6))]
    one = [["a", "b", 1], ["b", "a", 2], ["b", "x", 1e-6]]
    whole = MarkovChain(start=0, lost="x", transitions=moves).solve()
    part = MarkovChain(start="a", lost="x", transitions=one).solve()
    for (_, many), (_, single) in zip(whole.loss_over_time, part.loss_over_time, strict=True):
        assert many == close(-math.expm1(300 * math.log1p(-single)), 1e-9)


def test_a_chance_out_of_reach_is_bounded_and_not_guessed(monkeypatch):
    monkeypatch.setattr(loss_curve, "_MAX_WORK", 1e7)
    solution = ladder(1000, lambda i: 1, lambda i: 0).solve(mission="1000h")
    assert (solution.loss_probability, solution.mttdl_hours) == (None, 1000)
    assert "between 0 and 1" in solution.notes[0]


def test_a_state_that_all_return_to_keeps_the_front_narrow(monkeypatch):
    monkeypatch.setattr(frontal, "MAX_WORK", 3000 * 5**2)
    moves = [[i, i + 1, 1] for i in range(3000)] + [[i, 0, 1e-3] for i in range(1, 3000)]
    random.Random(1).shuffle(moves)
    solution = MarkovChain(start=0, lost=3000, transitions=moves).solve(mission="1h")
    # Each attempt gets through with chance 1.001^-2999.
    attempts = 1.001**2999
    assert solution.mttdl_hours == close(attempts + (attempts - 1) / 1e-3, 1e-10)


def test_a_wide_front_gives_the_time_of_the_chain_that_counts_its_drives():
    # Each of eight drives is a bit of the state.
    moves = [
        [state, state ^ bit, "1/24" if state & bit else 1e-6]
        for state in range(255)
        for bit in (1, 2, 4, 8, 16, 32, 64, 128)
    ]
    counted = ladder(8, lambda i: f"{8 - i}*1e-6", lambda i: f"{i}/24")
    expected = float(sum(exact_times(counted).values()))
    whole = MarkovChain(start=0, lost=255, transitions=moves)
    assert whole.solve(mission="1h").mttdl_hours == close(expected, 1e-12)


def test_too_much_fill_in_is_refused():
    draw = random.Random(1)
    moves = [[i, end, 1] for i in range(8000) for end in (i + 1, draw.randrange(8000))]
    with pytest.raises(InputError, match="the limit at that size is 1,224"):
        MarkovChain(start=0, lost=8000, transitions=moves).solve()


def test_a_well_behind_a_barrier_beyond_floats_is_not_missed():
    # It is entered with chance 1e-400 and holds for 1e500 hours.
    moves = [[0, "lost", 1]]
    for i in range(18):
        moves += [[i, i + 1, 1e-50 if i < 8 else 1], [i + 1, i, 1 if i < 8 else 1e-50]]
    chain = MarkovChain(start=0, lost="lost", transitions=moves)
    expected = float(sum(exact_times(chain).values()))
    assert expected > 1e99
    assert chain.solve().mttdl_hours in (None, close(expected, 1e-9))
