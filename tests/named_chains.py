"""Named chains for tests, and their answers in exact arithmetic."""

from fractions import Fraction

from hypothesis import strategies as st

from perdure import MarkovChain

TEXTS = ("a", "2*b", "a + b", "1/c", "a*b/3", "b^2", "d", "(c - 1/2)*a", "c^-2", "1e-3")


def ladder(size, up, down, **rates):
    moves = [[i, i + 1, up(i)] for i in range(size)]
    moves += [[i, i - 1, down(i)] for i in range(1, size)]
    return MarkovChain(start=0, lost=size, transitions=moves, rates=rates)


@st.composite
def chains(draw, largest=6):
    """A path to loss, and more moves at random: some repeated, some to another loss."""
    size, rate = draw(st.integers(1, largest)), st.sampled_from(TEXTS)
    moves = [[i, i + 1, draw(rate)] for i in range(size)]
    more = st.tuples(st.integers(0, size - 1), st.integers(0, size + 1), rate)
    moves += draw(st.lists(more, max_size=2 * size))
    rates = {"a": 10.0 ** draw(st.integers(-9, 0)), "b": 0.25, "c": draw(st.integers(1, 99))}
    lost = sorted({move[1] for move in moves if move[1] >= size})
    return MarkovChain(start=0, lost=lost, transitions=moves, rates={"d": "a/c", **rates})


def generator(chain):
    numbers = {state: n for n, state in enumerate((*chain.states, *chain.lost))}
    rows = [[Fraction(0)] * len(numbers) for _ in numbers]
    for move in chain._graph.moves:
        rows[numbers[move.source]][numbers[move.target]] += Fraction(move.per_hour)
        rows[numbers[move.source]][numbers[move.source]] -= Fraction(move.per_hour)
    return rows


def exact_times(chain):
    """The hours in each state from the first, by Gauss-Jordan on the balance equations."""
    size, rates = len(chain.states), generator(chain)
    rows = [[-rates[j][i] for j in range(size)] + [Fraction(i == 0)] for i in range(size)]
    for i in range(size):
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for j in set(range(size)) - {i}:
            rows[j] = [x - rows[j][i] * y for x, y in zip(rows[j], rows[i], strict=True)]
    return {state: row[-1] for state, row in zip(chain.states, rows, strict=True)}
