"""Where the Markov method departs from a model."""

from perdure.codes import Mds
from perdure.methods.damage import read_risk
from perdure.system import Group, Model

_TOLERANCE = 0.02


def is_exact(model: Model) -> bool:
    """Whether the chains give the model's own loss probability and MTTDL."""
    return not departures(model) and all(len(set(group.drives)) == 1 for group in model.groups)


def departures(model: Model) -> list[str]:
    """The approximations that touch the loss probability and the MTTDL."""
    notes = []
    repairable = [group for group in model.groups if group.code.margin()]
    if not all(group.memoryless for group in model.groups):
        notes.append(
            "The Markov chain has no ageing: it takes the mean failure rate over the mission, "
            "and the long-run rate for the MTTDL. The simulator models it."
        )
    drives = {drive for group in repairable for drive in group.drives}
    if any(drive.delay.mean or not drive.rebuild.memoryless for drive in drives):
        notes.append("The Markov chain makes each repair time exponential, with the same mean.")
    if any(_misjudges_read_errors(group) for group in repairable):
        notes.append(
            "The Markov chain meets read errors only when no redundancy is left, "
            "and then on the whole of each drive, however much is already rebuilt."
        )
    return notes


def amount_departures(model: Model) -> list[str]:
    """The approximation that touches only the EAFDL."""
    if model.loss_extent == "symbols" and any(_is_hurried(model, group) for group in model.groups):
        return ["The EAFDL takes each rebuild to be at a random point when the last drive fails."]
    return []


def _busy(group: Group) -> float:
    return sum(drive.mean_repair / drive.life.mean for drive in group.drives)


def _is_hurried(model: Model, group: Group) -> bool:
    if group.policy.startswith("batch") or not group.code.margin():
        return False
    longest = max(drive.mean_repair for drive in group.drives) * group.code.margin()
    return bool(group.failed) or max(_busy(group), longest / model.mission) > _TOLERANCE


def _misjudges_read_errors(group: Group) -> bool:
    code = group.code
    if not group.sector_error or not isinstance(code, Mds) or code.parity == 1:
        return False
    if not group.policy.startswith("batch"):
        return True
    # A batch exposes whole drives, so only several errors in one stripe are missed.
    missed = read_risk(group, code).hazard[code.parity - 1]
    counted = min(1.0, read_risk(group, code, critical_only=True).hazard[code.parity])
    return bool(missed > 1e-4 * counted * _busy(group) / code.width)
