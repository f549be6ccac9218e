"""What `perdure assess` adds under --advise and --report."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from perdure.cli.reporting import Assessed, headline
from perdure.errors import InputError
from perdure.output_files import check_writable

if TYPE_CHECKING:
    from perdure.planning.shared_time import SharedTime

# Each call starts the time limit afresh.
Clocks = Callable[[], "SharedTime"]


def check_report(report: str, out: str | None, force: bool) -> None:
    """Refuse a bad --report before any work is done."""
    try:
        check_writable(report, overwrite=force)
    except InputError as error:
        raise InputError(error.problem, key="--report") from None
    if out is not None and os.path.realpath(out) == os.path.realpath(report):
        raise InputError("is the same file as --out; name another", key="--report")


def add_advice(families: list[list[Assessed]], clocks: Clocks) -> None:
    """Advise on the system that stands for each family."""
    from perdure.planning.advice.advise import advice_for

    for family in families:
        one = headline(family)
        result = one.results[0]
        pool = result.name if len(families) > 1 else None
        one.advice = advice_for(one.system, clocks().rougher(), result, pool)


def report_text(families: list[list[Assessed]], clocks: Clocks) -> str:
    from perdure.planning.review import review
    from perdure.render.report.page import as_html

    reviews = []
    for family in families:
        one = headline(family)
        pools = [each.results[0] for each in family if each.system.pool and len(family) > 1]
        reviews.append((review(one.system, one.results, clocks(), advice=one.advice), pools))
    return as_html(reviews)
