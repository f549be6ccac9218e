"""The report as a whole."""

from collections.abc import Iterable, Sequence
from importlib.metadata import version
from itertools import groupby
from typing import Unpack

from perdure.assessment import Assessment
from perdure.assessment.result import worst_first
from perdure.errors import UnsupportedError
from perdure.planning.options import (
    Run,
    RunOptions,
    listed,
)
from perdure.planning.review import Review, review
from perdure.planning.shared_time import SharedTime
from perdure.render.report.markup import Html, tag
from perdure.render.report.sections import article, overview
from perdure.render.report.style import STYLE
from perdure.spec import System

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def report(systems: System | Iterable[System], **options: Unpack[RunOptions]) -> str:
    """One self-contained page of HTML on a system, or on several, for a design review.

    The options are those of `assess`, but `time_limit` is for the whole call. Pools that share
    drives get a line each, and the whole of them is shown in full.
    """
    systems, clock = listed(systems, "report"), SharedTime(Run.checked(options))
    families, waiting = [], len(systems)
    for _, members in groupby(systems, key=lambda system: id(system.pools or system)):
        family: list[tuple[System, Assessment]] = []
        for system in members:
            try:
                # The verdicts get about a third of the time.
                family.append((system, clock.assess(system, waiting + 3 * len(systems))))
            except UnsupportedError:
                if system.pool is not None or not family:
                    raise
            waiting -= 1
        families.append(sorted(family, key=lambda one: worst_first(one[1])))
    reviews = []
    for done, family in enumerate(families):
        system, result = next((one for one in family if one[0].pool is None), family[0])
        pools = [each for one, each in family if one.pool is not None and len(family) > 1]
        reviews.append((review(system, [result], clock, len(families) - done), pools))
    return as_html(reviews)


def as_html(reviews: Sequence[tuple[Review, Sequence[Assessment]]]) -> str:
    """Each review comes with the results of the pools that share its drives."""
    reviews = sorted(reviews, key=lambda pair: worst_first(pair[0].results[0]))
    verdicts = [one.results[0] for one, _ in reviews]
    articles = [article(one, pools) for one, pools in reviews]
    subject = verdicts[0].name
    if len(reviews) > 1:
        subject = f"{len(reviews)} systems"
        kicker = tag("p", "Durability report", style="kicker")
        articles.insert(0, tag("article", kicker, tag("h1", subject), overview(verdicts)))
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        tag("title", f"Durability of {subject}"),
        tag("style", Html(STYLE)),
    )
    body = tag("body", tag("main", *articles, tag("footer", f"perdure {version('perdure')}")))
    return f'<!doctype html>\n<html lang="en">{head}{body}</html>\n'
