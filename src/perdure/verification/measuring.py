"""Getting one side's figures, with their errors."""

from dataclasses import dataclass
from importlib import import_module

from perdure.analyses.availability.answer import assess_availability
from perdure.analyses.what_if import answer_scenarios
from perdure.analytic import direct_path
from perdure.assessment.conclusions import conclude
from perdure.assessment.dispatch import METHODS
from perdure.assessment.doubt import doubts_loss, doubts_mttdl
from perdure.assessment.result import chance_of
from perdure.intervals import Interval, Z, mean_interval
from perdure.model import Model
from perdure.model.findings import NO_SAMPLING, Effort
from perdure.model.losses import LOSS_KINDS
from perdure.model.traffic import repair_traffic
from perdure.simulation.cluster.stripe_trials import StripeTrials
from perdure.simulation.common.packing import new_stream
from perdure.units import HOURS_PER_YEAR
from perdure.verification.brute_force import chance_of_loss
from perdure.verification.claims import EAFDL, KINDS, LOSS, MTTDL, Side

WHAT_IF = "what_if.loss_probability"
BYTES_READ = "repair_traffic.bytes_per_year"
AVAILABILITY = tuple(
    f"availability.{use}.{extent}" for use in ("read", "write") for extent in ("object", "any_data")
)


@dataclass(frozen=True)
class Figure:
    """`interval` is at 95%, and None if nothing was sampled."""

    value: float
    interval: Interval | None = None
    upper_bound: bool = False

    @property
    def error(self) -> float:
        """The relative standard error."""
        if self.interval is None or self.upper_bound:
            return 0.0
        low, high = self.interval
        return max(high - self.value, self.value - low) / Z / self.value


def measure(side: Side, effort: Effort, *, keep_doubted: bool = False) -> dict[str, Figure]:
    """Every figure that the side's method gives and stands by."""
    model = side.model
    if side.question == "availability":
        found = assess_availability(model, effort, is_plain=side.method == "plain")
        times = (found.read.object, found.read.any_data, found.write.object, found.write.any_data)
        return {
            name: Figure(time.unavailability, time.interval, time.upper_bound)
            for name, time in zip(AVAILABILITY, times, strict=True)
            # Plain histories give a bound only where they saw too little.
            if not (time.upper_bound and side.method == "plain")
        }
    if side.question == "traffic":
        return {
            BYTES_READ: _counted_reads(model, effort) if side.method == "plain" else _reads(model)
        }
    if side.method == "brute force":
        chance, interval = chance_of_loss(model, effort.seed, effort.precision)
        return {WHAT_IF: Figure(chance, interval)} if chance or not interval else {}
    if side.question == "what-if":
        (answer,) = answer_scenarios(model, effort)
        return {WHAT_IF: Figure(answer.loss_probability, answer.interval, answer.upper_bound)}
    findings = import_module(METHODS[side.method]).solve(model, effort)
    result = conclude(model, side.method, findings, effort)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    if doubts_mttdl(result) and not keep_doubted:
        return {}
    figures = {LOSS: Figure(result.loss_probability, result.interval, result.upper_bound)}
    if result.mttdl_hours:
        figures[MTTDL] = Figure(result.mttdl_hours, result.mttdl_interval)
    if result.eafdl:
        figures[EAFDL] = Figure(result.eafdl, result.eafdl_interval)
    for name, kind in zip(KINDS, LOSS_KINDS[1:], strict=True):
        loss = chance_of(result, kind)
        if loss.loss_probability and not (loss.upper_bound or doubts_loss(result, kind)):
            figures[name] = Figure(loss.loss_probability, loss.interval)
    return figures


def _reads(model: Model) -> Figure:
    traffic = repair_traffic(model)
    assert traffic
    return Figure(traffic.bytes_per_year)


def _counted_reads(model: Model, effort: Effort) -> Figure:
    """Over so many lives that the whole start does not show."""
    (cluster,) = model.clusters
    hours, runs = 300 * cluster.levels[0].kinds[0].life.mean, 16
    reads = StripeTrials(model, cluster).bytes_read(new_stream(effort.seed), hours, runs)
    yearly = reads * HOURS_PER_YEAR / hours
    sums = (float((yearly**power).sum()) for power in (1, 2, 3))
    return Figure(float(yearly.mean()), mean_interval(runs, *sums))


def direct_path_notes(model: Model) -> tuple[str, ...]:
    return direct_path.solve(model, NO_SAMPLING).approximations
