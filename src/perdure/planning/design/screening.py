"""Ruling a layout out without simulating it.

The direct-path method assesses a stand-in that is no riskier than the layout: nothing but drives
fails, and an LRC is only one of its local groups with the global parities. The layout is ruled out
if even that misses the goal by a wide margin.
"""

import math
from typing import Any

from perdure.analytic import markov
from perdure.analytic.direct_path.exposure import exposure_of
from perdure.analytic.direct_path.fidelity import windows_of
from perdure.build import resolve
from perdure.build.shocks import shock_tables, stand_in
from perdure.codes import parse_code
from perdure.errors import InputError
from perdure.model import Model
from perdure.model.findings import NO_SAMPLING
from perdure.model.losses import READ_ERRORS
from perdure.model.renewal import mission_rate
from perdure.planning.design.goal import Goal
from perdure.planning.design.request import Request
from perdure.planning.design.space import Candidate, Stripe, keys_of, system_of
from perdure.planning.options import Run
from perdure.simulation.common.shocks import hit_chances
from perdure.units import HOURS_PER_YEAR, parse_fraction, parse_hours

# The second is for where the method says that it approximates.
MARGIN, ROUGH_MARGIN = 2, 20
_MOST_OF_MISSION = 0.25
_LEFT_OUT = (
    "shocks",
    "log",
    "bursts",
    "contagion",
    "availability",
    "domains",
    "placement",
    "backups",
)


def least_shortfall(request: Request, candidate: Candidate, goal: Goal) -> float:
    """By what factor the layout misses the goal at the least; zero if nothing can be said."""
    by_shock = _by_one_shock(request, candidate, goal)
    return by_shock if by_shock > 1 else max(by_shock, _without_shocks(request, candidate, goal))


def _by_one_shock(request: Request, candidate: Candidate, goal: Goal) -> float:
    """An instant shock that hits more of a stripe's drives than it tolerates is a major loss."""
    stripe, names = candidate.stripe, list(request.domains)
    shocks = [t for t in shock_tables(request.settings) if not parse_hours(t.get("over", 0))]
    if candidate.local or not (shocks and goal.loss_probability and goal.loss in ("any", "major")):
        return 0.0
    model = resolve(
        system_of(
            {"code": "rep1"}
            | {
                k: v
                for k, v in request.settings.items()
                if k.startswith(("drives.", "mission", "models", "prediction.share"))
            }
        )
    )
    failures, losses = mission_rate(model.groups[0].drives[0], model.mission) * model.mission, 0.0
    for shock in shocks:
        name, hits = stand_in(shock["within"], names, False), parse_fraction(shock["hits"])
        together = (
            stripe.width if name in ("group", "system") else stripe.width // request.domains[name]
        )
        fatal = stripe.width - stripe.data + 1
        if together >= fatal:
            chance = hit_chances(together, hits, fatal)[-1]
            stripes = candidate.drives // stripe.width if chance * candidate.drives < 0.1 else 1
            losses += parse_fraction(shock["share"]) * failures / hits * chance * stripes
    return -math.expm1(-losses) / goal.loss_probability / MARGIN


def _without_shocks(request: Request, candidate: Candidate, goal: Goal) -> float:
    if (by_chain := _by_chain_of_nodes(request, candidate, goal)) > 1 or candidate.local:
        return by_chain
    keys = _stand_in(request, candidate)
    if keys is None or not (goal.loss_probability or goal.eafdl or goal.events):
        return 0.0
    try:
        system = system_of(keys)
        result = Run("direct-path", in_field=False).assess(system)
    except InputError:
        return 0.0
    if result.approximations and _is_out_of_its_depth(resolve(system)):
        return 0.0
    chance = goal.risk(result)
    if candidate.placement == "random" and goal.loss in ("any", "major"):
        # A map has fewer fatal sets of drives, but exposes as much data to read errors.
        chance *= result.causes[READ_ERRORS] * (goal.loss == "any")
    # An LRC's stand-in says nothing of how much is lost.
    chance *= not (goal.loss == "object" and candidate.stripe.groups)
    shortfalls = [chance / goal.loss_probability] if goal.loss_probability else []
    if goal.eafdl and result.eafdl and not candidate.stripe.groups:
        shortfalls.append(result.eafdl / goal.eafdl)
    if goal.events and candidate.placement != "random" and not candidate.stripe.groups:
        shortfalls.append((result.events_per_pb_year or 0) / goal.events)
    is_rough = result.approximations or candidate.placement == "random"
    return max(shortfalls, default=0.0) / (ROUGH_MARGIN if is_rough else MARGIN)


def _by_chain_of_nodes(request: Request, candidate: Candidate, goal: Goal) -> float:
    """The chains of Rao, Hafner and Golding, which hold for the repair that they describe."""
    keys = keys_of(request, candidate)
    if not goal.events or keys.get("repair.policy") != "parallel":
        return 0.0
    try:
        model = resolve(system_of(keys))
        hours = markov.solve(model, NO_SAMPLING).mttdl_hours or math.inf
    except InputError:
        return 0.0
    return HOURS_PER_YEAR / hours / (model.user_data / 1e15) / goal.events / ROUGH_MARGIN


def _is_out_of_its_depth(model: Model) -> bool:
    """With repairs long beside the mission or the time between failures, no margin is enough."""
    for exposure in map(exposure_of, model.parts):
        length, window = windows_of(exposure)
        failures = exposure.raisers[0] * mission_rate(exposure.drive, model.mission) * window
        if length > _MOST_OF_MISSION * model.mission or failures > 1:
            return True
    return False


def _stand_in(request: Request, candidate: Candidate) -> dict[str, Any] | None:
    given, stripe = keys_of(request, candidate), candidate.stripe
    has_own_map = candidate.placement == "copysets" or "placement.stripes" in request.settings
    # A dRAID is rebuilt faster than the time given for one drive.
    if has_own_map or (candidate.spares and "repair.rebuild" in given):
        return None
    keys = {key: value for key, value in given.items() if key.split(".")[0] not in _LEFT_OUT}
    keys.pop("repair.replacement", None)
    core = Stripe(stripe.data // max(stripe.groups, 1), stripe.tolerated)
    keys["code"] = str(core)
    if candidate.placement == "clustered":
        keys.pop("repair.link", None)
        return keys | {"drives.count": candidate.drives // stripe.width * core.width}
    kept = ("size", "across", "per_domain", "spread")
    keys |= {key: value for key, value in given.items() if key.rpartition(".")[2] in kept}
    if candidate.spares:
        keys |= {"placement.spread": parse_code(candidate.code).width, "repair.policy": "priority"}
    if candidate.placement == "random":
        keys.setdefault("repair.policy", "parallel")
    return keys | {"placement.kind": "declustered"}
