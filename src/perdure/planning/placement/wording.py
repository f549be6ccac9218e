"""Placements in plain words."""

import math

from perdure.assessment import Assessment
from perdure.assessment.caveats import defaults
from perdure.assessment.phrases import give_or_take
from perdure.notes import Note, NoteKind
from perdure.planning.placement.result import Candidate, Placements
from perdure.summary import Summary, plain_notes, warnings_in
from perdure.units import HOURS_PER_YEAR, format_hours, format_number

Row = tuple[str, ...]

_MOST_DRIVES_SHOWN = 200
_BASES = {
    "mean-life": "mean repair / mean life",
    "mission": "mean repair x failure rate over the mission, since the ages differ",
}


def summarise(result: Placements) -> Summary:
    """Put placements into words."""
    facts: list[tuple[str, str]] = []
    is_simulated = result.candidates["best"].assessment is not None
    if result._indifference:
        verdict = [f"Placement makes no difference to {result.name}: {result._indifference}."]
        shown = {"any": result.candidates["present"]}
    else:
        verdict, shown = [_gain(result), _proof(result), *result.warnings], result.candidates
        if result.recommended != "best":
            verdict.append(f"Use the {result.recommended} placement.")
        facts += [*_drive_lists(result), *_quartiles(result)]
        facts.append(("RME", f"takes a drive's unavailability as {_BASES[result.failure_rates]}"))
        worst = "proven" if result.candidates["worst"].proven else "the lowest found"
        facts.append(("Ranks", f"by RME; the median is from a random sample, the worst is {worst}"))
        if "rival" in shown:
            facts.append(
                ("Rival", "is the choice of an estimate with repair rates and read errors")
            )
    if is_simulated:
        facts.append(("Method", f"simulation, seed {result.seed}, with 95% intervals"))
    if assumed := defaults(result.assumptions):
        facts.append(("Assumed", ", ".join(assumed)))
    notes = list(result.notes)
    if result.failure_rates == "mission" and is_simulated and result.matters:
        advice = "Go by the chance of loss: an MTTDL mostly outlasts the present drives."
        notes.insert(0, Note(advice, NoteKind.METHOD))
    facts += plain_notes(notes)
    verdict += warnings_in(notes)
    return Summary(tuple(verdict), tuple(facts), table=_table(result, shown), key_columns=1)


def _gain(result: Placements) -> str:
    best, present = result.candidates["best"], result.candidates["present"]
    if best.placement == present.placement:
        return f"The present placement of {result.name} is already the best found by RME."
    measure, ratio = "RME", (best.rme or math.nan) / (present.rme or math.nan)
    ours, theirs = best.assessment, present.assessment
    if ours and theirs and result.failure_rates == "mission":
        if not (ours.upper_bound or theirs.upper_bound):
            measure, ratio = "chance of loss", ours.loss_probability / theirs.loss_probability
    elif ours and theirs and ours.mttdl_hours and theirs.mttdl_hours:
        measure, ratio = "MTTDL", ours.mttdl_hours / theirs.mttdl_hours
    times = format_number(ratio)
    return (
        f"The best placement of {result.name} has {times} times the {measure} of the present one."
    )


def _proof(result: Placements) -> str:
    count = result.classes
    among = "all placements"
    if count is not None:
        number = f"{count:,}" if count < 1e9 else format_number(float(count))
        among = f"the {number} class{'es' * (count != 1)} of placements"
    if result.proven_optimal:
        return f"Its RME is proven to be the highest of {among}."
    return f"Its RME is the highest that a search found, but is not proven the highest of {among}."


def _quartiles(result: Placements) -> list[tuple[str, str]]:
    if not (found := result.distribution):
        return []
    among = f"all {found.placements:,}" if found.exact else f"{found.placements:,} random"
    rmes = ", ".join(map(format_number, found.rme_quartiles[1:4]))
    return [("Quartiles", f"of the RME over {among} placements are {rmes}")]


def _drive_lists(result: Placements) -> list[tuple[str, str]]:
    if len(result.placement) > _MOST_DRIVES_SHOWN:
        return [("Drives", "are too many to list here; --json, --save and --out give them")]
    facts = [("Drives", "of symbols 0, 1, 2 and so on:")]
    for name, candidate in result.candidates.items():
        facts.append((f"  {name}", " ".join(map(str, candidate.placement))))
        if result._drive_names and name == result.recommended:
            facts.append(("", " ".join(result._drive_names[each] for each in candidate.placement)))
    return facts


def _table(result: Placements, shown: dict[str, Candidate]) -> tuple[Row, ...]:
    rows: list[Row] = [("Placement", "RME")]
    rows += [
        (name, format_number(each.rme, 4) if each.rme else "-") for name, each in shown.items()
    ]
    if (best := result.candidates["best"].assessment) is None:
        return tuple(rows)
    mission = format_hours(best.mission_hours)
    simulated = [("MTTDL, years", f"Chance of loss in {mission}")]
    simulated += [_simulated(each.assessment) for each in shown.values()]
    return tuple(row + more for row, more in zip(rows, simulated, strict=True))


def _simulated(result: Assessment | None) -> tuple[str, str]:
    if result is None:
        return "-", "-"
    mttdl = "-"
    if result.mttdl_hours:
        years = format_number(result.mttdl_hours / HOURS_PER_YEAR)
        mttdl = years + give_or_take(result.mttdl_hours, result.mttdl_interval)
    chance = format_number(result.loss_probability)
    if result.upper_bound:
        return mttdl, f"below {chance}"
    return mttdl, chance + give_or_take(result.loss_probability, result.interval)
