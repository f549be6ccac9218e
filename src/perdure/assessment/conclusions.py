"""From a method's findings to an assessment, with the figures that no method has a part in."""

import math
from dataclasses import replace
from typing import Any

from perdure.analyses.results import AllCopies, Availability, SpareCapacity, StopOutcome, WhatIf
from perdure.assessment.phases import any_of
from perdure.assessment.result import NEAR_CERTAIN, Assessment, Interrupted, Target
from perdure.assessment.verdict import verdict_on
from perdure.model import Model
from perdure.model.findings import Effort, Findings
from perdure.model.losses import Chance, Loss, Losses, ObjectLoss
from perdure.model.traffic import repair_traffic
from perdure.notes import Note, NoteKind, as_notes
from perdure.units import HOURS_PER_YEAR, format_number

# Below this, a mission with a loss seldom has two.
_UNLIKELY = 0.1


def conclude(model: Model, method: str, findings: Findings, effort: Effort) -> Assessment:
    if model.inventory.stuck:
        # The MTTDL would count on a repair that is not coming.
        findings = replace(findings, mttdl_hours=None, mttdl_interval=None)
    has_bytes = model.layout.usable_bytes is not None
    share = _mean_loss_share(model, findings)
    events = None
    if findings.mttdl_hours and has_bytes:
        events = HOURS_PER_YEAR / findings.mttdl_hours / (model.user_data / 1e15)
    notes = (*model.approximations, *findings.approximations, *_notes(model))
    notes += _lazy_notes(model, findings)
    figures: dict[str, Any] = vars(findings) | {"approximations": as_notes(NoteKind.METHOD, notes)}
    losses = figures.pop("losses") or _certain_loss(model)
    stops, steps = _stops(model)
    result = Assessment(
        stop=stops,
        rolling_order=steps,
        name=model.name,
        code=model.summary,
        method=method,
        mission_hours=model.mission,
        mean_loss_share=share,
        mean_loss_bytes=share * model.user_data if share and has_bytes else None,
        events_per_pb_year=events,
        target=_target(model, findings, events),
        layout=model.layout,
        what_if=(),
        spare_capacity=None,
        assumptions=model.assumptions,
        seed=effort.seed if findings.stopped else None,
        all_copies=_all_copies(model, losses.major_loss),
        repair_traffic=repair_traffic(model),
        cost_per_usable_tb=model.cost_per_usable_tb,
        **losses._asdict(),
        **figures,
    )
    # Nobody has the result yet, and a sweep would spend much of its time on copies.
    object.__setattr__(result, "verdict", verdict_on(model, result))
    if findings.stopped == "interrupt" or not (
        model.scenarios or model.outages or model.fail_in_place
    ):
        return result
    try:
        what_if = _what_if(model, effort.share(0.5 if model.outages else 1.0))
        spare = _spare_capacity(model, effort)
        availability = _availability(model, method, effort)
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    is_sampled = spare or any(each.interval or each.share_lost_interval for each in what_if)
    is_drawn = availability and (
        availability.read.object.interval or availability.write.object.interval
    )
    seed = effort.seed if is_sampled or is_drawn else result.seed
    return replace(
        result, what_if=what_if, spare_capacity=spare, availability=availability, seed=seed
    )


def _certain_loss(model: Model) -> Losses:
    """How much has gone is not known, so no more is known of one object."""
    struck = ObjectLoss(1.0, upper_bound=True, size_bytes=model.object_size)
    return Losses(Loss(1.0), Loss(1.0, upper_bound=True), struck)


def _all_copies(model: Model, major: Chance) -> AllCopies | None:
    if not model.backups:
        return None
    from perdure.analyses.all_copies import all_copies

    return all_copies(model, major)


