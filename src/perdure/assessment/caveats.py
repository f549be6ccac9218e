"""What limits a result, worded for wherever one or several are shown."""

from collections.abc import Collection, Iterable, Sequence

from perdure.assessment.phrases import short_key
from perdure.assessment.result import Assessment
from perdure.model import Assumption
from perdure.notes import Note, NoteKind
from perdure.summary import warnings_in

CUT_SHORT = Note("The simulation stopped at the time limit.", NoteKind.RUN)


def notes_of(result: Assessment) -> list[Note]:
    """Its approximations, and any warning that only its healthy twin has."""
    healthy = result.when_healthy.approximations if result.when_healthy else ()
    only_healthy = [note for note in warnings_in(healthy) if note not in result.approximations]
    return [*result.approximations, *(n.about("With every drive healthy") for n in only_healthy)]


def brief_notes(result: Assessment) -> list[Note]:
    """Also what a full summary says elsewhere, and a row of a table has no room for."""
    apart = result.availability.approximations if result.availability else ()
    cut_short = [CUT_SHORT] * (result.stopped == "time-limit")
    return list(dict.fromkeys((*notes_of(result), *apart, *cut_short)))


def notes_on(named: Sequence[tuple[str, Assessment]], besides: Collection[str] = ()) -> list[Note]:
    """Each note once, with the names of those that it applies to, unless that is all."""
    whose: dict[Note, list[str]] = {}
    for name, result in named:
        for note in brief_notes(result):
            whose.setdefault(note, []).append(name)
    return [
        note if len(names) == len(named) else note.about(f"For {', '.join(names)}")
        for note, names in whose.items()
        if note not in besides
    ]


def defaults(assumptions: Iterable[Assumption]) -> list[str]:
    """Each default once, as `key=value`. The object's size stands beside its figure."""
    taken = (one for one in assumptions if one.origin == "default" and one.key != "object_size")
    return list(dict.fromkeys(f"{short_key(entry.key)}={entry.value}" for entry in taken))
