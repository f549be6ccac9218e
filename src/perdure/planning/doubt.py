"""Figures that the simulator warns against, which settle no goal."""

from perdure.assessment import Assessment
from perdure.simulation.notes import UNEVEN


def doubts_loss(result: Assessment) -> bool:
    """Whether the chance of loss is in doubt, and so the EAFDL, which has the same samples."""
    return any(note.startswith(UNEVEN) and "MTTDL" not in note for note in result.approximations)


def doubts_mttdl(result: Assessment) -> bool:
    """A warning about the chance of loss stands for both."""
    return any(note.startswith(UNEVEN) for note in result.approximations)