def with_healthy(model: Model, result: Assessment, healthy: Assessment) -> Assessment:
    """A short mission's repair is not repeated all year, so the rest of the year is healthy."""
    result, share = replace(result, when_healthy=healthy), model.mission / HOURS_PER_YEAR
    first, rest = result.object, healthy.object
    if (
        share < 1
        and model.layout.failed + model.layout.spared
        and first
        and rest
        and first.loss_probability < NEAR_CERTAIN
    ):
        result = replace(result, object=any_of([first, rest], [share, 1 - share]))
    return replace(result, verdict=verdict_on(model, result))


def _mean_loss_share(model: Model, findings: Findings) -> float | None:
    """The data that the mission is expected to lose, over its expected number of losses."""
    probability, layout = findings.loss_probability, model.layout
    if findings.upper_bound or not findings.eafdl:
        return None
    is_degraded = layout.failed or layout.spared
    if probability <= (_UNLIKELY if is_degraded else NEAR_CERTAIN):
        losses = -math.log1p(-probability)
    elif findings.mttdl_hours and not is_degraded and all(p.memoryless for p in model.parts):
        losses = model.mission / findings.mttdl_hours
    else:
        return None
    return min(findings.eafdl * model.mission / HOURS_PER_YEAR / losses, 1.0)


def _target(model: Model, findings: Findings, events: float | None) -> Target | None:
    if (allowed := model.most_losses_per_pb_year) is None:
        return None
    if model.layout.margin < 0:
        return Target(allowed, False)
    if events is None or findings.mttdl_hours is None:
        return Target(allowed, None)
    least_mttdl = findings.mttdl_hours * events / allowed
    low, high = findings.mttdl_interval or (findings.mttdl_hours, findings.mttdl_hours)
    return Target(allowed, True if low >= least_mttdl else False if high < least_mttdl else None)


def _lazy_notes(model: Model, findings: Findings) -> tuple[Note, ...]:
    if not (findings.mttdl_hours and any(part.threshold > 1 for part in model.parts)):
        return ()
    settled = -math.expm1(-model.mission / findings.mttdl_hours)
    if (ratio := settled / findings.loss_probability) < 1.2:
        return ()
    text = (
        "Every stripe starts whole. Once the waiting under lazy repair has built up, a loss is "
        f"{format_number(ratio, 2)} times as likely."
    )
    return (Note(text, NoteKind.WEIGHTY),)


def _notes(model: Model) -> list[str]:
    notes = [
        f"The {name} margin may be higher: there are too many sets to try them all."
        for name, margin in {"drive": model.margin, **model.domain_margins}.items()
        if not margin.is_exact
    ]
    if model.fail_in_place and any(cluster.contagion for cluster in model.clusters):
        notes.append("The spare capacity leaves out the failures that contagion adds.")
    if model.fail_in_place and model.has_shocks:
        notes.append("The spare capacity takes the failures that shocks bring as independent.")
    if model.maintenance and model.maintenance.stops:
        from perdure.analyses.stopping.answers import stop_notes

        notes += stop_notes(model)
    return notes


def _stops(model: Model) -> tuple[tuple[StopOutcome, ...], tuple[StopOutcome, ...]]:
    if not (model.maintenance and model.maintenance.stops):
        return (), ()
    from perdure.analyses.stopping.answers import answer_stops

    return answer_stops(model)


def _what_if(model: Model, effort: Effort) -> tuple[WhatIf, ...]:
    if not model.scenarios:
        return ()
    from perdure.analyses.what_if import answer_scenarios

    return answer_scenarios(model, effort)


def _availability(model: Model, method: str, effort: Effort) -> Availability | None:
    if not model.outages:
        return None
    from perdure.analyses.availability.answer import assess_availability

    return assess_availability(model, effort, is_plain=method == "plain")


def _spare_capacity(model: Model, effort: Effort) -> SpareCapacity | None:
    if not model.fail_in_place:
        return None
    from perdure.analyses.spare_capacity import spare_capacity

    return spare_capacity(model, effort.seed)
