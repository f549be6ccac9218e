"""Fits to records that were drawn from a known law. Times are in days."""

from functools import partial

import numpy as np

from interval_studies import Study
from perdure.fleet.choosing import fit_model
from perdure.fleet.exposure import Exposure, LifeTable


def fit(seed, shape, scale, drives, days, oldest_entry=0, *, at_any_hour=False):
    """Drives are watched for so many days. They are installed at midnight, or `at_any_hour`."""
    random = np.random.default_rng(seed)
    entries = random.integers(oldest_entry + 1, size=drives)
    hazards = (entries / scale) ** shape + random.exponential(size=drives)
    lives = np.ceil(scale * hazards ** (1 / shape) + at_any_hour * random.random(drives))
    exits, failed = np.minimum(lives, entries + days).astype(int), lives <= entries + days
    size = exits.max() + 1
    steps = np.bincount(entries, minlength=size) - np.bincount(exits, minlength=size)
    life = LifeTable(steps.cumsum(), np.bincount(exits[failed] - 1, minlength=size))
    return fit_model(Exposure("m", int((exits - entries).sum()), int(failed.sum()), life))


def shape_of(seed, shape, **keys):
    found = fit(seed, shape, **keys).weibull
    return {"Weibull shape": (found and found.shape_interval, shape)}


def afr_of(seed, afr, **keys):
    return {"AFR": (fit(seed, 1, 365 / afr, **keys).afr_interval, afr)}


def _study(case, figure, **keys):
    return Study("Fit", case, 1000, partial(figure, **keys))


_INFANT = {"shape": 0.5, "scale": 2e6, "drives": 50_000, "days": 700}
_LATE = {"days": 700, "oldest_entry": 1500}
STUDIES = [
    _study(
        "Shape 1.5, entering late, 200 failures",
        shape_of,
        shape=1.5,
        scale=4000,
        drives=2000,
        **_LATE,
    ),
    _study(
        "Shape 1.5, entering late, 20 failures",
        shape_of,
        shape=1.5,
        scale=4000,
        drives=150,
        **_LATE,
    ),
    _study("Shape 3, all of 12 drives fail", shape_of, shape=3, scale=1500, drives=12, days=9000),
    _study("Shape 0.5, from new, 900 failures", shape_of, **_INFANT),
    _study("The same, installed at any hour", shape_of, **_INFANT, at_any_hour=True),
    _study("A constant rate, 5 failures", afr_of, afr=0.014, drives=200, **_LATE),
    _study("A constant rate, 270 failures", afr_of, afr=0.014, drives=10_000, **_LATE),
]
