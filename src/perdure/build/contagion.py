"""From the `[contagion]` table to the neighbours that a failure puts at risk."""

from statistics import fmean

import numpy as np

from perdure import units
from perdure.build.layouts import Laid
from perdure.codes.shapes import Integers
from perdure.errors import InputError
from perdure.model.cluster import Contagion, Level
from perdure.spec.keys import Values


def build_contagion(
    values: Values, drives: Level, edges_of: dict[str, Integers], laid: Laid
) -> Contagion | None:
    if "contagion.within" not in values:
        return None
    within = values["contagion.within"]
    members = np.arange(drives.blocks)
    if within == "group":
        members = np.argsort(laid.groups.of_unit, kind="stable")
    edges = np.cumsum([0, *laid.groups.sizes]) if within == "group" else edges_of[within]
    factor = units.parse_number(values["contagion.factor"])
    hours = units.parse_hours(values["contagion.lasts"])
    mean_rate = fmean(1 / drives.kinds[kind].life.mean for kind in drives.kind_of.tolist())
    if (spawned := (factor - 1) * mean_rate * hours * (np.diff(edges).max() - 1)) >= 0.9:
        raise InputError(
            f"each failure would cause about {spawned:.2g} more, and they would hardly stop; "
            "lower it, shorten contagion.lasts, or name a smaller domain",
            key="contagion.factor",
        )
    return Contagion(members.astype(np.int32), edges, factor, hours)
