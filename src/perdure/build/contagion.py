"""From the `[contagion]` table to the neighbours that a failure puts at risk."""

from statistics import fmean

import numpy as np

from perdure import units
from perdure.build.layouts import Laid
from perdure.codes.shapes import Integers
from perdure.errors import InputError
from perdure.model.cluster import Contagion, Level
from perdure.spec.keys import Values, kind_of_placement


def build_contagion(
    values: Values, drives: Level, edges_of: dict[str, Integers], laid: Laid
) -> Contagion | None:
    if "contagion.within" not in values:
        return None
    within = values["contagion.within"]
    edges = _group_edges(values, laid) if within == "group" else edges_of[within]
    factor = units.parse_number(values["contagion.factor"])
    hours = units.parse_hours(values["contagion.lasts"])
    mean_rate = fmean(1 / drives.kinds[kind].life.mean for kind in drives.kind_of.tolist())
    if (spawned := (factor - 1) * mean_rate * hours * (np.diff(edges).max() - 1)) >= 0.9:
        raise InputError(
            f"each failure would cause about {spawned:.2g} more, and they would hardly stop; "
            "lower it, shorten contagion.lasts, or name a smaller domain",
            key="contagion.factor",
        )
    return Contagion(edges, factor, hours)


def _group_edges(values: Values, laid: Laid) -> Integers:
    spread, count = laid.spread, len(laid.stored)
    if spread and (np.diff(spread.group_of) >= 0).all():
        return np.arange(0, count + 1, count // spread.groups)
    stripes = [pool.stripes for pool in laid.pools]
    if kind_of_placement(values) == "clustered" and all((np.diff(s) == 1).all() for s in stripes):
        return np.append(np.sort(np.concatenate([s[:, 0] for s in stripes])), count)
    raise InputError(
        "these groups are not runs of neighbours; name a domain", key="contagion.within"
    )
