"""What the report says about one system."""

import shlex
from collections.abc import Sequence
from html import escape
from itertools import chain, repeat

from perdure.assessment import Assessment, details, first_screen, operating
from perdure.assessment.availability_wording import availability_facts
from perdure.assessment.cells import LOSSES, chance_cell
from perdure.assessment.phrases import describe_layout, domain_margins
from perdure.assessment.wording import answers
from perdure.planning.advice import wording
from perdure.planning.advice.result import Advice, Change
from perdure.planning.review import Review
from perdure.render.report import pictures
from perdure.render.report.markup import Html, bullets, facts, join, quiet, section, table, tag
from perdure.render.spec_text import as_spec
from perdure.spec.defaults import source_of
from perdure.summary import labelled
from perdure.units import format_hours, format_interval, format_number

_LONGEST_OPEN_SPEC, _LONGEST_OPEN_FLAGS = 6000, 240


def article(review: Review, pools: Sequence[Assessment]) -> Html:
    """`pools` are those that share the system's drives, the worst first."""
    result = review.results[0]
    is_lost = result.layout.margin < 0
    of_layout = [
        ("Layout", describe_layout(result.code, result.layout)),
        *labelled("Domains", domain_margins(result)),
        *answers(result),
    ]
    of_risk = [
        *details.chances(result),
        *details.amounts(result),
        ("Method", details.method(result)),
    ]
    judged = (tag("p", line) for line in first_screen.judgement(result))
    parts = [
        tag("p", "Durability report", style="kicker"),
        tag("h1", result.name),
        *(tag("p", line) for line in (first_screen.opening(result), *first_screen.doubts(result))),
        facts(operating.facts(result)),
        _figures(result),
        tag("div", *judged, style=f"verdict {result.verdict.level if result.verdict else ''}"),
        facts(first_screen.footing(result)),
    ]
    if not is_lost:
        causes = section("Causes", Html(pictures.causes_svg(result)), quiet(_CAUSES_CAPTION))
        parts.append(tag("div", _over_time(review), causes, style="pair"))
    drawn = tag("div", Html(pictures.layout_svg(review.system)))
    parts.append(section("Layout", tag("div", drawn, tag("div", facts(of_layout)), style="pair")))
    if pools:
        parts.append(section("Pools, the worst first", overview(pools)))
    parts.append(_advice(review.advice))
    if not is_lost:
        parts += [section("The risk in detail", facts(of_risk)), _methods(review)]
    if result.availability and not is_lost:
        apart = quiet("Data that is out of reach is not lost, and no other figure includes it.")
        parts.append(section("Availability", apart, facts(availability_facts(result.availability))))
    return tag("article", *parts, _assumptions(result), _reproduction(review))


_CAUSES_CAPTION = (
    "A major loss takes whole stripes, and a sector loss a few sectors. One loss can need several "
    "causes, so the shares do not add up to 100%."
)


def _chance(result: Assessment) -> str:
    return chance_cell(result, with_interval=False)


def overview(results: Sequence[Assessment]) -> Html:
    rows = [
        (
            one.name,
            one.code,
            tag("b", one.verdict.level, style=f"level {one.verdict.level}") if one.verdict else "-",
            *([cell for _, cell, _ in first_screen.figures(one)[:2]] or ["-", "-"]),
            (first_screen.field_cells(one) or ["-"])[0],
            format_hours(one.mission_hours),
        )
        for one in results
    ]
    return table(
        ("Name", "Layout", "Verdict", "Major loss", "Sector loss", "Major, in the field", "Within"),
        rows,
    )


def _figures(result: Assessment) -> Html:
    period = format_hours(result.mission_hours)
    cards = (
        tag(
            "div",
            tag("span", label),
            tag("b", chance),
            *[tag("div", f"{field} in the field")] * bool(field),
            tag("span", remark, style="quiet"),
        )
        for (label, chance, remark), field in zip(
            first_screen.figures(result),
            chain(first_screen.field_cells(result), repeat("")),
            strict=False,
        )
    )
    lead = quiet(f"The chances in {period}:") if result.layout.margin >= 0 else Html("")
    return join(lead, tag("div", *cards, style="figures"))


