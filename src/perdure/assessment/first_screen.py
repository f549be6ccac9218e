"""The answer that anyone can read: what was understood, the chances, and what they rest on."""

from perdure.assessment.caveats import notes_of
from perdure.assessment.odds import odds
from perdure.assessment.phrases import (
    counted,
    describe_layout,
    give_or_take,
    never_failing,
    range_of_nines,
    readable,
    rounded_down,
    size_of,
)
from perdure.assessment.result import Assessment, chance_of
from perdure.model.losses import SHOCKS, Chance, Loss, LossKind, ObjectLoss
from perdure.notes import NoteKind
from perdure.spec.defaults import DEFAULTS
from perdure.spec.scenarios import plural
from perdure.summary import Fact, labelled, warnings_in
from perdure.units import format_bytes, format_hours, parse_bytes

SECTOR_LABEL = "Damage a few files"
FIELD_LABEL = "In the field"
# An interval any narrower does not show in two digits.
_WIDE = 0.1
# Risk goes as the failure rate to the power of parity + 1, and as the repair time, which the
# next three set, to the power of the parity.
_GUESSES = {
    "drives.afr": "{} of drives fail a year (--afr)",
    "drives.capacity": "each holds {} (--capacity)",
    "repair.bandwidth": "rebuilds run at {} (--bandwidth)",
    "repair.rebuild": "a rebuild takes {} (--rebuild)",
    "drives.ure": "read errors at the data sheet's worst (--ure)",
}


def opening(result: Assessment) -> str:
    layout = result.layout
    parts = describe_layout(result.code, layout)
    lead = "" if result.name == result.code else f"{result.name}: "
    lead += parts + ("." if layout.failed or layout.spared or result.now else ", healthy.")
    if layout.margin <= 0:
        risk = f"One {'more ' * bool(layout.failed)}failure can lose data."
        lost = "It has already lost data, unless failed drives come back."
        return f"{lead} {lost if layout.margin else risk}"
    more, margins = "more " * bool(layout.failed), layout.domain_margins.items()
    safe = [
        counted(layout.margin, f"{more}drive"),
        *(counted(n, name) for name, n in margins if n > 0),
    ]
    fatal = next((f", but not always one {name}" for name, n in margins if n <= 0), "")
    return f"{lead} It survives losing {'any ' * (layout.margin > 1)}{' or '.join(safe)}{fatal}."


def major_label(result: Assessment) -> str:
    share = result.major_loss and result.major_loss.mean_loss_share
    return "Lose the pool" if share and share > 0.999 else "Lose many files"


def figures(result: Assessment) -> list[tuple[str, str, str]]:
    """For each: what may happen, its chance, and a remark."""
    if result.layout.margin < 0:
        return []
    healthy, rows = result.when_healthy, []
    labels: dict[LossKind, str] = {"major": major_label(result), "sector": SECTOR_LABEL}
    for kind, label in labels.items():
        chance = chance_of(result, kind)
        remarks = [size_of(chance)] if isinstance(chance, Loss) else []
        if healthy:
            usual = chance_of(healthy, kind)
            remarks.append(f"{odds(usual)} when healthy" * bool(usual.loss_probability))
        is_counted = chance.loss_probability or result.layout.usable_bytes
        rows.append((label, _cell(chance) if is_counted else "not counted", _joined(remarks)))
    if copies := result.all_copies:
        lost = f"a restore loses {format_hours(copies.changes_lost_hours)} of changes, on average"
        rows.append(("Lose every copy", _cell(copies), lost))
    if result.object and _asks_about_an_object(result, result.object):
        nines = f"{rounded_down(result.object.nines or 0)} nines, in a year"
        rows.append(
            (f"Lose a given {format_bytes(result.object.size_bytes)}", _cell(result.object), nines)
        )
    return rows


def field_cells(result: Assessment) -> list[str]:
    """One for each of the `figures`, if the result has any for the field."""
    if not (field := result.in_field):
        return []
    chances = [field.major_loss, field.sector_loss, *[None] * bool(result.all_copies), field.object]
    cells = [odds(chance) if chance and chance.loss_probability else "" for chance in chances]
    return cells[: len(figures(result))]


def table(result: Assessment) -> list[tuple[str, ...]]:
    """The `figures`, with their headings and those for the field."""
    rows, period = figures(result), f"In {format_hours(result.mission_hours)}"
    if not (cells := field_cells(result)):
        return [(period, "Chance", ""), *rows] if rows else []
    pairs = zip(rows, cells, strict=True)
    return [
        (period, "Chance", FIELD_LABEL, ""),
        *((what, chance, cell, rest) for (what, chance, rest), cell in pairs),
    ]


def about_the_field(result: Assessment) -> list[str]:
    if not (field := result.in_field):
        return []
    least, most = field.major_loss.range
    reach = f" (first row: {odds(Chance(least), 1)} to {odds(Chance(most), 1)})"
    return ["if drives fail together, as at Oak Ridge" + reach * (most > 2 * least > 0)]


def _asks_about_an_object(result: Assessment, struck: ObjectLoss) -> bool:
    if result.layout.usable_bytes:
        return all(one.key != "object_size" for one in result.assumptions)
    return struck.size_bytes != parse_bytes(DEFAULTS["object_size"].value)


def _joined(remarks: list[str]) -> str:
    return "; ".join(filter(None, remarks))


def _cell(chance: Chance) -> str:
    value, interval = chance.loss_probability, chance.interval
    is_wide = interval and not chance.upper_bound and interval[1] > (1 + _WIDE) * value
    return odds(chance) + give_or_take(value, interval) * bool(is_wide)


def judgement(result: Assessment) -> list[str]:
    if not (verdict := result.verdict):
        return []
    return [f"{verdict.level.capitalize()}. {verdict.reason}", verdict.next_step]


def doubts(result: Assessment) -> list[str]:
    reason = result.verdict.reason if result.verdict else None
    sentences: list[str] = [one for one in warnings_in(notes_of(result)) if one.text != reason]
    if result.nines_range:
        allowed = range_of_nines(*result.nines_range, " nines")
        what = "shocks" if SHOCKS in result.causes else "fleet's failure rates"
        sentences.append(f"The {what} are uncertain, and allow {allowed} (95%).")
    return sentences


def footing(result: Assessment) -> list[Fact]:
    """What was guessed or left out, and could move the answer tenfold."""
    if result.layout.margin < 0:
        return []
    assumed = {one.key: one.value for one in result.assumptions if one.origin == "default"}
    if result.method == "replay":
        assumed.pop("drives.afr", None)
    if assumed.get("drives.ure") == "0":
        del assumed["drives.ure"]
    guesses = [text.format(readable(assumed[k])) for k, text in _GUESSES.items() if k in assumed]
    lines = [", ".join(guesses)] * bool(guesses)
    if ignored := never_failing(result):
        names = " and ".join(map(plural, ignored))
        lines.append(f"{names} never fail (--set domains.{ignored[0]}.afr=1%)")
    weighty = (note for note in result.approximations if note.kind is NoteKind.WEIGHTY)
    return [
        *labelled("Field", about_the_field(result)),
        *labelled("Assumed", lines),
        *labelled("Note", weighty),
    ]
