"""The cases of a run: which check each is for, and the system that it draws."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from random import Random

from perdure.model.findings import Effort
from perdure.spec.overrides import Document
from perdure.verification import agreements, laws
from perdure.verification.claims import LOSS, Check, Side
from perdure.verification.drawing import draw_spec, log_uniform
from perdure.verification.features import FEATURES, combine
from perdure.verification.measuring import measure

# Plain trials are the only second opinion on most clusters, so they get the most turns.
_TURNS = (
    *(agreements.PLAIN, agreements.MARKOV, laws.EXPLICIT, agreements.DIRECT_PATH),
    *(agreements.PLAIN, laws.SCALING, agreements.MARKOV, agreements.NODES),
    *(agreements.PLAIN, laws.RELABELLING, agreements.WHAT_IFS, laws.PARITY),
    *(agreements.PLAIN, laws.FASTER, agreements.MARKOV, agreements.DIRECT_PATH_ON_CLUSTERS),
    *(agreements.LAZY_MAPS, agreements.TRAFFIC),
    *(agreements.PLAIN, agreements.AVAILABLE, laws.SIMULATORS, laws.ADDED_SOURCE, laws.SIMULATORS),
)
CHECKS = tuple(check.name for check in (*agreements.CHECKS, *laws.CHECKS))
# The first cases are the quick run: they meet every check and feature, on simple systems.
QUICK_CASES = 92
_ALONE = 0.15
# Plain trials can count losses this common, and the simulator still prefers probes to counting.
_COUNTABLE = (0.02, 0.08)
_FIRST_EXPOSURE, _MOST_EXPOSURE, _TUNINGS = 0.03, 0.4, 6


@dataclass(frozen=True)
class Case:
    """A check on a system with the feature that `leads`, and up to so many `added` ones.

    A first look at it aims for `precision`.
    """

    seed: int
    number: int
    check: Check
    leads: str
    added: int
    precision: float

    def stream(self, *purpose: object) -> Random:
        return Random(repr((self.seed, self.number, *purpose)))


@dataclass(frozen=True)
class Draft:
    """A system, but for how often its drives fail."""

    features: tuple[str, ...]
    seed: int
    exposure: float
    repairs_in_mission: float

    @property
    def spec(self) -> Document:
        return draw_spec(set(self.features), self.seed, self.exposure, self.repairs_in_mission)


def cases(seed: int) -> Iterator[Case]:
    """Without end. A feature that has not yet led comes first, then the check's least used."""
    draw, led = Random(seed), Counter[tuple[str, str]]()
    for number, check in enumerate(cycle(_TURNS), start=1):
        allowed = _allowed(check)
        draw.shuffle(allowed)
        leads = min(allowed, key=lambda feature: (bool(led["", feature]), led[check.name, feature]))
        led.update([(check.name, leads), ("", leads)])
        most, precision = (2, 0.12) if number <= QUICK_CASES else (12, 0.05)
        added = 0 if draw.random() < _ALONE else draw.randint(1, most)
        yield Case(seed, number, check, leads, added, precision)


def _allowed(check: Check) -> list[str]:
    return [feature for feature in FEATURES if feature not in check.shuns]


def draft(case: Case, attempt: int) -> Draft:
    """Not every draft is a valid system, so later attempts have fewer features."""
    draw, check = case.stream("system", attempt), case.check
    first = [case.leads, *map(draw.choice, check.needs)]
    added = max(case.added - attempt // 4, attempt // 8)
    return Draft(
        tuple(combine(first, added, _allowed(check), draw)),
        draw.getrandbits(32),
        _FIRST_EXPOSURE if check.counts_losses else log_uniform(draw, *check.exposure),
        log_uniform(draw, *check.repairs_in_mission),
    )


def retuned(system: Draft, effort: Effort) -> Iterator[Draft]:
    """Drafts whose losses are ever nearer to countable, by the secant method on rough estimates."""
    goal, order, before = math.log(math.prod(_COUNTABLE)) / 2, 3.0, None
    for _ in range(_TUNINGS):
        chance = measure(Side(system.spec, "simulation"), effort, keep_doubted=True)[LOSS].value
        if _COUNTABLE[0] < chance < _COUNTABLE[1]:
            return
        here = math.log(system.exposure), math.log(-math.log1p(-min(chance, 0.999)))
        if before:
            order = min(max((here[1] - before[1]) / (here[0] - before[0]), 1.0), 10.0)
        step = min(max((goal - here[1]) / order, -2.0), 1.0)
        exposure = min(float(f"{system.exposure * math.exp(step):.2g}"), _MOST_EXPOSURE)
        if exposure == system.exposure:
            return
        system, before = replace(system, exposure=exposure), here
        yield system
