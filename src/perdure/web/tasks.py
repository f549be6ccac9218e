"""What a worker does for each route."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from perdure import methods
from perdure.errors import UnsupportedError
from perdure.render.spec_text import as_spec
from perdure.system import resolve
from perdure.web import display, shapes
from perdure.web.systems import numbered_systems, one_system

_Answer = dict[str, Any]


def _effort(request: shapes.Effort) -> dict[str, Any]:
    return {name: getattr(request, name) for name in shapes.Effort.model_fields}


def assess(request: shapes.Question) -> _Answer:
    answer: _Answer = {"results": [], "skipped": [], "display": []}
    systems = numbered_systems(request)
    for place, system in systems:
        try:
            result = methods.assess(system, request.method, **_effort(request))
        except UnsupportedError as error:
            # As on the command line, only the whole of several pools may be left out.
            if not (system.pool is None and len(system.pools) > 1 and len(systems) > 1):
                raise
            name = resolve(system).name
            skipped = {"name": name, "method": request.method, "reason": error.problem}
            answer["skipped"].append(skipped)
        else:
            answer["results"].append(result.to_dict())
            answer["display"].append({"pool": place, **display.describe(result)})
    return answer


def spec(request: shapes.Description) -> _Answer:
    return {"spec": as_spec(one_system(request))}


TASKS: dict[str, Callable[[Any], _Answer]] = {
    "assess": assess,
    "spec": spec,
}
