"""What a search found, left out and ran into, in plain words."""

import math
from collections.abc import Iterator

from perdure.assessment.caveats import notes_on
from perdure.assessment.phrases import counted, never_failing, rounded_down
from perdure.assessment.result import chance_of
from perdure.notes import Note, NoteKind
from perdure.planning.design.platforms import ANY, CEPH, MINIO, ZFS
from perdure.planning.design.relaxing import ease_each
from perdure.planning.design.request import Request
from perdure.planning.design.search import FRAGILE, TOO_LARGE, Search, Tried
from perdure.planning.design.space import (
    GLOBAL_PARITIES,
    LOCAL_GROUPS,
    MOST_PLACEMENT_GROUPS,
    Candidate,
    has_local_codes,
    has_room,
    heals_after,
    widest,
)
from perdure.spec.scenarios import plural
from perdure.summary import warnings_in
from perdure.units import format_bytes, format_hours, format_number

# One host in a hundred a year is only an example, to show how much the assumption is worth.
_EXAMPLE_AFR = "1%"


def label(candidate: Candidate) -> str:
    across = f" across {candidate.across}s" if candidate.across else ""
    inner = f" over {candidate.local} in each host" if candidate.local else ""
    return f"{candidate.code}{inner} on {candidate.drives:,} drives, {candidate.placement}{across}"


def verdict(search: Search, *, is_proven: bool) -> str:
    if not search.kept:
        return "No layout searched meets the goal." if is_proven else "No design was found."
    best, _, result = search.kept[0]
    wanted = search.request.goal
    found = chance_of(result, wanted.loss)
    chance = "below " * found.upper_bound + format_number(found.loss_probability, 2)
    period = "a year" if wanted.loss == "object" else format_hours(result.mission_hours)
    lead = "The cheapest layout" if search.request.usable else "The layout with the most room"
    events = result.events_per_pb_year
    rate = (
        f" That is {format_number(events, 2)} losses a PB-year." if wanted.events and events else ""
    )
    return (
        f"{lead} {'that meets' if is_proven else 'found to meet'} the goal is {label(best)}: "
        f"{format_bytes(result.layout.usable_bytes or 0)} usable, with a {wanted.chance} of "
        f"{chance} in {period}.{rate}{_in_the_field(search)}"
    )


def _in_the_field(search: Search) -> str:
    wanted = search.request.goal
    if wanted.holds_in_field(best := search.kept[0].assessment):
        return ""
    chance = format_number(wanted.worst_risk(best), 1)
    sturdy = [
        one
        for one in search.kept
        if one.assessment.in_field and wanted.holds_in_field(one.assessment)
    ]
    if sturdy:
        rest = f"{label(sturdy[0].candidate)} keeps the goal even then"
    else:
        mend = (
            ""
            if search.request.domains or search.request.platform is ZFS
            else "; give the hosts to spread it over"
        )
        rest = f"none was found that keeps the goal then{mend}"
    return f" If drives fail together as in the field, that is about {chance}; {rest}."


def goal(request: Request) -> str:
    parts = [
        f"{format_bytes(request.data)} of data"
        if request.data
        else request.usable and f"{format_bytes(request.usable)} usable",
        request.at_hand and f"{'at most ' * bool(request.usable)}{request.at_hand:,} drives",
        str(request.goal),
    ]
    return ", ".join(map(str, filter(None, parts)))


def searched(search: Search) -> str:
    request = search.request
    most = request.platform.most_parity
    codes = {
        ANY: f"replicas and MDS codes with up to {most} parities, and LRCs with up to "
        f"{LOCAL_GROUPS[-1]} local and {GLOBAL_PARITIES[-1]} global ones",
        ZFS: "mirrors, raidz, and dRAID with 1 or 2 spares in as few vdevs as can be",
        CEPH: f"replicas and MDS codes with up to {most} parities",
        MINIO: "erasure sets with up to half parity",
    }[request.platform]
    codes += ", alone and over RAID 5 or 6 in each host" * has_local_codes(request)
    sizes = "on as many of the drives as it can use"
    if request.usable:
        sizes = "on the fewest drives that give the size"
        if any(layout.padded for layout in search.layouts):
            sizes += ", and a declustered MDS code on up to a tenth more"
    return (
        f"{counted(len(search.layouts), 'layout')}: {codes}; up to {widest(request)} wide; "
        f"{' or '.join(request.placements)}; each {sizes}"
    )


def cautions(search: Search) -> Iterator[Note]:
    """What the first design's figure leaves out, to be said before it."""
    if not search.kept:
        return
    request, result = search.request, search.kept[0].assessment
    if not (names := [name for name in never_failing(result) if request.domains[name] > 1]):
        return
    text = f"these figures take {' and '.join(map(plural, names))} never to fail."
    if fatal := [name for name in names if result.layout.domain_margins[name] <= 0]:
        text += f" Losing one {fatal[0]} can destroy the first design; ask it to survive one."
    if not search.stopped and (risk := search.risk_if_domains_fail(names[0], _EXAMPLE_AFR)):
        nines = rounded_down(abs(math.log10(risk)))
        text += (
            f" If {_EXAMPLE_AFR} of {plural(names[0])} are lost a year, it has about {nines} nines."
        )
    yield Note.warning(
        f"{text[:-1]} (--set domains.{names[0]}.afr={_EXAMPLE_AFR}).", NoteKind.MODEL
    )


