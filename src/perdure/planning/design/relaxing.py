"""Which of the user's own limits stands in the way, found by easing each in turn."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from perdure.assessment.phrases import counted
from perdure.planning.design.platforms import ANY
from perdure.planning.design.request import Request
from perdure.planning.design.search import Search, Tried
from perdure.planning.design.space import widest
from perdure.units import format_bytes

_SECONDS_EACH, _WIDER = 3, 32
# What is kept when the limit is lifted is the default.
_SETTINGS = {
    "repair.delay": "no wait before a rebuild",
    "repair.rebuild": "the default rebuild speed",
    "repair.bandwidth": "the default rebuild speed",
    "repair.network": "no cap on the network",
    "repair.link": "no cap on a link",
    "drives.afr": "the default failure rate",
    "drives.mttf": "the default failure rate",
    "drives.lifetime": "the default failure rate",
    "drives.ure": "the default rate of read errors",
    "mission": "a period of one year",
    "shocks": "no shocks",
}


class Eased(NamedTuple):
    """A `limit`, the `change` to it that was tried last, and the design which that gives."""

    limit: str
    change: str
    design: Tried | None
    is_settled: bool


def ease_each(search: Search) -> list[Eased]:
    # A setting is quickly tried, and is the likeliest cause of a search that runs out of time.
    ladders, found = sorted(_ladders(search.request), key=lambda pair: len(pair[1])), []
    for done, (limit, steps) in enumerate(ladders):
        seconds = min(search.seconds_left / (len(ladders) - done), _SECONDS_EACH * len(steps))
        if search.stopped == "interrupt" or seconds <= 0:
            break
        for change, request in steps:
            other = search.again(request, seconds / len(steps))
            eased = Eased(limit, change, next(iter(other.kept), None), not other.stopped)
            if eased.design or search.stopped == "interrupt":
                break
        found.append(eased)
    return found


def _ladders(request: Request) -> Iterator[tuple[str, list[tuple[str, Request]]]]:
    """Each limit with ever larger changes to it."""
    most, goal = min(request.platform.widest or _WIDER, _WIDER), request.goal
    widths = {min(widest(request) + more, most) for more in (1, 2, 4, 12)} - {widest(request)}
    if wider := sorted(width for width in widths if width > widest(request)):
        yield "wider stripes", [(f"a width of {n}", replace(request, max_width=n)) for n in wider]
    for name in request.domains:
        yield f"more {name}s", [_more_domains(request, name, times) for times in (2, 8)]
    if at_hand := request.at_hand:
        more = [(f"{n:,} drives", replace(request, at_hand=n)) for n in (2 * at_hand, 8 * at_hand)]
        yield "more drives", more
    if goal.survive and (goal.survive[0] > 1 or goal.has_figures):
        count, name = goal.survive
        less = replace(goal, survive=(count - 1, name) if count > 1 else None)
        change = (
            f"only {counted(count - 1, name)} to survive" if count > 1 else f"no {name} to survive"
        )
        yield "less to survive", [(change, replace(request, goal=less))]
    for key in request.settings if goal.has_figures else ():
        is_domain = key.startswith("domains.") and key.endswith((".afr", ".mttf"))
        words = f"{key.split('.')[1]}s that never fail" if is_domain else _SETTINGS.get(key)
        if words:
            rest = {other: value for other, value in request.settings.items() if other != key}
            yield words, [(words, replace(request, settings=rest))]
    if goal.has_figures and request.usable:
        half = request.capacity / 2
        settings = request.settings | {"drives.capacity": f"{half}B"}
        smaller = replace(request, capacity=half, settings=settings)
        yield "smaller drives", [(f"drives of {format_bytes(half)}", smaller)]
    if request.platform is not ANY:
        free = replace(request, platform=ANY, placements=ANY.placements)
        yield "another system", [(f"a system other than {request.platform.title}", free)]


def _more_domains(request: Request, name: str, times: int) -> tuple[str, Request]:
    """Those within it must stay a multiple of it."""
    domains, count = dict(request.domains), request.domains[name] * times
    for inner in list(domains)[: list(domains).index(name) + 1]:
        domains[inner] *= times if domains[inner] % count else 1
    return f"{count:,} {name}s", replace(request, domains=domains)
