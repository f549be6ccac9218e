"""Where the chain of nodes and the simulator, which expose read errors differently, disagree."""

from collections.abc import Callable
from dataclasses import replace

from perdure.assessment.result import Assessment
from perdure.assessment.verdict import MOST_SECTOR_LOSS
from perdure.errors import InputError
from perdure.model import Model
from perdure.model.findings import Effort
from perdure.notes import Note, NoteKind
from perdure.units import HOURS_PER_YEAR, format_number

# Further than this from a limit, the other method is not asked.
_NEAR = 30


def with_second_opinion(
    model: Model,
    result: Assessment,
    assess_by: Callable[[Model, str, Effort], Assessment],
    effort: Effort,
) -> Assessment:
    """The result, with a warning if the other method's verdict is not the same."""
    is_declustered = model.clusters and all(cluster.spread for cluster in model.clusters)
    if not (is_declustered and _is_near_a_limit(result) and result.method != "replay"):
        return result
    method = "simulation" if result.method == "markov" else "markov"
    bare = replace(model, scenarios=(), outages=None, fail_in_place=None)
    try:
        other = assess_by(bare, method, replace(effort, precision=0.05, progress=None))
    except InputError:
        return result
    if (says := _other_verdict(result, other)) is None:
        return result
    text = (
        f"by --method {method} it {says}. The two differ on read errors: the chain exposes each "
        "drive's whole capacity, as Rao, Hafner and Golding do, and the other methods only the "
        "data that a rebuild has yet to read."
    )
    note = Note.warning(text, NoteKind.METHOD)
    return replace(result, approximations=(*result.approximations, note))


def _is_near_a_limit(result: Assessment) -> bool:
    if not (sector := result.sector_loss) or not sector.loss_probability or sector.upper_bound:
        return False
    shares = [sector.loss_probability * HOURS_PER_YEAR / result.mission_hours / MOST_SECTOR_LOSS]
    if result.target and result.events_per_pb_year:
        shares.append(result.events_per_pb_year / result.target.events_per_pb_year)
    return any(1 / _NEAR < share < _NEAR for share in shares)


def _other_verdict(ours: Assessment, theirs: Assessment) -> str | None:
    if not (ours.verdict and theirs.verdict and ours.sector_loss and theirs.sector_loss):
        return None
    if ours.target and theirs.target and {ours.target.met, theirs.target.met} == {True, False}:
        events = format_number(theirs.events_per_pb_year or 0)
        meets = "meets" if theirs.target.met else "misses"
        return f"{meets} the target, with {events} losses a PB-year"
    most = MOST_SECTOR_LOSS * ours.mission_hours / HOURS_PER_YEAR
    is_split = (ours.sector_loss.loss_probability > most) != (
        theirs.sector_loss.loss_probability > most
    )
    if is_split and ours.verdict.level != theirs.verdict.level:
        return f"is {theirs.verdict.level}"
    return None