def blockers(search: Search) -> Iterator[str]:
    request, fates = search.request, search.fates
    if search.stopped:
        yield "The search was cut short; give it more time, or allow only narrower stripes."
    eased = ease_each(search)
    for one in eased:
        if one.design:
            yield f"With {one.change}, {label(one.design.candidate)} meets it."
    if idle := [one.limit for one in eased if not one.design and one.is_settled]:
        yield f"No help alone: {'; '.join(dict.fromkeys(idle))}."
    if unsettled := [one.limit for one in eased if not (one.design or one.is_settled)]:
        yield f"Not settled in time: {'; '.join(unsettled)}."
    if search.missed:
        yield _nearest(request, search.missed)
    if search.stopped:
        return
    if not search.layouts:
        yield "No layout fits the drives and hosts at hand."
    if fates[TOO_LARGE] == len(search.layouts) > 0:
        fewest = min(one.drives for one in search.layouts)
        yield f"The {request.at_hand:,} drives are too few; the smallest of all takes {fewest:,}."
    if fates[FRAGILE] and request.goal.survive and not search.missed:
        yield f"{counted(fates[FRAGILE], 'layout')} cannot survive {request.goal.survival()}."
    if request.platform is CEPH and request.domains:
        name = request.goal.survive[1] if request.goal.survive else next(iter(request.domains))
        if 1 < (count := request.domains[name]) < widest(request):
            yield f"Ceph puts one symbol in each {name}, so no code is wider than {count}."


def _nearest(request: Request, missed: list[Tried]) -> str:
    pairs = [(worst, one) for one in missed if (worst := request.goal.worst(one.assessment))]
    worst, (candidate, _, _) = min(pairs, key=lambda pair: pair[0].value / pair[0].limit)
    figure = f"its {worst.name} is about {format_number(worst.value, 2)}"
    if worst.name == request.goal.chance:
        figure = f"about {rounded_down(abs(math.log10(worst.value)))} nines"
    return f"The best found within your limits is {label(candidate)}: {figure}."


def notes(search: Search) -> Iterator[str]:
    request = search.request
    if search.stopped and search.kept:
        yield "The search was cut short, so there may be more designs to choose from."
    if search.doubts:
        yield (
            "Too close to the goal to call, doubted by the simulator, or not settled in time: "
            f"{_some(search.doubts)}. These are left out."
        )
    if search.refusals:
        first, error = search.refusals[0]
        yield (
            f"{counted(len(search.refusals), 'layout')} cannot be assessed with these settings, "
            f"such as {label(first)} ({error})."
        )
    if not search.kept:
        return
    best, _, result = search.kept[0]
    if request.usable is None and request.at_hand and best.drives < request.at_hand:
        yield f"It leaves {request.at_hand - best.drives:,} of the drives unused."
    if request.data:
        count, name = heals_after(request, best) or (0, "")
        after = f", even once it has healed from the loss of {counted(count, name)}" * bool(count)
        yield f"The data leaves the drives at most {request.settings['drives.fill']} full{after}."
    elif request.usable and request.platform is not ZFS:
        yield "The usable size is of full drives; ask for the data to hold (--data) to leave room."
    if request.platform is CEPH and best.stripes == MOST_PLACEMENT_GROUPS:
        yield f"Ceph allows a pool {best.stripes:,} placement groups; a larger one needs splitting."
    if not request.domains and request.platform is not ZFS:
        yield "No hosts or racks are given, so only drives fail, and a stripe may lie on any."
    if best.across and best.placement != "clustered" and not has_room(request, best):
        yield f"A stripe needs every {best.across}, so a lost one is rebuilt only once replaced."
    is_capped = request.settings.keys() & {"repair.rebuild", "repair.network", "repair.link"}
    if best.placement != "clustered" and not best.spares and not is_capped:
        yield "Many drives share a rebuild, and no network slows them; repair.network sets a cap."
    if request.platform.caveat:
        yield request.platform.caveat
    yield from (note for note in result.approximations if not note.is_warning)
    warnings = warnings_in(notes_on([(label(one), found) for one, _, found in search.kept]))
    # No goal is set on the MTTDL, and no table shows it.
    yield from (note for note in warnings if note.kind is not NoteKind.MTTDL_IN_DOUBT)


def _some(layouts: list[Candidate]) -> str:
    more = f"; and {len(layouts) - 3:,} more" if len(layouts) > 3 else ""
    return "; ".join(map(label, layouts[:3])) + more
