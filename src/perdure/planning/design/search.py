"""Walking through the layouts from the cheapest, and keeping those worth showing."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from perdure import clock
from perdure.assessment import Assessment
from perdure.assessment.in_field import with_field
from perdure.build import resolve
from perdure.errors import InputError
from perdure.planning.design.goal import Goal
from perdure.planning.design.request import Request
from perdure.planning.design.screening import least_shortfall
from perdure.planning.design.space import (
    Candidate,
    candidates,
    fits,
    keys_of,
    may_survive,
    system_of,
)
from perdure.planning.design.trial import Outcome, Trial, judge
from perdure.planning.options import (
    Run,
)
from perdure.simulation.common.remote import run_each
from perdure.spec import System

# A dearer design is shown if it has this share of the rebuild traffic, or of the risk.
LESS_TRAFFIC, LESS_RISK, MOST_DESIGNS = 0.5, 0.1, 4
# One layout that is hard to settle must leave time for the others.
_SHARE_OF_TIME, _SHARE_FOR_WHY = 1 / 3, 0.2
_SECONDS_FOR_THE_FIELD = 3
TOO_LARGE, FRAGILE, SCREENED = "too large", "fragile", "screened"


class Tried(NamedTuple):
    candidate: Candidate
    system: System
    assessment: Assessment


class Search:
    """`fates` counts what became of each layout up to the best; `doubts` could have beaten it."""

    def __init__(
        self,
        request: Request,
        run: Run,
        progress: Callable[[int, int], None] | None,
        most: int = MOST_DESIGNS,
    ) -> None:
        self.request, self._run, self._progress = request, run, progress
        self._deadline, self._most = clock.now() + run.seconds, most
        self.layouts = sorted(candidates(request), key=self._rank)
        self.kept: list[Tried] = []
        self.missed: list[Tried] = []
        self.doubts: list[Candidate] = []
        self.screened: dict[Candidate, float] = {}
        self.refusals: list[tuple[Candidate, InputError]] = []
        self.fates: Counter[str] = Counter()
        self.stopped: str | None = None

    def run(self) -> None:
        done = 0
        try:
            for _, equals in groupby(self.layouts, key=self._rank):
                if len(self.kept) >= self._most:
                    return
                tier = list(equals)
                self._try(tier)
                if self.stopped:
                    return
                done += len(tier)
                if self._progress:
                    self._progress(done, len(self.layouts))
            if not self.kept and self._most > 1:
                self._find_nearest()
        except KeyboardInterrupt:
            self.stopped = "interrupt"

    def add_one_for_the_field(self) -> None:
        """If the best design misses the goal in the field, look for the cheapest that keeps it."""
        goal, seconds = self.request.goal, min(self._allowance(), _SECONDS_FOR_THE_FIELD)
        if self.stopped or not self.kept or goal.holds_in_field(self.kept[0].assessment):
            return
        request = replace(self.request, settings=self.request.settings | {"shocks": "field"})
        other = Search(request, self._run.within(seconds), None, most=1)
        other.layouts = [
            one for one in other.layouts if self._rank(one) >= self._rank(self.kept[0].candidate)
        ]
        other.run()
        self.stopped = other.stopped if other.stopped == "interrupt" else None
        if other.kept and (best := other.kept[0].candidate) not in [
            one.candidate for one in self.kept
        ]:
            system = system_of(keys_of(self.request, best))
            (outcome,) = self._judge([(best, system, goal)])
            if outcome.verdict == "met" and outcome.assessment:
                added = Tried(best, system, self._with_field(system, outcome.assessment))
                self.kept = sorted(
                    [*self.kept[: MOST_DESIGNS - 1], added],
                    key=lambda one: self._rank(one.candidate),
                )

    @property
    def seconds_left(self) -> float:
        return self._deadline - clock.now()

    def again(self, request: Request, seconds: float) -> "Search":
        """A search that is run for the first design of another request."""
        other = Search(request, self._run.within(seconds), None, most=1)
        other.run()
        if other.stopped == "interrupt":
            self.stopped = other.stopped
        return other

    def risk_if_domains_fail(self, name: str, afr: str) -> float | None:
        """Roughly, for the first design; None if there is no time to find it."""
        system = self.kept[0].system.replace({f"domains.{name}.afr": afr})
        run = replace(self._run, precision=0.2, scheduler=None, in_field=False)
        try:
            result = run.within(min(self._allowance(), _SECONDS_FOR_THE_FIELD)).assess(system)
        except InputError:
            return None
        except KeyboardInterrupt:
            self.stopped = "interrupt"
            return None
        return None if result.stopped == "time-limit" else self.request.goal.risk(result)

    def _rank(self, candidate: Candidate) -> float:
        return candidate.drives if self.request.usable else -candidate.data_drives

    def _try(self, tier: list[Candidate]) -> None:
        """Of layouts that cost the same, the safest is kept first, in the field too."""
        is_first = not self.kept
        wanted = []
        for candidate in tier:
            if self._is_late():
                return
            if (goal := self._goal_for(candidate)) and (system := self._admit(candidate, goal)):
                wanted.append((candidate, system, goal))
        met = []
        for (candidate, system, _), outcome in zip(wanted, self._judge(wanted), strict=True):
            if outcome.verdict == "met" and outcome.assessment:
                met.append(Tried(candidate, system, self._with_field(system, outcome.assessment)))
            if is_first:
                self._record(candidate, system, outcome)
            if outcome.verdict == "out of time":
                self._is_late()
        for tried in sorted(met, key=lambda one: self.request.goal.worst_risk(one.assessment)):
            goal = self._goal_for(tried.candidate)
            if goal and goal.verdict(tried.assessment, 1) and len(self.kept) < self._most:
                self.kept.append(tried)

    def _with_field(self, system: System, result: Assessment) -> Assessment:
        effort = replace(self._run, scheduler=None).within(self._allowance()).effort()
        return with_field(system, resolve(system), result, effort)

    def _goal_for(self, candidate: Candidate) -> Goal | None:
        """What it must achieve to be worth showing beside those kept; None if it cannot be."""
        goal = self.request.goal
        if not self.kept:
            return goal
        if candidate.padded:
            return None
        if candidate.stripe.reads <= LESS_TRAFFIC * min(
            one.candidate.stripe.reads for one in self.kept
        ):
            return goal
        first, *others = (goal.risk(one.assessment) for one in self.kept)
        is_sturdier = candidate.stripe.tolerated > self.kept[0].candidate.stripe.tolerated
        if not is_sturdier or any(risk <= LESS_RISK * first for risk in others):
            return None
        return replace(goal, loss_probability=LESS_RISK * first) if first else None

    def _admit(self, candidate: Candidate, goal: Goal) -> System | None:
        """Its system, unless it is ruled out without simulation."""
        request, fate = self.request, None
        if not fits(request, candidate):
            fate = TOO_LARGE
        elif not may_survive(request, candidate):
            fate = FRAGILE
        elif (shortfall := least_shortfall(request, candidate, goal)) > 1:
            fate, self.screened[candidate] = SCREENED, shortfall
        else:
            try:
                if system := self._surviving(candidate):
                    return system
                fate = FRAGILE
            except InputError as error:
                fate = "refused"
                if not self.kept:
                    self.refusals.append((candidate, error))
        self.fates[fate] += not self.kept
        return None

    def _surviving(self, candidate: Candidate) -> System | None:
        system = system_of(keys_of(self.request, candidate))
        model, survive = resolve(system), self.request.goal.survive
        return None if survive and model.layout.domain_margins[survive[1]] < survive[0] else system

    def _judge(self, wanted: list[tuple[Candidate, System, Goal]]) -> Iterator[Outcome]:
        if not wanted:
            return
        local = replace(self._run, scheduler=None)
        trials = (Trial(system, goal, self._allowance(), local) for _, system, goal in wanted)
        outcomes = run_each(judge, trials, scheduler=self._run.scheduler)
        for _ in wanted:
            # On a cluster, trials may still be queued when the time is up.
            outcome = Outcome("out of time") if self._is_late() else next(outcomes)
            if self._run.scheduler:
                # The clock here did not stop while a worker compiled.
                self._deadline += outcome.seconds_compiling
            yield outcome

    @property
    def _end(self) -> float:
        """With no design yet, some time is kept for finding out why."""
        is_empty = not self.kept and self._most > 1
        return self._deadline - _SHARE_FOR_WHY * self._run.seconds * is_empty

    def _allowance(self) -> float:
        return min(self._end - clock.now(), _SHARE_OF_TIME * self._run.seconds)

    def _is_late(self) -> bool:
        if clock.now() >= self._end:
            self.stopped = "time-limit"
        return self.stopped is not None

    def _record(self, candidate: Candidate, system: System, outcome: Outcome) -> None:
        self.fates[outcome.verdict] += 1
        if outcome.verdict in ("too close", "out of time"):
            self.doubts.append(candidate)
        if outcome.refusal:
            self.refusals.append((candidate, InputError(outcome.refusal)))
        elif outcome.verdict == "missed" and outcome.assessment:
            self.missed.append(Tried(candidate, system, outcome.assessment))

    def _find_nearest(self) -> None:
        """Assess the most promising of the layouts screened out, to say how near they come."""
        for candidate in sorted(self.screened, key=self.screened.__getitem__)[:3]:
            try:
                system = self._surviving(candidate)
            except InputError as error:
                self.refusals.append((candidate, error))
                continue
            if system and clock.now() < self._end:
                (outcome,) = self._judge([(candidate, system, self.request.goal)])
                if outcome.verdict == "missed" and outcome.assessment:
                    self.missed.append(Tried(candidate, system, outcome.assessment))
