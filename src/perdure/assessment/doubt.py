"""Figures that the simulator warns against, which settle no goal."""

from perdure.assessment.result import Assessment
from perdure.notes import NoteKind


def doubts_loss(result: Assessment) -> bool:
    """Whether the chance of loss is in doubt, and so the EAFDL, which has the same samples."""
    return any(note.kind is NoteKind.LOSS_IN_DOUBT for note in result.approximations)


def doubts_mttdl(result: Assessment) -> bool:
    """A warning about the chance of loss stands for both."""
    kinds = (NoteKind.LOSS_IN_DOUBT, NoteKind.MTTDL_IN_DOUBT)
    return any(note.kind in kinds for note in result.approximations)
