"""The share of the time that an object is out of reach, from sampled stripes or histories."""

import math
from functools import cache, partial

import numpy as np

import perdure
from interval_studies import Study, in_turn
from perdure.analyses.availability.answer import assess_availability
from perdure.build import resolve
from perdure.model.findings import Effort

_REPAIR = 24
# The mean lives of the drives under a map, in hours.
LIVES = {
    "Drives of seven kinds": np.resize(np.arange(1, 8) * 1e5, 200),
    "Drives from very poor to very good": np.resize([1e3] + [1e5] * 8 + [1e7] * 3, 200),
    "Drives that all differ": np.random.default_rng(1).lognormal(12, 1.5, 200).round(),
}


def out_of_reach(chances, parity):
    """For each row of chances that symbols are down, the chance that over `parity` of them are."""
    counts = np.zeros((len(chances), chances.shape[1] + 1))
    counts[:, 0] = 1
    for down in chances.T[:, :, None]:
        counts = counts * (1 - down) + np.roll(counts, 1, axis=1) * down
    return counts[:, parity + 1 :].sum(axis=1)


@cache
def large_map(name, stripes=30_000):
    lives = LIVES[name]
    rows = np.random.default_rng(1).random((stripes, len(lives))).argsort(axis=1)[:, :11]
    system = perdure.System(
        code="8+3",
        drives={"count": len(lives), "mttf": [f"{life}h" for life in lives]},
        repair={"rebuild": f"{_REPAIR}h", "policy": "parallel"},
        placement={"map": rows.tolist()},
        availability={},
    )
    return resolve(system), out_of_reach((_REPAIR / (_REPAIR + lives))[rows], 3).mean()


@cache
def mirror(every, rack_every=None):
    """Two drives that are each away for an hour at a time, in a rack that is away for 100."""
    rack = {"name": "rack", "size": 2, "outage_every": f"{rack_every}h", "outage_lasts": "exp:100h"}
    system = perdure.System(
        code="rep2",
        drives={"mttf": "1e30h"},
        domains=[rack] if rack_every else [],
        availability={"outage_every": f"{every}h", "outage_lasts": "exp:1h"},
    )
    rack_down = 100 / (100 + rack_every) if rack_every else 0
    return resolve(system), rack_down + (1 - rack_down) / (every + 1) ** 2


def run(prepared, seed, *, is_plain=False, precisions=(0.2, 0.1)):
    model, truth = prepared()
    effort = Effort(in_turn(seed, *precisions), math.inf, seed, 1)
    found = assess_availability(model, effort, is_plain=is_plain).read.object
    return {"Unavailability": (found.interval, truth)}


def _plain(case, *mirror_keys):
    study = partial(run, partial(mirror, *mirror_keys), is_plain=True, precisions=(0.3,))
    return Study("Plain availability", case, 300, study)


STUDIES = [
    *(Study("Sampled map", name, 300, partial(run, partial(large_map, name))) for name in LIVES),
    _plain("Outages seldom overlap", 1000),
    _plain("A rare rack outage adds a tenth", 30, 1e6),
]
