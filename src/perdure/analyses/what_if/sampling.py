"""Answers for failures at random, by trying every set of them or a sample of the sets."""

import math
from itertools import combinations

import numpy as np

from perdure.analyses.what_if.gates import hypergeometric
from perdure.analyses.what_if.scenario_loss import Loss, ScenarioLoss
from perdure.intervals import UNSEEN, Estimate, binomial_interval, mean_interval
from perdure.model.findings import EAFDL_SLACK, Effort, Stop
from perdure.model.overlaps import distinct_rows
from perdure.simulation.common.stopping import sample_until_done

# Work is counted in entries looked at, so that one seed gives one answer. This is a few seconds.
_WORK, _WORK_A_TRIAL, _AT_PRECISION = 80_000_000, 4000, 0.01
_BATCH, _MOST_SETS = 20, 5000


def try_every_set(scenario_loss: ScenarioLoss, failing: int) -> tuple[Estimate, Estimate] | None:
    """The chance of loss and the share lost; None if there are too many sets."""
    things = scenario_loss.things
    fewer = min(failing, len(things) - failing)
    if fewer > math.log2(_MOST_SETS) or (sets := math.comb(len(things), fewer)) > _MOST_SETS:
        return None
    if sets * scenario_loss.loss(things[:failing]).work > _WORK:
        return None
    losses = [
        scenario_loss.loss(np.array(chosen)) for chosen in combinations(things.tolist(), failing)
    ]
    chance, share = np.mean([loss[:2] for loss in losses], axis=0).tolist()
    return Estimate(chance), Estimate(share)


def sample(
    scenario_loss: ScenarioLoss, failing: int, effort: Effort, *, needs_share: bool = True
) -> tuple[Estimate, Estimate]:
    """The chance of loss and the share lost, whose interval holds only if it is needed."""
    stream = np.random.default_rng(effort.seed)

    def unforced() -> tuple[float, Loss]:
        return 1.0, scenario_loss.loss(stream.choice(scenario_loss.things, failing, replace=False))

    for_chance = for_share = unforced
    heaviest = 1.0
    if not (scenario_loss.cluster.spread or scenario_loss.is_inside_arrays):
        if sum(unforced()[1].is_lost for _ in range(_BATCH)) < 0.7 * _BATCH:
            forcing = _Forcing(scenario_loss, failing, stream)
            for_chance = for_share = forcing.trial
            heaviest = forcing.heaviest()
        elif needs_share and scenario_loss.extent != "pool":
            # Left alone, trials could miss a few blocks that hold much of the data.
            for_share = _Forcing(scenario_loss, failing, stream).trial
    chances, shares, work = _Mean(), _Mean(), 0
    budget = _WORK * max(_AT_PRECISION / effort.precision, 1) ** 2

    def run(trials: int) -> None:
        nonlocal work
        for _ in range(trials):
            weight, loss = for_chance()
            chances.add(weight * loss.is_lost)
            work += loss.work + _WORK_A_TRIAL
            if for_share is not for_chance:
                weight, loss = for_share()
                work += loss.work + _WORK_A_TRIAL
            shares.add(weight * loss.share)

    def estimates() -> tuple[Estimate, Estimate]:
        chance = chances.estimate(heaviest, is_chance=True)
        return chance, chance if scenario_loss.extent == "pool" else shares.estimate(heaviest)

    def wanted() -> int | Stop:
        chance, share = estimates()
        is_precise = chance.is_within(effort.precision) and (
            not needs_share or share.is_within(EAFDL_SLACK * effort.precision)
        )
        return "precision" if is_precise else _BATCH

    run(_BATCH)
    sample_until_done(wanted, run, effort.deadline, lambda: work > budget)
    return estimates()


class _Mean:
    def __init__(self) -> None:
        self._trials, self._hits, self._sum, self._squares, self._cubes = 0, 0, 0.0, 0.0, 0.0
        self._scale = self._largest = 0.0

    def add(self, value: float) -> None:
        # Scaled, since the square of a tiny weight would be lost.
        self._scale = self._scale or value
        self._trials += 1
        if value:
            self._hits += 1
            self._sum += value / self._scale
            self._squares += (value / self._scale) ** 2
            self._cubes += (value / self._scale) ** 3
            self._largest = max(self._largest, value)

    def estimate(self, heaviest: float, *, is_chance: bool = False) -> Estimate:
        """The wider of Student's interval and Wilson's, which holds for few hits or few misses.

        It leaves room for values not yet met. For a chance, those are the heaviest weights: where
        most stripes crowd onto a few blocks, the rest are seldom tried. For a share, they are
        taken to be twice the largest so far.
        """
        low, high = binomial_interval(self._hits, self._trials)
        if not self._hits:
            bound = min(heaviest * high, 1.0)
            return Estimate(bound, (0.0, bound), is_bound=True)
        mean, a_hit = self._sum / self._trials, self._sum / self._hits
        least, most = mean_interval(self._trials, self._sum, self._squares, self._cubes)
        room = heaviest - self._largest if is_chance else self._largest
        unseen = UNSEEN * room / self._scale / self._trials
        above = math.hypot(max(most, high * a_hit) - mean, unseen)
        ends = (mean, min(least, low * a_hit), mean + above)
        value, low, high = (min(end * self._scale, 1.0) for end in ends)
        return Estimate(value, (low, high))


class _Forcing:
    """Karp and Luby's estimator for a union, which sees a loss however rare it is.

    A stripe is threatened when as many of its blocks fail as could be fatal. Each trial picks a
    stripe by its chance of that, makes it so, and is weighted by the expected number of threatened
    stripes over the number found.
    """

    def __init__(
        self, scenario_loss: ScenarioLoss, failing: int, stream: np.random.Generator
    ) -> None:
        self._scenario_loss, self._failing, self._stream = scenario_loss, failing, stream
        self._cases, weights = [], []
        for rows in scenario_loss.rows:
            marks = np.column_stack([rows.crowds[:, 0], rows.fewest])
            for blocks, fewest in marks[distinct_rows(marks)[0]].tolist():
                alike = np.flatnonzero((marks[:, 0] == blocks) & (marks[:, 1] == fewest))
                chances = hypergeometric(len(scenario_loss.things), failing, blocks)
                for taken in range(fewest, blocks + 1):
                    self._cases.append((rows.blocks, alike, taken))
                    weights.append(len(alike) * chances[taken])
        self._upto = np.cumsum(weights)
        self._expected_threats = float(self._upto[-1])

    def heaviest(self) -> float:
        """The greatest weight. Stripes on the very same blocks are always threatened together."""
        # One lone stripe settles it, and spares sorting the whole map.
        if any(self.trial()[1].threatened == 1 for _ in range(_BATCH)):
            return self._expected_threats
        copies = (
            distinct_rows(np.sort(rows.blocks, axis=1))[1] for rows in self._scenario_loss.rows
        )
        return self._expected_threats / min(int(each.min()) for each in copies)

    def trial(self) -> tuple[float, Loss]:
        stream, things = self._stream, self._scenario_loss.things
        case = np.searchsorted(self._upto[:-1], stream.random() * self._upto[-1], "right")
        blocks, alike, taken = self._cases[case]
        own = np.unique(blocks[alike[stream.integers(len(alike))]])
        own, rest = stream.permutation(own[own >= 0]), max(self._failing - taken, 0)
        others = stream.choice(things, min(rest + len(own), len(things)), replace=False)
        others = others[(others[:, None] != own).all(axis=1)][:rest]
        loss = self._scenario_loss.loss(np.concatenate([own[:taken], others]))
        return self._expected_threats / loss.threatened, loss
