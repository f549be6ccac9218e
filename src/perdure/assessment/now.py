"""The next day of a system that has something wrong, and what each remedy is worth."""

from collections.abc import Callable, Collection
from dataclasses import replace

from perdure.assessment.actions import remedies
from perdure.assessment.result import Action, Assessment, Now
from perdure.build import resolve
from perdure.model.findings import Effort, Findings
from perdure.model.losses import Chance, LossKind
from perdure.model.repair_time import hours_to_repair
from perdure.model.system import Model
from perdure.spec import System
from perdure.spec.keys import count_drives
from perdure.spec.overrides import flatten

HOURS = 24.0
# The inputs are known far less well than this.
_PRECISION, _PRECISION_OF_ACTIONS, _MOST_SECONDS = 0.03, 0.05, 1.0


def needs_attention(model: Model) -> bool:
    layout = model.layout
    return bool(layout.failed or layout.ailing or model.inventory.alerts)


def now_of(
    system: System,
    model: Model,
    healthy: Model,
    solve: Callable[[Model, Effort], Findings],
    effort: Effort,
) -> Now:
    found = remedies(model)
    rough = replace(
        effort, work=min(effort.work, _MOST_SECONDS), progress=None, loss="any", needs_mttdl=False
    )
    runs_left = 2 + len(found)

    def in_a_day(one: Model, precision: float, loss: LossKind = "any") -> Findings:
        nonlocal runs_left
        runs_left -= 1
        own = replace(rough, precision=max(effort.precision, precision), loss=loss)
        findings = solve(replace(one, mission=HOURS), own.share(1 / (runs_left + 1)))
        if findings.stopped == "interrupt":
            raise KeyboardInterrupt
        return findings

    today = in_a_day(model, _PRECISION, "major")
    usual = today if healthy is model else in_a_day(healthy, _PRECISION)
    ranked, troubled = [], {*model.inventory.failed, *model.inventory.symptoms}
    for action, drives in found:
        is_all = troubled == set(drives) and not model.layout.spared
        after = (
            usual if is_all else in_a_day(resolve(_mended(system, drives)), _PRECISION_OF_ACTIONS)
        )
        removed = max(1 - after.loss_probability / today.loss_probability, 0.0)
        action = replace(action, risk_removed=None if today.upper_bound else removed)
        ranked.append((-removed, action))
    ranked.sort(key=lambda one: one[0])
    alerts = map(Action, dict.fromkeys(alert.action for alert in model.inventory.alerts))
    major = today.losses.major_loss if today.losses else Chance(1.0)
    will_heal = model.layout.margin >= 0 and not model.inventory.stuck
    will_heal &= not any(0 < len(group.failed) < group.threshold for group in model.groups)
    return Now(
        today.loss_probability,
        today.interval,
        today.upper_bound,
        hours=HOURS,
        ratio=None
        if today.upper_bound or usual.upper_bound
        else today.loss_probability / usual.loss_probability,
        major_loss=Chance(major.loss_probability, major.interval, major.upper_bound),
        hours_to_full_redundancy=hours_to_repair(model) if will_heal else None,
        actions=(*alerts, *(action for _, action in ranked)),
    )


def _mended(system: System, drives: Collection[int]) -> System:
    changes: dict[str, object] = {
        "what_if": None,
        "maintenance.stop": None,
        "maintenance.lasts": None,
    }
    changes["drives.failed"] = [drive for drive in system.drives.failed if drive not in drives]
    if given := system.drives.symptoms:
        each = (
            given if isinstance(given, tuple) else [given] * count_drives(flatten(system.to_dict()))
        )
        changes["drives.symptoms"] = ["" if n in drives else text for n, text in enumerate(each)]
    return system.replace(changes)


def with_now(result: Assessment, now: Now) -> Assessment:
    """The next step is the best of the actions, unless a weak layout matters more."""
    verdict, healthy = result.verdict, result.when_healthy and result.when_healthy.verdict
    is_ailing = result.layout.ailing and healthy and healthy.level == "sound"
    if verdict and now.actions and (verdict.level != "weak" or is_ailing):
        step = now.actions[0].action
        if verdict.level == "lost":
            step += " Failing that, restore from a backup."
        verdict = replace(verdict, next_step=step)
    return replace(result, now=now, verdict=verdict)
