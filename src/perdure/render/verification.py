"""The result of `perdure verify`, on a terminal and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import tomlkit

from perdure.render.as_json import dumps
from perdure.render.terminal import print_summary
from perdure.summary import Summary
from perdure.units import format_number, format_percent
from perdure.verification.claims import ROUNDING, Side
from perdure.verification.judging import Judgement
from perdure.verification.measuring import Figure
from perdure.verification.result import Tally, Verification
from perdure.verification.trying import Trial

_HEADINGS = ("Systems", "Refused", "Held", "Undecided", "Failed", "Visible fault")


def print_verification(verification: Verification) -> None:
    """A run of one case shows it in full. A longer one shows only those that failed."""
    trials, total = verification.trials, verification.total
    if len(trials) > 1:
        _print_tallies("Feature", verification.features)
        _print_tallies("Check", verification.checks)
    for trial in trials if len(trials) == 1 else verification.failures:
        _print_trial(trial)
    systems = f"{total.systems:,} system{'s' * (total.systems != 1)}"
    print(
        f"{systems} from seed {verification.seed}, {total.refused:,} refused. Comparisons: "
        f"{total.held:,} held, {total.undecided:,} undecided, {total.failed:,} failed."
    )


def _print_tallies(heading: str, tallies: Sequence[Tally]) -> None:
    rows = [
        (
            t.name,
            *(f"{count:,}" for count in (t.systems, t.refused, t.held, t.undecided, t.failed)),
            _fault(t.visible_fault),
        )
        for t in tallies
        if t.systems
    ]
    missed = ", ".join(t.name for t in tallies if not t.systems)
    facts = (("Not drawn", missed),) if missed else ()
    print_summary(Summary((), facts, table=[(heading, *_HEADINGS), *rows], key_columns=1))
    print()


def _fault(size: float | None) -> str:
    if size is None:
        return "-"
    if size < 2 * ROUNDING:
        return "rounding"
    return format_percent(size, 2) if size < 1 else f"{format_number(1 + size, 2)} times"


def _print_trial(trial: Trial) -> None:
    case, shown = trial.case, trial.disagreements or trial.judgements
    facts = [("Features", ", ".join(trial.features) or "none")]
    facts += [(each.verdict.capitalize(), _comparison(each)) for each in shown]
    facts += [("Refused", trial.refusal)] if trial.refusal else []
    facts.append(("Rerun", f"perdure verify --seed {case.seed} --case {case.number}"))
    print_summary(
        Summary((f"Case {case.number}, of the check '{case.check.name}':",), tuple(facts))
    )
    if trial.crash:
        print(f"\n{trial.crash}", end="")
    specs = [shown[0].claim.first.spec, shown[0].claim.second.spec] if shown else [trial.spec]
    texts = list(dict.fromkeys(map(tomlkit.dumps, specs)))
    titles = ["The spec"] if len(texts) == 1 else ["The first spec", "The second spec"]
    for title, text in zip(titles, texts, strict=True):
        print(f"\n# {title}\n{text}", end="")
    print()


def _comparison(judgement: Judgement) -> str:
    claim, (first, second) = judgement.claim, judgement.figures
    times = f"{format_number(claim.factor)} times " * (claim.factor != 1)
    return (
        f"{claim.figure}: the second, {_figure(second)} by {claim.second.method}, must be "
        f"{claim.relation} {times}the first, {_figure(first)} by {claim.first.method}"
    )


def _figure(figure: Figure | None) -> str:
    if figure is None:
        return "not given"
    text = "below " * figure.upper_bound + format_number(figure.value, 6)
    if figure.interval is None or figure.upper_bound:
        return text
    low, high = figure.interval
    return f"{text} (±{format_percent((high - low) / 2 / figure.value, 2)})"


def as_json(verification: Verification) -> str:
    return dumps(
        seed=verification.seed,
        stopped=verification.stopped,
        checks=list(map(asdict, verification.checks)),
        features=list(map(asdict, verification.features)),
        failures=list(map(_failure, verification.failures)),
    )


def _failure(trial: Trial) -> dict[str, Any]:
    return {
        "case": trial.case.number,
        "check": trial.case.check.name,
        "features": trial.features,
        "disagreements": [
            {
                "figure": each.claim.figure,
                "relation": each.claim.relation,
                "factor": each.claim.factor,
                "first": _side(each.claim.first, each.figures[0]),
                "second": _side(each.claim.second, each.figures[1]),
            }
            for each in trial.disagreements
        ],
        "crash": trial.crash and {"traceback": trial.crash, "spec": tomlkit.dumps(trial.spec)},
    }


def _side(side: Side, figure: Figure | None) -> dict[str, Any]:
    assert figure
    return {"method": side.method, **asdict(figure), "spec": tomlkit.dumps(side.spec)}
