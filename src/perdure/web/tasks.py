"""What a worker does for each route."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import perdure
from perdure.build import resolve
from perdure.errors import InputError, UnsupportedError
from perdure.planning.asides import durability_only
from perdure.planning.options import Run
from perdure.planning.over_time import loss_over_time
from perdure.render.families import Skipped, role_of
from perdure.render.report import pictures
from perdure.render.spec_text import as_spec
from perdure.web import display, shapes, tables
from perdure.web.systems import numbered_systems, one_system, settings_of

_Answer = dict[str, Any]


def _options(request: shapes.Assessing, systems: int = 1) -> dict[str, Any]:
    """The systems share the time, or a cluster with many pools would get no answer at all."""
    run = Run.checked(request.model_dump(include=set(shapes.Assessing.model_fields)))
    options = vars(run.within(run.seconds / systems))
    return {name: value for name, value in options.items() if name != "in_field"}


def assess(request: shapes.Question) -> _Answer:
    answer: _Answer = {"results": [], "skipped": [], "display": []}
    systems = numbered_systems(request)
    for place, system in systems:
        try:
            result = perdure.assess(system, **_options(request, len(systems)))
        except UnsupportedError as error:
            if role_of(system, [one for _, one in systems]) != "whole":
                raise
            name = resolve(system).name
            answer["skipped"].append(
                Skipped(name=name, method=request.method, reason=error.problem)
            )
        else:
            answer["results"].append(result.to_dict())
            answer["display"].append({"pool": place, **display.describe(system, result)})
    return answer


def compare(request: shapes.Alternatives) -> _Answer:
    systems = []
    for place, alternative in enumerate(request.alternatives):
        try:
            systems.append(one_system(alternative))
        except InputError as error:
            raise InputError(str(error), key=f"alternatives.{place}") from None
    comparison = perdure.compare(systems, **_options(request, len(systems)))
    results = tuple(
        replace(result, name=alternative.name or result.name)
        for result, alternative in zip(comparison.results, request.alternatives, strict=True)
    )
    comparison = replace(comparison, results=results)
    return {**comparison.to_dict(), "display": tables.of_comparison(comparison)}


def advise(request: shapes.Question) -> _Answer:
    advice = perdure.advise(one_system(request), **_options(request))
    return {"advice": advice.to_dict(), "display": tables.of_advice(advice)}


def design(request: shapes.Goal) -> _Answer:
    goal = request.model_dump(exclude={"files", "set"}, exclude_none=True)
    try:
        found = perdure.design(settings_of(request), **goal)
    except InputError as error:
        raise InputError(error.problem, key="for" if error.key == "for_" else error.key) from None
    return {**found.to_dict(), "display": tables.of_designs(found)}


def plots(request: shapes.Question) -> _Answer:
    system = one_system(request)
    drawn = {"Layout": pictures.layout_svg(system)}
    notes = []
    if resolve(system).layout.margin >= 0:
        # Assessed just as for the verdict, so that the curve ends at the same figure.
        result = perdure.assess(durability_only(system), **_options(request))
        points = loss_over_time(system, Run(request.method, "5%", "10s", request.seed), result)
        drawn = {
            "Chance of loss over time": pictures.loss_over_time_svg(points),
            "What each kind of loss needs": pictures.causes_svg(result),
            **drawn,
        }
        if any(point.upper_bound for point in points):
            notes.append("A hollow mark is only an upper bound.")
    titled = [{"title": title, "svg": svg} for title, svg in drawn.items()]
    return {"display": {"plots": titled, "notes": notes}}


def fit(request: shapes.Records) -> _Answer:
    from perdure.web.records import fitted

    return {"display": fitted(request)}


def report(request: shapes.Question) -> _Answer:
    return {"report": perdure.report(one_system(request), **_options(request))}


def spec(request: shapes.Description) -> _Answer:
    return {"spec": as_spec(one_system(request))}


TASKS: dict[str, Callable[[Any], _Answer]] = {
    task.__name__: task for task in (assess, compare, advise, design, plots, fit, report, spec)
}
