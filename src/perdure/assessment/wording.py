"""An assessment in plain words, for the terminal and the notebook alike."""

from perdure.assessment import details, first_screen, operating
from perdure.assessment.availability_wording import availability_facts
from perdure.assessment.phrases import counted, domain_margins, spare_capacity, target, what_if
from perdure.assessment.result import Assessment
from perdure.notes import Note, NoteKind
from perdure.summary import Fact, Summary, labelled, plain_notes


def summarise(result: Assessment) -> Summary:
    """The first screen, with the answers to whatever else was asked."""
    rows, notes = first_screen.figures(result), len(_other_notes(result))
    judgement, table = tuple(first_screen.judgement(result)), first_screen.table(result)
    present = tuple(operating.facts(result))
    if result.now:
        # The year's figures would hide an emergency, so they come after it.
        parts = [
            Summary(judgement[: 1 + _has_own_step(result)], present),
            Summary((), (), table=table),
        ]
    else:
        parts = [Summary((), present), Summary((), (), table=table), Summary(judgement, ())]
    parts.append(Summary((), (*answers(result), *first_screen.footing(result))))
    if result.availability and rows:
        when = " once healthy" * bool(result.layout.failed)
        heading = f"Availability{when}, which is apart from the chance of loss:"
        parts.append(Summary((heading,), tuple(availability_facts(result.availability))))
    parts = [part for part in parts if part.verdict or part.facts or part.table]
    topics = "nines, causes, every assumption" if rows else "every assumption"
    return Summary(
        (first_screen.opening(result), *first_screen.doubts(result)),
        (),
        table=parts.pop(0).table if parts and parts[0].table else (),
        details=Summary((), tuple(in_detail(result))),
        teaser=f"{topics} and {counted(notes, 'note') if notes else 'the method'}",
    ).then(*parts)


def _has_own_step(result: Assessment) -> bool:
    """Whether the verdict's next step says more than the actions do."""
    actions = result.now.actions if result.now else ()
    return not (
        actions and result.verdict and result.verdict.next_step.startswith(actions[0].action)
    )


def answers(result: Assessment) -> list[Fact]:
    if result.layout.margin < 0:
        return []
    return [
        *labelled("Target", target(result)),
        *labelled("What if", list(map(what_if, result.what_if))),
        *labelled("Spare", spare_capacity(result.spare_capacity)),
        *details.cost(result),
    ]


def in_detail(result: Assessment) -> list[Fact]:
    figures = [*details.chances(result), *details.amounts(result), *details.traffic(result)]
    figures += details.exposure_levels(result)
    figures += [*labelled("Domains", domain_margins(result)), ("Method", details.method(result))]
    return [
        *figures * (result.layout.margin >= 0),
        *details.assumptions(result),
        *plain_notes(_other_notes(result)),
    ]


def _other_notes(result: Assessment) -> list[Note]:
    notes = (note for note in result.approximations if not note.is_warning)
    return [n for n in notes if n.kind is not NoteKind.WEIGHTY or result.layout.margin < 0]
