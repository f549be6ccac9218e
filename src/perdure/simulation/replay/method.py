"""How long to replay, and the findings that follow."""

import math
from dataclasses import replace

from perdure.errors import UnsupportedError
from perdure.model.features import Feature, check_supported
from perdure.model.findings import Effort, Findings, Stop
from perdure.model.harm import object_hits
from perdure.model.losses import CAUSES, Chance, in_a_year, losses_of
from perdure.model.shocks import FailureLog, earlier_within
from perdure.model.system import Model
from perdure.notes import Note, NoteKind
from perdure.simulation import plain
from perdure.simulation.common.probe_job import needs_from
from perdure.simulation.common.runner import Job, Runner
from perdure.simulation.notes import simulation_notes
from perdure.simulation.replay.job import HITS, KINDS, SHARE_LOST, ReplayJob
from perdure.units import HOURS_PER_YEAR, format_hours

# A log has no place for what would change its failures.
SUPPORTED = plain.SUPPORTED - {Feature.CONTAGION, Feature.PREDICTION, Feature.LAZY_CLUSTER}
_FIRST_COST, _FUTILE_COST = 5e4, 1e6


def solve(model: Model, effort: Effort) -> Findings:
    """Assess a model by the failures of its log, with no model of them."""
    check_supported(model, "replay", SUPPORTED)
    assert model.log
    if model.mission > model.log.span:
        raise UnsupportedError(
            f"the log covers only {format_hours(model.log.span)}; shorten the mission, or use the "
            "fitted shocks",
            key="method",
        )
    runner, job = Runner(effort), ReplayJob(model, model.log, effort.seed)
    runner.prepare(job)
    runner.run({job: math.ceil(_FIRST_COST / job.unit_cost)})
    kinds = {0, KINDS.index(effort.loss) if effort.loss in KINDS and model.reads_fail else 0}

    def wanted() -> dict[Job, int] | Stop:
        figures = [job.mean(kind) for kind in kinds]
        if not all(mean for mean, _ in figures):
            return (
                {job: 3 * job.units} if job.units * job.unit_cost < _FUTILE_COST else "no-loss-seen"
            )
        precision = max(high / mean - 1 for mean, (_, high) in figures)
        if effort.progress:
            effort.progress(job.chance(0).loss_probability, precision)
        more = math.ceil(job.units * min(8.0, 1.1 * (precision / effort.precision) ** 2 - 1))
        return "precision" if precision <= effort.precision else {job: more}

    return _findings(model, job, runner.refine(wanted))


def _findings(model: Model, job: ReplayJob, stopped: Stop) -> Findings:
    chances = {
        kind: job.chance(index) for index, kind in enumerate(KINDS[: 3 if model.reads_fail else 1])
    }
    totals, scale = job.totals / job.units, HOURS_PER_YEAR / model.mission
    (amount, (least, most)), (hits, (low, high)) = job.mean(SHARE_LOST), job.mean(HITS)
    if hits:
        share = float(object_hits(totals)) / hits
        ends = in_a_year(model, share * low), in_a_year(model, share * high)
        chances["object"] = Chance(in_a_year(model, share * hits), ends)
    else:
        chances["object"] = replace(
            chances["any"], loss_probability=in_a_year(model, chances["any"].loss_probability)
        )
    return Findings(
        loss_probability=chances["any"].loss_probability,
        interval=chances["any"].interval,
        upper_bound=chances["any"].upper_bound,
        mttdl_hours=None,
        eafdl=scale * amount or None,
        eafdl_interval=(scale * least, scale * most) if amount else None,
        causes=dict(zip(job.names, (job.causes / (job.causes.sum() or 1.0)).tolist(), strict=True)),
        approximations=(*_notes(model, job.log), *simulation_notes(model, is_plain=True)),
        stopped=stopped,
        losses=losses_of(model, chances, totals, needs_from(job.needs, job.names[len(CAUSES) :])),
    )


def _notes(model: Model, log: FailureLog) -> list[Note]:
    fatal = min(part.tolerated for part in model.parts) + 1
    repair = max(drive.mean_repair for drive in model.kinds_of_drive)
    events = int((earlier_within(log, 0, repair) == fatal - 1).sum())
    name = log.names[0]
    evidence = (
        f"The log has {events:,} occasion{'s' * (events != 1)} when {fatal} drives of one {name} "
        "failed within a repair. The interval is for the placing alone, and leaves out the luck of "
        "the log."
    )
    return [
        Note(evidence, NoteKind.WEIGHTY),
        Note(
            "The log's failures replace the drives' failure rates, ages and shocks, and each is "
            "taken to destroy its drive's data. A log shows no MTTDL.",
            NoteKind.METHOD,
        ),
    ]