def _over_time(review: Review) -> Html:
    caption = "The chance of a loss by each time from now. Both scales are logarithmic."
    if any(point.upper_bound for point in review.over_time):
        caption += " A hollow mark is only an upper bound."
    if len(review.over_time) == 1:
        caption += " The time limit left no time for shorter periods."
    drawn = Html(pictures.loss_over_time_svg(review.over_time))
    return section("Chance of loss over time", drawn, quiet(caption))


def _change(change: Change) -> tuple[str, ...]:
    flags = tag("code", change.flags)
    if len(change.flags) > _LONGEST_OPEN_FLAGS:
        flags = tag("details", tag("summary", "Flags"), flags)
    what = join(tag("b", change.action), tag("div", change.cost, style="quiet"), flags)
    gain = join(
        tag("b", wording.gain(change), style=change.effect),
        tag("div", wording.field_gain(change), style="quiet"),
    )
    return gain, what, wording.risk(change)


def _advice(advice: Advice) -> Html:
    changes = table(
        ("Nines gained", "Change and cost", f"Chance of {LOSSES[advice.loss]}"),
        map(_change, advice.changes),
        "changes",
    )
    order = [wording.BY_THE_FIELD] * advice.ranked_in_field
    notes = [quiet(note) for note in (*order, *wording.remarks(advice))]
    parts = [section("What to change", changes, *notes)]
    if advice.sensitivities or advice.skipped:
        rows = [
            (one.input, wording.multiple(one).replace("x", "\u00d7"))
            for one in advice.sensitivities
        ]
        weights = table(("If this doubles", f"Chance of {LOSSES[advice.loss]}"), rows)
        skipped = bullets(
            (join(tag("b", f"{s.name}. "), s.reason) for s in advice.skipped), "quiet"
        )
        halves = section("What the risk depends on", weights), section("Left out", skipped)
        parts.append(tag("div", *halves, style="pair"))
    return join(*parts)


def _methods(review: Review) -> Html:
    first = review.results[0]
    rows = [
        (
            result.method,
            _chance(result),
            format_interval(result.interval) if result.interval else "not sampled",
            "-" if result.mttdl_hours is None else format_hours(result.mttdl_hours),
            "-" if result.eafdl is None else format_number(result.eafdl),
        )
        for result in review.results
    ]
    notes = [
        join(tag("b", f"{result.method}: "), note)
        for result in review.results[1:]
        for note in result.approximations
        if note not in first.approximations
    ]
    notes += [join(tag("b", f"{one.name}, left out: "), one.reason) for one in review.skipped]
    return section(
        "The methods side by side",
        table(("Method", "Chance of loss", "95% interval", "MTTDL", "EAFDL"), rows),
        quiet("The verdict comes from the first. An interval covers sampling error only."),
        bullets(notes, "quiet"),
    )


def _assumptions(result: Assessment) -> Html:
    rows = [
        (
            tag("code", one.key),
            one.value,
            f"Assumed: {source_of(one.key, one.value) or 'a default'}"
            if one.origin == "default"
            else f"Read from {one.origin}",
        )
        for one in result.assumptions
    ]
    limits = (
        "Apart from the figures for the field, only what the spec describes makes drives fail "
        "together. "
        "Operator error and software faults are left out."
    )
    listed = table(("Key", "Value", "Origin"), rows)
    return section("Assumptions", listed, bullets([*result.approximations, limits]))


def _reproduction(review: Review) -> Html:
    result, spec = review.results[0], as_spec(review.system)
    command = ["perdure", "assess", "spec.toml", "--method", result.method]
    command += ["--precision", str(review.precision), "--seed", str(review.seed)]
    command += ["--loss", review.advice.loss] * (review.advice.loss != "any")
    promise = "Save the spec as spec.toml. This command then gives the verdict's figure"
    if result.stopped not in (None, "precision"):
        promise += ", within its interval, since this run stopped short of its precision"
    elif result.stopped:
        promise += " exactly, unless a time limit cuts it short"
    text = tag("pre", Html(escape(spec, quote=False)), style="spec")
    if len(spec) > _LONGEST_OPEN_SPEC:
        lines = spec.count("\n")
        text = tag("details", tag("summary", f"The spec ({lines:,} lines)"), text)
    return section(
        "Reproducing this",
        tag("p", f"{promise}. {wording.HOW_TO_REPRODUCE}"),
        tag("pre", shlex.join(command), style="command"),
        text,
    )
