"""Sorting a cluster's scopes into classes that are about as likely to lose data."""

from typing import NamedTuple

import numpy as np

from perdure.model.cluster import Cluster
from perdure.simulation.cluster.geometry import Geometry
from perdure.simulation.common.kernels.arrays import Integers

_MOST_CLASSES = 48


class Classes(NamedTuple):
    """Class i is the members from `bounds[i]` on, and each has `down[i]` cells down at the start.

    A scope with any down is in two classes: one for the losses that they have a part in, and one
    for the others.
    """

    members: Integers
    bounds: list[int]
    down: list[int]


def classify(cluster: Cluster, geometry: Geometry) -> Classes:
    every = np.arange(geometry.scopes)
    # In order of importance.
    traits = [found[0] for found in geometry.crowding.values()][::-1]
    traits += [] if cluster.spread else [geometry.stripes.pool_of]
    traits += [_frailty(cluster, geometry), *(found[1] for found in geometry.crowding.values())]
    parts = _split(every, traits)
    downs = [0] * len(parts)
    if started := (*cluster.failed, *(cluster.spares.used if cluster.spares else ())):
        marks = np.zeros(cluster.units + 1, bool)
        marks[list(started)] = True
        touched = every[marks[geometry.units_of(slice(None))].any(axis=1)]
        down = np.zeros(len(every), np.int64)
        units = geometry.units_of(touched)
        cells = np.append(np.where(cluster.is_failed, geometry.cell_of, -1), -1)[units]
        down[touched] = (np.diff(np.sort(cells, axis=1), prepend=-1) != 0).sum(axis=1)
        degraded = _split(touched, [down, *traits])
        parts, downs = parts + degraded, downs + [max(int(down[part[0]]), 1) for part in degraded]
    return Classes(np.concatenate(parts), np.cumsum([0, *map(len, parts)]).tolist(), downs)


def _frailty(cluster: Cluster, geometry: Geometry) -> Integers:
    """About how many times the units' own failure rates quadruple the risk."""
    level = cluster.levels[0]
    if len(level.kinds) == 1:
        return np.zeros(geometry.scopes, np.int64)
    rates = np.array(
        [
            float(
                np.diff(kind.life.cumulative_hazard([kind.age, kind.age + kind.life.mean / 50]))[0]
            )
            * kind.mean_repair
            / kind.life.mean
            for kind in level.kinds
        ]
    )
    rates = np.append(rates[level.kind_of], 0.0)
    totals = (
        sum(rates[column] for column in geometry.units_of(slice(None)).T)
        if not cluster.spread
        else rates[geometry.units_of(slice(None))].sum(axis=1)
    )
    logs = cluster.pools[0].code.distance * np.log2(totals + 1e-300) / 2
    return np.asarray(np.minimum(logs.max() - logs, 12).astype(np.int64))


def _split(scopes: Integers, traits: list[np.ndarray]) -> list[Integers]:
    labels, count = np.zeros(len(scopes), np.int64), 1
    for trait in traits:
        if len(scopes) and np.ptp(values := trait[scopes]):
            keys = labels * (int(values.max()) + 1) + values
            is_used = np.bincount(keys) > 0
            if count > 1 and is_used.sum() > _MOST_CLASSES:
                break
            labels, count = (np.cumsum(is_used) - 1)[keys], int(is_used.sum())
    if count == 1:
        return [scopes] if len(scopes) else []
    order = np.argsort(labels.astype(np.int16 if count < 2**15 else np.int64), kind="stable")
    return np.split(scopes[order], np.cumsum(np.bincount(labels))[:-1])
