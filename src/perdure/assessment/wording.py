"""An assessment in plain words, for the terminal and the notebook alike."""

import re
from itertools import groupby

from perdure.assessment.availability_wording import availability_facts
from perdure.assessment.caveats import notes_of
from perdure.assessment.phrases import (
    amounts,
    describe_layout,
    domain_margins,
    range_of_nines,
    rounded_down,
    share_of_whole,
    short_key,
    spare_capacity,
    spoken,
    what_if,
)
from perdure.assessment.result import Assessment
from perdure.model.findings import CONTAGION, DRIVE_FAILURES, READ_ERRORS
from perdure.summary import Summary, labelled, plain_notes, warnings_in
from perdure.units import (
    format_bytes,
    format_hours,
    format_interval,
    format_number,
    format_percent,
    parse_bytes,
)

_CAUSES = {
    DRIVE_FAILURES: "too many drives down at once: whole stripes are lost",
    READ_ERRORS: "read errors during a rebuild: a few sectors are lost",
    CONTAGION: "drives failing in the wake of a neighbour",
}
_METHODS = {
    "markov": "Markov chain",
    "direct-path": "direct-path approximation",
    "simulation": "simulation",
    "plain": "plain simulation",
}
_STOPS = {
    "precision": "reached the precision asked for",
    "time-limit": "stopped at the time limit",
    "interrupt": "interrupted",
    "no-loss-seen": "saw no loss",
}
# Risk goes as the failure rate to the power of parity + 1, and as the repair time, which the
# next three set, to the power of the parity.
_SHARPEST_FLAGS = {
    "drives.afr": "--afr",
    "drives.capacity": "--capacity",
    "repair.bandwidth": "--rebuild or --bandwidth",
    "repair.rebuild": "--rebuild",
    "drives.fill": "--fill",
    "drives.ure": "--ure",
}


def summarise(result: Assessment) -> Summary:
    """Put an assessment into words."""
    layout = ("Layout", describe_layout(result.code, result.layout))
    notes = plain_notes(result.approximations)
    verdict = (*_verdict(result), *warnings_in(notes_of(result)))
    if result.layout.margin < 0:
        return Summary(verdict, (layout, *notes))
    causes = sorted(result.causes.items(), key=lambda cause: -cause[1])
    facts = [
        *amounts(result),
        *labelled(
            "Why", [f"{share_of_whole(share)} {_cause(name)}" for name, share in causes if share]
        ),
        layout,
        *labelled("Domains", domain_margins(result)),
        *labelled("What if", list(map(what_if, result.what_if))),
        *labelled("Spare", spare_capacity(result.spare_capacity)),
        ("Method", _method(result)),
        *_assumptions(result),
        *notes,
    ]
    if result.availability is None:
        return Summary(verdict, tuple(facts))
    heading = "Availability, which is apart from the chance of loss:"
    apart = Summary((heading,), tuple(availability_facts(result.availability)))
    return Summary(verdict, tuple(facts), apart)


def chance(result: Assessment) -> str:
    """The loss probability as odds or a percentage, with its nines."""
    probability = result.loss_probability
    if probability > 0.999:
        return "over 99.9% (0 nines)"
    nines = f"{rounded_down(result.nines)} nines"
    if result.upper_bound:
        return f"below {format_number(probability, 2)} (at least {nines})"
    if probability >= 0.01:
        return f"{format_percent(probability)} ({nines})"
    if probability <= 1e-15:
        return f"{format_number(probability)} ({nines})"
    return f"1 in {spoken(1 / probability)} ({format_number(probability)}, {nines})"


def _verdict(result: Assessment) -> tuple[str, ...]:
    period = format_hours(result.mission_hours)
    if result.layout.margin < 0:
        first = f"{result.name} has already lost data, unless enough of its failed drives return."
        period = f" in {period}"
    else:
        state = ", degraded as it is now," if result.layout.failed or result.layout.spared else ""
        first = f"The chance that {result.name}{state} loses data in {period} is {chance(result)}."
        period = ""
    sentences = [first]
    if result.nines_range:
        allowed = range_of_nines(*result.nines_range, " nines")
        sentences.append(f"The fleet's failure rates are uncertain, and allow {allowed} (95%).")
    if result.when_healthy:
        sentences.append(
            f"With every drive healthy, the chance is {chance(result.when_healthy)}{period}."
        )
    return tuple(sentences)


def _cause(name: str) -> str:
    if name in _CAUSES:
        return _CAUSES[name]
    if name.endswith("_failures"):
        return f"{name.removesuffix('_failures')} failures, alone or with others"
    return f"bursts of failures ({name})"


def _method(result: Assessment) -> str:
    method = _METHODS[result.method]
    if result.stopped is None or result.interval is None:
        return method
    interval = format_interval(result.interval, 4)
    return f"{method}, seed {result.seed}, {_STOPS[result.stopped]}: {interval} (95%)"


def _assumptions(result: Assessment) -> list[tuple[str, str]]:
    facts = []
    in_order = sorted(result.assumptions, key=lambda entry: entry.origin == "default")
    for origin, assumptions in groupby(in_order, key=lambda entry: entry.origin):
        values = ", ".join(
            f"{short_key(entry.key)}={_readable(entry.value)}" for entry in assumptions
        )
        is_default = origin == "default"
        facts.append(("Assumed", values) if is_default else ("Read", f"{values} (from {origin})"))
    assumed = {entry.key for entry in result.assumptions if entry.origin == "default"}
    if any(key.startswith("latent.") for key in assumed):
        assumed.discard("drives.ure")
    if flags := [flag for key, flag in _SHARPEST_FLAGS.items() if key in assumed][:4]:
        facts.append(("Sharpen", f"the answer with your own {', '.join(flags)}"))
    return facts


def _readable(value: str) -> str:
    """A tool gives sizes to the byte."""
    long_size = r"\b(\d{7,}B|\d{4,}\.\d+GB)\b"
    return re.sub(
        long_size, lambda size: format_bytes(parse_bytes(size[0])).replace(" ", ""), value
    )
