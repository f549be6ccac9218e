"""How fast the domains' uplinks let data be rebuilt."""

import math

import numpy as np

from perdure import units
from perdure.build.bandwidth import UPLINKED, mean_symbols_read
from perdure.build.clusters import build_cluster
from perdure.model.traffic import shares_crossing
from perdure.spec.keys import Values, placement_rules


def with_uplinks(values: Values, notes: list[str]) -> Values:
    """The same with those paces. What crosses depends on the layout, so that is laid out first."""
    domains = values.get("domains", ())
    if not any("uplink" in domain for domain in domains):
        return values
    topology, rules = build_cluster(values, []), placement_rules(values)
    is_clustered = bool(topology.groups.is_clustered.all())
    reads = mean_symbols_read(topology.pools, values, is_clustered)
    shares = shares_crossing(topology, values.get("repair.threshold", 1))
    into_one = into_all = math.inf
    for domain, level, share in zip(domains, topology.levels[1:], shares.tolist(), strict=True):
        if "uplink" not in domain:
            continue
        if not share:
            notes.append(f"No rebuild reads from another {level.name}, so its uplink is idle.")
            continue
        pace = units.parse_bytes_per_hour(domain["uplink"]) / (reads * share)
        room = np.minimum(np.diff(level.edges), rules.get(level.name, topology.units)).sum()
        # With no room elsewhere, all that a domain has lost must come back in through its uplink.
        is_confined = is_clustered or room <= topology.pools[0].code.width
        into_one = min(into_one, pace)
        into_all = min(into_all, pace if is_confined else pace * max(level.blocks - 1, 1))
    notes.append("Rebuilds in different groups each have the whole of an uplink.")
    return values | dict(zip(UPLINKED, (into_one, into_all), strict=True))
