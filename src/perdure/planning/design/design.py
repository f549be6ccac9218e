"""`design`: from a goal to the layouts that meet it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from perdure import units
from perdure.assessment import Interrupted
from perdure.codes import parse_code
from perdure.model.losses import LossKind
from perdure.notes import NoteKind, as_notes
from perdure.planning.design import phrases
from perdure.planning.design.commands import command_for
from perdure.planning.design.request import Request, read_goal, read_request
from perdure.planning.design.result import Design, Designs
from perdure.planning.design.search import Search, Tried
from perdure.planning.options import (
    Run,
    SearchOptions,
)
from perdure.planning.spec_file import SpecText
from perdure.python_values import as_written
from perdure.sources.loading import read_files, settings_in


def design(
    settings: Mapping[str, Any] | None = None,
    *,
    files: Sequence[str | os.PathLike[str]] = (),
    usable: str | None = None,
    data: str | None = None,
    nines: float | None = None,
    loss: LossKind = "any",
    eafdl: float | None = None,
    events_per_pb_year: float | None = None,
    availability_nines: float | None = None,
    survive: str | None = None,
    hosts: int | None = None,
    racks: int | None = None,
    zones: int | None = None,
    drive_price: float | None = None,
    max_width: int = 20,
    for_: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[SearchOptions],
) -> Designs:
    """The cheapest layouts that give a `usable` size and meet a goal.

    Args:
        settings: A spec's keys, as in `{"drives.capacity": "20TB"}`. `placement.kind` fixes the
            placement. `drives.count` is the drives at hand; with no `usable`, the best design is
            the one that gets the most room from them.
        files: Specs with no layout, such as a fitted fleet. The `settings` are laid over them.
        data: In place of `usable`, the data to hold: within the `drives.fill`, and with room to
            heal from a failure.
        nines: The fewest nines of durability over the mission.
        loss: What those are against: `any` loss, a `major` or a `sector` loss, or that of a given
            `object` in a year.
        eafdl: The most that the expected annual fraction of data lost may be.
        events_per_pb_year: The most losses a year for each petabyte. With `hosts`, RAID within
            each is searched too.
        availability_nines: The fewest nines for reading and for writing a given object.
        survive: What may be lost with no loss of data: such as `host`, `zone` or `2 racks`.
        hosts: How many hosts the drives are spread over; likewise `racks` and `zones`.
        max_width: The most symbols in a stripe.
        for_: `zfs`, `ceph` or `minio`, to keep to what it allows and get the command for it.
        progress: Called now and then with the layouts done, and how many there are.
        options: `seed`, `workers` and `scheduler`, as in `assess`; and `time_limit`, which is for
            the whole search.

    Raises:
        InputError: An argument is wrong.
        Interrupted: On Ctrl-C, with the designs found so far.
    """
    if not isinstance(settings, Mapping | None):
        raise TypeError('settings is a dict, such as {"drives.capacity": "20TB"}')
    given = settings_in(read_files(files), as_written(settings or {}))
    target = given.pop("target.events_per_pb_year", None)
    events = target if events_per_pb_year is None else events_per_pb_year
    request = read_request(
        replace(read_goal(nines, eafdl, availability_nines, survive, events), loss=loss),
        given,
        data=data,
        zones=zones,
        usable=usable,
        drive_price=drive_price,
        hosts=hosts,
        racks=racks,
        max_width=max_width,
        for_=for_,
    )
    run = replace(Run.checked(options, SearchOptions), loss=Run.checked({"loss": loss}).loss)
    search = Search(request, run, progress)
    search.run()
    search.add_one_for_the_field()
    if search.refusals and not (search.kept or search.missed or search.doubts or search.stopped):
        raise search.refusals[0][1]
    found = _conclude(search)
    if search.stopped == "interrupt":
        raise Interrupted(found)
    return found


def _conclude(search: Search) -> Designs:
    request, kept = search.request, search.kept
    is_proven = not (search.doubts or search.refusals) and bool(kept or not search.stopped)
    # These two assess more, and may be interrupted.
    blockers = () if kept else tuple(phrases.blockers(search))
    cautions = list(phrases.cautions(search))
    return Designs(
        designs=tuple(_design(request, tried) for tried in kept),
        verdict=phrases.verdict(search, is_proven=is_proven),
        goal=phrases.goal(request),
        searched=phrases.searched(search),
        proven_optimal=is_proven and bool(kept),
        blockers=blockers,
        assumptions=request.assumptions
        + next((one.assessment.assumptions for one in (*kept, *search.missed)), ()),
        notes=as_notes(NoteKind.RUN, [*cautions, *phrases.notes(search)]),
        stopped=search.stopped,
        loss=request.goal.loss,
        _is_priced=request.price is not None,
    )


def _design(request: Request, tried: Tried) -> Design:
    candidate, system, assessment = tried
    # Drives at hand are paid for, whether or not they are used.
    paid_for = candidate.drives if request.usable else request.at_hand or 0
    fill = units.parse_fraction(request.settings.get("drives.fill", 1))
    # A dRAID keeps its spare space empty.
    stored = request.capacity * fill * (1 - candidate.spares / parse_code(candidate.code).width)
    return Design(
        code=candidate.code,
        local_code=str(candidate.local) if candidate.local else None,
        placement=candidate.placement,
        drives=candidate.drives,
        cost=paid_for * (request.price or 1),
        usable_bytes=assessment.layout.usable_bytes or 0.0,
        rebuild_read_bytes=float(f"{candidate.stripe.reads * stored:.9g}"),
        spec=SpecText.of(system).text,
        command=command_for(request, candidate),
        system=system,
        assessment=assessment,
    )
