"""Figures that the simulator warns against, which settle no goal."""

from perdure.assessment.result import Assessment
from perdure.notes import NoteKind

# An object's chance rests on the samples of both kinds.
_KINDS = {
    "major": (NoteKind.MAJOR_IN_DOUBT,),
    "sector": (NoteKind.SECTOR_IN_DOUBT,),
    "object": (NoteKind.MAJOR_IN_DOUBT, NoteKind.SECTOR_IN_DOUBT),
}


def doubts_loss(result: Assessment, kind: str = "any") -> bool:
    """Whether that chance of loss is in doubt. Doubt of any loss is doubt of the EAFDL too."""
    kinds = (NoteKind.LOSS_IN_DOUBT, *_KINDS.get(kind, ()))
    return any(note.kind in kinds for note in result.approximations)


def doubts_mttdl(result: Assessment) -> bool:
    """A warning about the chance of loss stands for both."""
    kinds = (NoteKind.LOSS_IN_DOUBT, NoteKind.MTTDL_IN_DOUBT)
    return any(note.kind in kinds for note in result.approximations)
