"""Drawn PGs, made as unhealthy as Ceph's counters say that the real ones are."""

import math
from collections.abc import Sequence

from perdure.sources.ceph.pg_map import UNREADABLE, UNREPORTED, PgMap
from perdure.sources.ceph.snapshot import Snapshot


def match_health(cluster: Snapshot, maps: Sequence[PgMap]) -> list[str]:
    """Takes shards from the drawn PGs of `maps`, and returns notes."""
    _match_degraded(cluster, maps)
    for one in maps:
        contents = cluster.contents(one.pool)
        if contents and contents.num_objects_unfound > 0:
            one.lose(max(one.rows, key=lambda row: len(one.missing(row))))
    notes = _match_worst(cluster, maps)
    if unreported := sum(cluster.states[state] for state in UNREPORTED):
        notes.append(f"Warning: Ceph has no news of {unreported:,} PGs, which may be worse off.")
    return notes


def _match_degraded(cluster: Snapshot, maps: Sequence[PgMap]) -> None:
    """The states say how many PGs are degraded, and the object counters say in which pools."""
    reported = cluster.states["degraded"]
    if cluster.states and reported <= sum(bool(m.missing(row)) for m in maps for row in m.rows):
        return
    shares = [own.shards_missing if (own := cluster.contents(one.pool)) else 0.0 for one in maps]
    if not any(shares):
        shares = [reported / sum(len(one.rows) for one in maps)] * len(maps)
    for one, share in zip(maps, shares, strict=True):
        short = math.ceil(share * len(one.rows)) - one.shards_missing
        for depth in range(one.code.distance - 1):
            for row in one.drawn:
                if short > 0 and len(one.missing(row)) == depth:
                    one.erase_one(row)
                    short -= 1


def _match_worst(cluster: Snapshot, maps: Sequence[PgMap]) -> list[str]:
    """If the report counts lost or stopped PGs and the draw has none, make the likeliest one so."""
    is_unreadable = any(cluster.states[state] for state in UNREADABLE)
    if not (is_unreadable or cluster.states["peered"]):
        return []
    is_bad = PgMap.is_lost if is_unreadable else PgMap.is_stopped
    drawn = [
        (one, row)
        for one in maps
        if is_unreadable or one.pool.min_size > one.code.width - one.code.distance + 1
        for row in one.drawn
    ]
    if not drawn or any(is_bad(one, row) for one in maps for row in one.rows):
        return []
    one, row = max(drawn, key=lambda pair: len(pair[0].missing(pair[1])) / pair[0].code.distance)
    while not is_bad(one, row):
        one.erase_one(row)
    return [
        f"The report counts PGs that are {'down' if is_unreadable else 'below min_size'}, but not "
        f"by pool. One is put in {one.pool.name}, as a guess; add ceph pg dump -f json."
    ]
