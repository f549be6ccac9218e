"""The verdicts, on made-up measurements whose truth is known."""

import math
from collections import Counter
from random import Random

import pytest

from perdure.intervals import Z
from perdure.verification.claims import LOSS, Claim, Side
from perdure.verification.judging import judge
from perdure.verification.measuring import Figure

SIDES = Side({}, "markov"), Side({}, "simulation")
EQUAL, AT_MOST = Claim(*SIDES, LOSS), Claim(*SIDES, LOSS, "at most")


def sampled(value, error):
    return Figure(value, (value * (1 - Z * error), value * (1 + Z * error)))


def verdicts(claim, ratio, count, error=0.02, understated=1.0):
    draw = Random(1)

    stated = error

    def look(number, narrowing):
        nonlocal stated
        stated = narrowing * stated if number else error
        noise = math.exp(draw.gauss(0, understated * stated))
        return Figure(1e-20), sampled(1e-20 * ratio * noise, stated)

    return Counter(judge(claim, look).verdict for _ in range(count))


@pytest.mark.parametrize("understated", [1.0, 1.5])
def test_noise_raises_no_alarm(understated):
    found = verdicts(EQUAL, 1.0, 20_000, understated=understated)
    assert not found["failed"]
    assert found["held"] > 19_000


def test_a_fault_of_the_stated_size_is_seen_nine_times_in_ten():
    fault = judge(EQUAL, lambda *_: (Figure(1.0), sampled(1.0, 0.02))).visible_fault
    assert 0.87 < verdicts(EQUAL, 1 + fault, 2000)["failed"] / 2000 < 0.93


def test_an_inequality_fails_on_one_side_only():
    assert verdicts(AT_MOST, 0.5, 100) == {"held": 100}
    assert verdicts(AT_MOST, 1.2, 100) == {"failed": 100}


def test_room_to_spare_counts_towards_the_visible_fault():
    assert judge(AT_MOST, lambda *_: (Figure(1.0), Figure(0.01))).visible_fault > 98


@pytest.mark.parametrize(
    ("second", "verdict"),
    [
        (Figure(1e-3), "held"),
        (Figure(1.001e-3), "failed"),
        (Figure(0.0), "failed"),
        (None, "undecided"),
        (sampled(1e-3, 0.2), "undecided"),
        (Figure(2e-3, upper_bound=True), "held"),
        (Figure(0.9e-3, upper_bound=True), "failed"),
        (Figure(0.9e-3, (0.0, 0.9e-3), upper_bound=True), "undecided"),
        (Figure(1e-5, (0.0, 1e-5), upper_bound=True), "failed"),
    ],
)
def test_exact_figures_bounds_and_gaps(second, verdict):
    assert judge(EQUAL, lambda *_: (Figure(1e-3), second)).verdict == verdict


def test_a_noisier_look_does_not_clear_a_suspect():
    looks = [sampled(1.1, 0.02), sampled(1.1, 0.06)]
    assert judge(EQUAL, lambda number, _: (Figure(1.0), looks[number])).verdict == "undecided"
